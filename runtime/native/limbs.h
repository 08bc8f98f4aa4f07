/* Arithmetic on rows of 64-bit limbs, least significant first. Nothing here allocates. */
#ifndef TK_LIMBS_H
#define TK_LIMBS_H

#include "internal.h"

typedef uint64_t Limb;
typedef unsigned __int128 Wide;

/* The first row has `n` limbs and the second `m`, with n >= m. The result may be the first row. Each gives the limb
 * that is carried or borrowed out of the top, or shifted out, or that remains. */
Limb tk_limbs_add(Limb *sum, const Limb *a, size_t n, const Limb *b, size_t m);
Limb tk_limbs_subtract(Limb *difference, const Limb *a, size_t n, const Limb *b, size_t m);
Limb tk_limbs_scale(Limb *product, const Limb *a, size_t n, Limb factor, Limb addend);
Limb tk_limbs_shift_left(Limb *result, const Limb *a, size_t n, unsigned bits);
void tk_limbs_shift_right(Limb *result, const Limb *a, size_t n, unsigned bits);
Limb tk_limbs_divide_by_limb(Limb *quotient, const Limb *a, size_t n, Limb divisor);

/* The product has n + m limbs of its own. */
size_t tk_limbs_multiply_scratch(size_t n, size_t m);
void tk_limbs_multiply(Limb *product, const Limb *a, size_t n, const Limb *b, size_t m, Limb *scratch);

/* The divisor has m >= 2 limbs and its top bit set; the top limb of `rest` is less than the divisor's. The quotient
 * gets n - m limbs, and the remainder is left in the low m limbs of `rest`. */
void tk_limbs_divide(Limb *quotient, Limb *rest, size_t n, const Limb *divisor, size_t m);

#endif
