/* Naturals of any size: the slow paths of backends/native/naturals.py, and their input and output.
 *
 * A number has one form only, so a Big is never below 2^63. Bigs are immutable objects on the collected heap. */
#include <stdlib.h>
#include <string.h>

#include "limbs.h"

/* The limbs of a number in either form. Zero has one limb. */
typedef struct {
    const Limb *limbs;
    size_t length;
} Row;

static inline Row row_of(const Nat *number) {
    if (!(*number & BIG_TAG)) return (Row){number, 1};
    const Big *big = (const Big *)(*number ^ BIG_TAG);
    return (Row){big->limbs, big->length};
}

static void put_longer_first(Row *a, Row *b) {
    Row first = *a;
    if (first.length < b->length) *a = *b, *b = first;
}

/* Its limbs hold junk. */
static inline Big *new_big(size_t length, int64_t line) {
    size_t bytes = sizeof(Big) + length * sizeof(Limb);
    Big *big = bytes <= TK_INLINE_BYTES ? take_cell(TK_PLAIN * TK_CLASSES + bytes / 8, bytes, line)
                                        : tk_allocate((int64_t)bytes, 0, 0, TK_PLAIN, line);
    big->length = length;
    return big;
}

static inline Nat finish(Big *big) {
    while (big->length > 1 && !big->limbs[big->length - 1]) big->length--;
    return big->length == 1 && !(big->limbs[0] & BIG_TAG) ? big->limbs[0] : tk_nat_from_static(big);
}

Nat tk_nat_from_static(const Big *big) { return (uintptr_t)big | BIG_TAG; }

Nat tk_nat_from_bits(uint64_t bits, int64_t line) {
    if (!(bits & BIG_TAG)) return bits;
    Big *big = new_big(1, line);
    big->limbs[0] = bits;
    return finish(big);
}

uint64_t tk_nat_low_bits(Nat a) { return row_of(&a).limbs[0]; }

int64_t tk_nat_compare(Nat a, Nat b) {
    Row x = row_of(&a), y = row_of(&b);
    if (x.length != y.length) return x.length < y.length ? -1 : 1;
    return tk_limbs_compare(x.limbs, y.limbs, x.length);
}

Nat tk_nat_add(Nat a, Nat b, int64_t line) {
    Row x = row_of(&a), y = row_of(&b);
    put_longer_first(&x, &y);
    Big *sum = new_big(x.length + 1, line);
    sum->limbs[x.length] = tk_limbs_add(sum->limbs, x.limbs, x.length, y.limbs, y.length);
    return finish(sum);
}

Nat tk_nat_sub(Nat a, Nat b, int64_t line) {
    if (tk_nat_compare(a, b) <= 0) return 0;
    Row x = row_of(&a), y = row_of(&b);
    Big *difference = new_big(x.length, line);
    tk_limbs_subtract(difference->limbs, x.limbs, x.length, y.limbs, y.length);
    return finish(difference);
}

Nat tk_nat_mul(Nat a, Nat b, int64_t line) {
    if (!((a | b) & BIG_TAG)) {
        Wide wide = (Wide)a * b;
        if (wide < BIG_TAG) return (Nat)wide;
        Big *product = new_big(2, line);
        product->limbs[0] = (Limb)wide;
        product->limbs[1] = (Limb)(wide >> 64);
        return finish(product);
    }
    Row x = row_of(&a), y = row_of(&b);
    put_longer_first(&x, &y);
    size_t scratch_length = tk_limbs_multiply_scratch(x.length, y.length);
    Limb *scratch = scratch_length ? new_big(scratch_length, line)->limbs : NULL;
    Big *product = new_big(x.length + y.length, line);
    tk_limbs_multiply(product->limbs, x.limbs, x.length, y.limbs, y.length, scratch);
    return finish(product);
}

