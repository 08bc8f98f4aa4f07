/* School methods for short rows. Long ones are split in halves: Karatsuba's multiplication, and Burnikel and Ziegler's
 * recursive division, which ends in Knuth's algorithm D. */
#include "limbs.h"

#include <string.h>

#define KARATSUBA_LIMBS 40
#define RECURSIVE_DIVISION_LIMBS 80 /* of the quotient, and so of the divisor */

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

int tk_limbs_compare(const Limb *a, const Limb *b, size_t n) {
    while (n--)
        if (a[n] != b[n]) return a[n] < b[n] ? -1 : 1;
    return 0;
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
        tk_limbs_multiply_any(scratch, a + half, rest, b, m, scratch + high_length);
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

void tk_limbs_multiply_any(Limb *product, const Limb *a, size_t n, const Limb *b, size_t m, Limb *scratch) {
    if (n >= m)
        tk_limbs_multiply(product, a, n, b, m, scratch);
    else
        tk_limbs_multiply(product, b, m, a, n, scratch);
}

static void divide_by_school_method(Limb *quotient, Limb *rest, size_t n, const Limb *divisor, size_t m) {
    for (size_t i = n - m; i--;) {
        /* The guess from the top limbs is at most 2 too large; adding the divisor back corrects it. */
        Limb *top = &rest[i + m], ignored;
        Limb digit = *top < divisor[m - 1] ? divide_wide(*top, top[-1], divisor[m - 1], &ignored) : UINT64_MAX;
        *top -= subtract_multiple(rest + i, divisor, m, digit);
        for (; *top; digit--) *top += tk_limbs_add(rest + i, rest + i, m, divisor, m);
        quotient[i] = digit;
    }
}

/* The quotient has `count` limbs, fewer than the divisor. This is the step of the school method with digits of `count`
 * limbs: dividing the top two digits by the divisor's top digit gives a guess that is at most 2 too large. */
static void divide_by_guess(Limb *quotient, size_t count, Limb *rest, const Limb *divisor, size_t m, Limb *scratch) {
    const Limb one = 1;
    size_t low = m - count;
    int64_t top = 0; /* the limb above the low m of `rest`: negative while the guess is too large */
    if (tk_limbs_compare(rest + m, divisor + low, count) < 0) {
        tk_limbs_divide(quotient, rest + low, 2 * count, divisor + low, count, scratch);
    } else {
        /* The top digits are both d. The guess is the largest digit, B - 1, and dB + x - (B - 1)d = x + d. */
        memset(quotient, 0xFF, count * sizeof(Limb));
        top = (int64_t)tk_limbs_add(rest + low, rest + low, count, divisor + low, count);
    }
    tk_limbs_multiply_any(scratch, quotient, count, divisor, low, scratch + m);
    top -= (int64_t)tk_limbs_subtract(rest, rest, m, scratch, m);
    while (top < 0) {
        top += (int64_t)tk_limbs_add(rest, rest, m, divisor, m);
        tk_limbs_subtract(quotient, quotient, count, &one, 1);
    }
}

/* One product of m limbs is alive at a time. */
size_t tk_limbs_divide_scratch(size_t n, size_t m) {
    return smaller(n - m, m) < RECURSIVE_DIVISION_LIMBS ? 0 : m + tk_limbs_multiply_scratch(m, m);
}

void tk_limbs_divide(Limb *quotient, Limb *rest, size_t n, const Limb *divisor, size_t m, Limb *scratch) {
    size_t count = n - m;
    if (smaller(count, m) < RECURSIVE_DIVISION_LIMBS) {
        divide_by_school_method(quotient, rest, n, divisor, m);
    } else if (count < m) {
        divide_by_guess(quotient, count, rest, divisor, m, scratch);
    } else {
        /* The upper half of the quotient leaves a remainder that is the top of the lower half's dividend. */
        size_t lower = count / 2;
        tk_limbs_divide(quotient + lower, rest + lower, n - lower, divisor, m, scratch);
        tk_limbs_divide(quotient, rest, m + lower, divisor, m, scratch);
    }
}
