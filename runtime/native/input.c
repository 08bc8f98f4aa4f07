/* Buffered input. A routine looks ahead with `peek`, never past the end of the line, and then consumes what it used. */
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "internal.h"

#define READ_BYTES 65536
#define END (-1)

static char *input;
static size_t capacity, position, filled;
static bool ended;

/* Reads more, keeping what is not consumed yet. One spare byte lets tk_read_real terminate a number. */
static void fill(int64_t line) {
    tk_flush();
    if (position) memmove(input, input + position, filled - position);
    filled -= position;
    position = 0;
    if (capacity - filled < READ_BYTES / 2) {
        capacity = larger(2 * capacity, READ_BYTES);
        if (!(input = realloc(input, capacity + 1))) tk_fail(OUT_OF_MEMORY, line);
    }
    ssize_t count = read(STDIN_FILENO, input + filled, capacity - filled);
    if (count > 0)
        filled += (size_t)count;
    else if (count < 0 && errno == EAGAIN)
        poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, -1);
    else
        ended = count == 0 || errno != EINTR;
}

static inline int peek(size_t ahead, int64_t line) {
    while (__builtin_expect(position + ahead >= filled, false)) {
        if (ended) return END;
        fill(line);
    }
    return (unsigned char)input[position + ahead];
}

static bool is_digit(int character) { return '0' <= character && character <= '9'; }
static bool is_sign(int character) { return character == '+' || character == '-'; }

static size_t after_digits(size_t ahead, int64_t line) {
    while (is_digit(peek(ahead, line))) ahead++;
    return ahead;
}

/* Skips white space and gives the next character. */
static int start_word(int64_t line) {
    int character;
    while ((character = peek(0, line)) == ' ' || ('\t' <= character && character <= '\r')) position++;
    if (character == END) tk_fail(END_OF_INPUT, line);
    return character;
}

/* Consumes a word, and the rest of its line if that is blank. Gives the word. */
static char *take_word(size_t length, int64_t line) {
    size_t ahead = length;
    int character;
    while ((character = peek(ahead, line)) == ' ' || character == '\t' || character == '\r') ahead++;
    char *word = input + position;
    position += character == '\n' ? ahead + 1 : character == END ? ahead : length;
    return word;
}

/* The digits that follow the sign. */
static const char *take_digits(size_t sign_length, size_t *count, int64_t line) {
    size_t length = after_digits(sign_length, line);
    if (!(*count = length - sign_length)) tk_fail(MALFORMED_INPUT, line);
    return take_word(length, line) + sign_length;
}

const char *tk_read_digits(size_t *count, int64_t line) { return take_digits(start_word(line) == '+', count, line); }

uint32_t tk_read_sign(int64_t line) {
    if (start_word(line) != '-') return false;
    if (!is_digit(peek(1, line))) tk_fail(MALFORMED_INPUT, line);
    position++;
    return true;
}

static int64_t read_integer(uint64_t largest, int64_t line) {
    int first = start_word(line);
    size_t count;
    const char *digits = take_digits(is_sign(first), &count, line);
    uint64_t magnitude = 0;
    for (size_t i = 0; i < count; i++) {
        if (magnitude > largest / 10) tk_fail(MALFORMED_INPUT, line);
        magnitude = magnitude * 10 + (uint64_t)(digits[i] - '0');
    }
    if (magnitude > largest + (first == '-')) tk_fail(MALFORMED_INPUT, line);
    return (int64_t)(first == '-' ? -magnitude : magnitude);
}

int32_t tk_read_i32(int64_t line) { return (int32_t)read_integer(INT32_MAX, line); }
int64_t tk_read_i64(int64_t line) { return read_integer(INT64_MAX, line); }

static bool take_if_next(const char *word, int64_t line) {
    size_t length = 0;
    for (; word[length]; length++)
        if (peek(length, line) != word[length]) return false;
    take_word(length, line);
    return true;
}

uint32_t tk_read_bool(int64_t line) {
    start_word(line);
    if (take_if_next("true", line) || take_if_next("1", line)) return true;
    if (take_if_next("false", line) || take_if_next("0", line)) return false;
    tk_fail(MALFORMED_INPUT, line);
}

double tk_read_real(int64_t line) {
    size_t sign = is_sign(start_word(line)), length = after_digits(sign, line);
    bool point = peek(length, line) == '.';
    if (point) length = after_digits(length + 1, line);
    if (length == sign + point) tk_fail(MALFORMED_INPUT, line);
    if (peek(length, line) == 'e' || peek(length, line) == 'E') {
        size_t exponent = length + 1 + is_sign(peek(length + 1, line));
        if (is_digit(peek(exponent, line))) length = after_digits(exponent, line);
    }
    /* strtod must not see what follows: it would take `0x1` as hexadecimal. */
    char *word = take_word(length, line), following = word[length];
    word[length] = '\0';
    double real = strtod(word, NULL);
    word[length] = following;
    return real;
}

uint32_t tk_read_char(void) { return peek(0, 1) == END ? 0 : (unsigned char)input[position++]; }

static size_t line_end_length(size_t ahead, int64_t line) {
    int character = peek(ahead, line);
    return character == '\n' ? 1 : character == '\r' && peek(ahead + 1, line) == '\n' ? 2 : 0;
}

void tk_read_string(int64_t size, char *string, int64_t room, int64_t line) {
    if (size < 1) return;
    size_t length = 0, ending;
    while (!(ending = line_end_length(length, line)) && length < (size_t)size - 1 && peek(length, line) != END)
        length++;
    tk_store_string(string, room, input + position, length, line);
    position += length + ending;
}