/* Gives the quotient or the remainder of x >= y, where y has several limbs. */
static Nat divide_long(Row x, Row y, bool wants_quotient, int64_t line) {
    unsigned bits = (unsigned)__builtin_clzll(y.limbs[y.length - 1]);
    Big *rest = new_big(x.length + 1, line), *divisor = new_big(y.length, line);
    Big *quotient = new_big(x.length + 1 - y.length, line);
    size_t scratch_length = tk_limbs_divide_scratch(x.length + 1, y.length);
    Limb *scratch = scratch_length ? new_big(scratch_length, line)->limbs : NULL;
    rest->limbs[x.length] = tk_limbs_shift_left(rest->limbs, x.limbs, x.length, bits);
    tk_limbs_shift_left(divisor->limbs, y.limbs, y.length, bits);
    tk_limbs_divide(quotient->limbs, rest->limbs, x.length + 1, divisor->limbs, y.length, scratch);
    if (wants_quotient) return finish(quotient);
    tk_limbs_shift_right(divisor->limbs, rest->limbs, y.length, bits);
    return finish(divisor);
}

Nat tk_nat_div(Nat a, Nat b, int64_t line) {
    Row x = row_of(&a), y = row_of(&b);
    if (!b || x.length < y.length) return 0;
    if (y.length > 1) return divide_long(x, y, true, line);
    Big *quotient = new_big(x.length, line);
    tk_limbs_divide_by_limb(quotient->limbs, x.limbs, x.length, y.limbs[0]);
    return finish(quotient);
}

Nat tk_nat_rem(Nat a, Nat b, int64_t line) {
    Row x = row_of(&a), y = row_of(&b);
    if (!b) return 0;
    if (x.length < y.length) return a;
    if (y.length > 1) return divide_long(x, y, false, line);
    Limb divisor = y.limbs[0];
    if (!(divisor & (divisor - 1))) return x.limbs[0] & (divisor - 1);
    return tk_nat_from_bits(tk_limbs_divide_by_limb(NULL, x.limbs, x.length, divisor), line);
}

Nat tk_nat_shl(Nat a, uint64_t count, int64_t line) {
    if (!a) return 0; /* however far it is shifted, it needs no room */
    Row x = row_of(&a);
    size_t whole = count / 64;
    Big *result = new_big(whole + x.length + 1, line);
    memset(result->limbs, 0, whole * sizeof(Limb));
    result->limbs[whole + x.length] = tk_limbs_shift_left(result->limbs + whole, x.limbs, x.length, count % 64);
    return finish(result);
}

Nat tk_nat_shr(Nat a, uint64_t count, int64_t line) {
    Row x = row_of(&a);
    size_t whole = count / 64;
    if (whole >= x.length) return 0;
    Big *result = new_big(x.length - whole, line);
    tk_limbs_shift_right(result->limbs, x.limbs + whole, result->length, count % 64);
    return finish(result);
}

static Limb parse_chunk(const char *digits, size_t count) {
    Limb chunk = 0;
    for (size_t i = 0; i < count; i++) chunk = chunk * 10 + (Limb)(digits[i] - '0');
    return chunk;
}

Nat tk_read_nat(int64_t line) {
    size_t count;
    const char *digits = tk_read_digits(&count, line);
    if (count <= CHUNK_DIGITS) return tk_nat_from_bits(parse_chunk(digits, count), line);
    Big *big = new_big(count / CHUNK_DIGITS + 1, line);
    for (size_t i = 0; i < big->length; i++) {
        size_t end = count - i * CHUNK_DIGITS, width = smaller(end, CHUNK_DIGITS);
        big->limbs[i] = parse_chunk(digits + end - width, width);
    }
    if (!tk_limbs_from_chunks(big->limbs, big->length)) tk_fail(OUT_OF_MEMORY, line);
    return finish(big);
}

/* Uses malloc, so that writing a number never starts a collection. */
static void write_long(Row x) {
    size_t count = x.length + x.length / 63 + 1; /* a chunk holds more than 63 bits */
    Limb *chunks = calloc(count, sizeof(Limb));
    if (!chunks) tk_fail(OUT_OF_MEMORY, 1);
    memcpy(chunks, x.limbs, x.length * sizeof(Limb));
    if (!tk_limbs_to_chunks(chunks, count)) tk_fail(OUT_OF_MEMORY, 1);
    while (!chunks[count - 1]) count--;
    for (size_t i = count; i--;) tk_write_digits(chunks[i], i + 1 < count ? CHUNK_DIGITS : 0);
    free(chunks);
}

void tk_write_nat_digits(Nat number) {
    Row x = row_of(&number);
    if (x.length == 1)
        tk_write_digits(x.limbs[0], 0);
    else
        write_long(x);
}

void tk_write_nat(Nat number) {
    tk_write_nat_digits(number);
    tk_write_char('\n');
}
