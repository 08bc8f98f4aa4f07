/* Buffered output. On a terminal each line appears at once. */
#include <errno.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "internal.h"

#define BUFFER_BYTES 65536
#define LONGEST_NUMBER 24
#define LONGEST_REAL 320 /* DBL_MAX in %f */

/* A number that starts in the buffer may run past its end. */
static char buffer[BUFFER_BYTES + LONGEST_NUMBER];
static bool on_terminal;
static int output_file = STDOUT_FILENO;

/* On a terminal the limit stays at the start, so that every write takes the slow path. */
Run tk_output = {.cursor = buffer, .limit = buffer};

void tk_open_output(void) {
    on_terminal = isatty(STDOUT_FILENO);
    if (!on_terminal) tk_output.limit = buffer + BUFFER_BYTES;
}

void tk_flush(void) {
    for (const char *next = buffer; next < tk_output.cursor;) {
        ssize_t written = write(output_file, next, (size_t)(tk_output.cursor - next));
        if (written >= 0) {
            next += written;
        } else if (errno == EAGAIN) {
            poll(&(struct pollfd){.fd = output_file, .events = POLLOUT}, 1, -1);
        } else if (errno != EINTR) {
            dprintf(STDERR_FILENO, "%s: cannot write the output: %s\n", tk_source_name, strerror(errno));
            _exit(1);
        }
    }
    tk_output.cursor = buffer;
}

void tk_divert_output(void) {
    tk_flush();
    output_file = STDERR_FILENO;
}

void tk_write_bytes(const char *bytes, size_t count) {
    bool ends_line = on_terminal && memchr(bytes, '\n', count);
    while (count) {
        if (tk_output.cursor >= buffer + BUFFER_BYTES) tk_flush();
        size_t part = smaller(count, (size_t)(buffer + BUFFER_BYTES - tk_output.cursor));
        tk_output.cursor = (char *)memcpy(tk_output.cursor, bytes, part) + part;
        bytes += part;
        count -= part;
    }
    if (ends_line) tk_flush();
}

void tk_write_text(const char *text) { tk_write_bytes(text, strlen(text)); }

void tk_write_char(uint32_t character) {
    if (tk_output.cursor < tk_output.limit)
        *tk_output.cursor++ = (char)character;
    else
        tk_write_bytes(&(char){(char)character}, 1);
}

void tk_write_digits(uint64_t number, size_t width) {
    static const char pairs[] = "00010203040506070809101112131415161718192021222324252627282930313233343536373839"
                                "40414243444546474849505152535455565758596061626364656667686970717273747576777879"
                                "8081828384858687888990919293949596979899";
    size_t length = 1;
    for (uint64_t power = 10; length < 20 && number >= power; power *= 10) length++;
    length = larger(length, width);
    if (tk_output.cursor >= buffer + BUFFER_BYTES) tk_flush();
    char *start = tk_output.cursor, *digit = tk_output.cursor += length;
    for (; digit - start >= 2; number /= 100) memcpy(digit -= 2, pairs + number % 100 * 2, 2);
    if (digit > start) *start = (char)('0' + number);
}

void tk_write_int(int64_t number) {
    if (number < 0) tk_write_char('-');
    tk_write_digits(number < 0 ? -(uint64_t)number : (uint64_t)number, 0);
}

void tk_write_int_line(int32_t number) {
    tk_write_int(number);
    tk_write_char('\n');
}

void tk_write_bool(uint32_t value) { tk_write_text(value & 1 ? "true" : "false"); }

void tk_write_real_short(double real) {
    char text[LONGEST_REAL];
    snprintf(text, sizeof text, "%g", isnan(real) ? NAN : real);
    tk_write_text(text);
    if (!text[strspn(text, "-0123456789")]) tk_write_text(".0");
}

void tk_write_real_fixed(double real) {
    char text[LONGEST_REAL];
    snprintf(text, sizeof text, "%f", isnan(real) ? NAN : real);
    tk_write_text(text);
}

void tk_write_string(const char *string, int64_t room, int64_t line) {
    /* Most strings are a few characters, for which a loop beats two calls. */
    if (room <= 16 && tk_output.limit - tk_output.cursor >= 16) {
        char *cursor = tk_output.cursor;
        for (int64_t i = 0; i < room; i++) {
            if ((cursor[i] = string[i])) continue;
            tk_output.cursor = cursor + i;
            return;
        }
    }
    tk_write_bytes(string, tk_terminated_length(string, room, line));
}
