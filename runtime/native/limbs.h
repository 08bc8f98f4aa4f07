/* Arithmetic on rows of 64-bit limbs, least significant first. Nothing here starts a collection. */
#ifndef TK_LIMBS_H
#define TK_LIMBS_H

#include "internal.h"

typedef uint64_t Limb;
typedef unsigned __int128 Wide;

/* The first row has `n` limbs and the second `m`, with n >= m. The result may be either row. Each gives the limb
 * that is carried or borrowed out of the top, or shifted out, or that remains. */
Limb tk_limbs_add(Limb *sum, const Limb *a, size_t n, const Limb *b, size_t m);
Limb tk_limbs_subtract(Limb *difference, const Limb *a, size_t n, const Limb *b, size_t m);
Limb tk_limbs_scale(Limb *product, const Limb *a, size_t n, Limb factor, Limb addend);
Limb tk_limbs_shift_left(Limb *result, const Limb *a, size_t n, unsigned bits);
void tk_limbs_shift_right(Limb *result, const Limb *a, size_t n, unsigned bits);
Limb tk_limbs_divide_by_limb(Limb *quotient, const Limb *a, size_t n, Limb divisor);

/* Gives -1, 0 or 1, for two rows of `n` limbs. */
int tk_limbs_compare(const Limb *a, const Limb *b, size_t n);

/* The product has n + m limbs of its own. The last routine allows n < m too. */
size_t tk_limbs_multiply_scratch(size_t n, size_t m);
void tk_limbs_multiply(Limb *product, const Limb *a, size_t n, const Limb *b, size_t m, Limb *scratch);
void tk_limbs_multiply_any(Limb *product, const Limb *a, size_t n, const Limb *b, size_t m, Limb *scratch);

/* The divisor has m >= 2 limbs and its top bit set; the top m limbs of `rest` are less than it. The quotient gets
 * n - m limbs. The remainder is left in the low m limbs of `rest`, and junk in the others. */
size_t tk_limbs_divide_scratch(size_t n, size_t m);
void tk_limbs_divide(Limb *quotient, Limb *rest, size_t n, const Limb *divisor, size_t m, Limb *scratch);

/* decimal.c: between binary and chunks, which are digits in base 10^19, least significant first. A row of `count`
 * chunks fits in `count` limbs, so both convert in place. They give false if there is no memory for their temporaries,
 * which are outside the collected heap. */
#define CHUNK_DIGITS 19
bool tk_limbs_from_chunks(Limb *row, size_t count);
bool tk_limbs_to_chunks(Limb *row, size_t count); /* the number is below 10^(19 count) */

#endif
