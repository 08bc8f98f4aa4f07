/* School methods, with Karatsuba's multiplication for long rows and Knuth's algorithm D for division. */
#include "limbs.h"

#include <string.h>

#define KARATSUBA_LIMBS 40

Limb tk_limbs_add(Limb *sum, const Limb *a, size_t n, const Limb *b, size_t m) {
    Limb carry = 0;
    for (size_t i = 0; i < n; i++) {
        Limb limb;
        Limb carried = __builtin_add_overflow(a[i], i < m ? b[i] : 0, &limb);
        carry = carried + __builtin_add_overflow(limb, carry, &sum[i]);
    }
    return carry;
}

Limb tk_limbs_subtract(Limb *difference, const Limb *a, size_t n, const Limb *b, size_t m) {
    Limb borrow = 0;
    for (size_t i = 0; i < n; i++) {
        Limb limb;
        Limb borrowed = __builtin_sub_overflow(a[i], i < m ? b[i] : 0, &limb);
        borrow = borrowed + __builtin_sub_overflow(limb, borrow, &difference[i]);
    }
    return borrow;
}

Limb tk_limbs_scale(Limb *product, const Limb *a, size_t n, Limb factor, Limb addend) {
    for (size_t i = 0; i < n; i++) {
        Wide term = (Wide)a[i] * factor + addend;
        product[i] = (Limb)term;
        addend = (Limb)(term >> 64);
    }
    return addend;
}

Limb tk_limbs_shift_left(Limb *result, const Limb *a, size_t n, unsigned bits) {
    return tk_limbs_scale(result, a, n, (Limb)1 << bits, 0);
}

void tk_limbs_shift_right(Limb *result, const Limb *a, size_t n, unsigned bits) {
    for (size_t i = 0; i < n; i++) result[i] = a[i] >> bits | (i + 1 < n ? a[i + 1] << 1 << (63 - bits) : 0);
}

/* high < divisor, so the quotient is one limb. The compiler cannot know that, and would call a general routine. */
static inline Limb divide_wide(Limb high, Limb low, Limb divisor, Limb *remainder) {
    Limb quotient;
#if defined(__x86_64__)
    __asm__("divq %4" : "=a"(quotient), "=d"(*remainder) : "0"(low), "1"(high), "r"(divisor) : "cc");
#else
    quotient = (Limb)(((Wide)high << 64 | low) / divisor);
    *remainder = low - quotient * divisor;
#endif
    return quotient;
}

/* The quotient may be NULL. */
Limb tk_limbs_divide_by_limb(Limb *quotient, const Limb *a, size_t n, Limb divisor) {
    Limb remainder = 0;
    while (n--) {
        Limb digit = divide_wide(remainder, a[n], divisor, &remainder);
        if (quotient) quotient[n] = digit;
    }
    return remainder;
}

static Limb add_multiple(Limb *sum, const Limb *a, size_t n, Limb factor) {
    Limb carry = 0;
    for (size_t i = 0; i < n; i++) {
        Wide term = (Wide)a[i] * factor + sum[i] + carry;
        sum[i] = (Limb)term;
        carry = (Limb)(term >> 64);
    }
    return carry;
}

static Limb subtract_multiple(Limb *difference, const Limb *a, size_t n, Limb factor) {
    Limb borrow = 0;
    for (size_t i = 0; i < n; i++) {
        Wide term = (Wide)a[i] * factor + borrow;
        borrow = (Limb)(term >> 64) + __builtin_sub_overflow(difference[i], (Limb)term, &difference[i]);
    }
    return borrow;
}

/* Each level takes at most 2n + 6 limbs and passes on at most n/2 + 2, and there are fewer than 64 levels. */
size_t tk_limbs_multiply_scratch(size_t n, size_t m) { return m < KARATSUBA_LIMBS ? 0 : 4 * n + 16 * 64; }

void tk_limbs_multiply(Limb *product, const Limb *a, size_t n, const Limb *b, size_t m, Limb *scratch) {
    size_t half = (n + 1) / 2;
    if (m < KARATSUBA_LIMBS) {
        product[n] = tk_limbs_scale(product, a, n, b[0], 0);
        for (size_t i = 1; i < m; i++) product[n + i] = add_multiple(product + i, a, n, b[i]);
    } else if (m <= half) {
        /* Only `a` is long enough to split. */
        size_t rest = n - half, high_length = rest + m;
        tk_limbs_multiply(product, a, half, b, m, scratch);
        memset(product + half + m, 0, rest * sizeof(Limb));
        if (rest >= m)
            tk_limbs_multiply(scratch, a + half, rest, b, m, scratch + high_length);
        else
            tk_limbs_multiply(scratch, b, m, a + half, rest, scratch + high_length);
        tk_limbs_add(product + half, product + half, high_length, scratch, high_length);
    } else {
        /* The middle term is (a0 + a1)(b0 + b1) - a0 b0 - a1 b1. */
        size_t length = 2 * half + 2, high_length = n + m - 2 * half, upper_length = n + m - half;
        Limb *a_sum = scratch, *b_sum = a_sum + half + 1, *middle = b_sum + half + 1, *high = product + 2 * half;
        tk_limbs_multiply(product, a, half, b, half, scratch);
        tk_limbs_multiply(high, a + half, n - half, b + half, m - half, scratch);
        a_sum[half] = tk_limbs_add(a_sum, a, half, a + half, n - half);
        b_sum[half] = tk_limbs_add(b_sum, b, half, b + half, m - half);
        tk_limbs_multiply(middle, a_sum, half + 1, b_sum, half + 1, middle + length);
        tk_limbs_subtract(middle, middle, length, product, 2 * half);
        tk_limbs_subtract(middle, middle, length, high, high_length);
        tk_limbs_add(product + half, product + half, upper_length, middle, smaller(length, upper_length));
    }
}

void tk_limbs_divide(Limb *quotient, Limb *rest, size_t n, const Limb *divisor, size_t m) {
    for (size_t i = n - m; i--;) {
        /* The guess from the top limbs is at most 2 too large; adding the divisor back corrects it. */
        Limb *top = &rest[i + m], ignored;
        Limb digit = *top < divisor[m - 1] ? divide_wide(*top, top[-1], divisor[m - 1], &ignored) : UINT64_MAX;
        *top -= subtract_multiple(rest + i, divisor, m, digit);
        for (; *top; digit--) *top += tk_limbs_add(rest + i, rest + i, m, divisor, m);
        quotient[i] = digit;
    }
}
