/* Radix conversion by divide and conquer, between limbs and chunks of 19 decimal digits.
 *
 * A row of chunks is cut at a power of two, h. Its number is upper * 10^(19h) + lower, so one multiplication joins the
 * converted halves, and one division parts them. A half fits in the limbs where its chunks stand, since 10^19 < 2^64.
 * The powers come from repeated squaring. The time is that of a few multiplications of the whole row. */
#include <stdlib.h>
#include <string.h>

#include "limbs.h"

#define CHUNK_BASE 10000000000000000000u
#define SPLIT_CHUNKS 32 /* a row of more chunks than this is cut in two */

/* A conversion's temporaries, in one allocation. */
typedef struct {
    Limb *powers; /* 10^(19h) stands in the h limbs from index h, for each power of two h */
    Limb *number, *divisor, *quotient, *scratch;
} Workspace;

static size_t significant_limbs(const Limb *row, size_t length) {
    while (length && !row[length - 1]) length--;
    return length;
}

/* The largest power of two below `count`. */
static size_t lower_half(size_t count) { return (size_t)1 << (63 - __builtin_clzll(count - 1)); }

static bool open_workspace(Workspace *space, size_t count) {
    size_t half = lower_half(count), row = count + 1;
    space->powers = malloc((2 * half + 3 * row + half + tk_limbs_multiply_scratch(half, half)) * sizeof(Limb));
    if (!space->powers) return false;
    space->number = space->powers + 2 * half;
    space->divisor = space->number + row;
    space->quotient = space->divisor + row;
    space->scratch = space->quotient + row;
    space->powers[1] = CHUNK_BASE;
    for (size_t h = 1; h < half; h *= 2)
        tk_limbs_multiply(space->powers + 2 * h, space->powers + h, h, space->powers + h, h, space->scratch);
    return true;
}

/* Horner's rule. */
static void join_short(Limb *row, size_t count) {
    Limb number[SPLIT_CHUNKS];
    for (size_t length = 0; length < count; length++)
        number[length] = tk_limbs_scale(number, number, length, CHUNK_BASE, row[count - 1 - length]);
    memcpy(row, number, count * sizeof(Limb));
}

static void join_chunks(Limb *row, size_t count, const Workspace *space) {
    if (count <= SPLIT_CHUNKS) {
        join_short(row, count);
        return;
    }
    size_t half = lower_half(count);
    join_chunks(row, half, space);
    join_chunks(row + half, count - half, space);
    tk_limbs_multiply(space->number, space->powers + half, half, row + half, count - half, space->scratch);
    tk_limbs_add(row, space->number, count, row, half);
}

/* Each division leaves one limb fewer, since what remains is below 10^(19 length). */
static void split_short(Limb *row, size_t count) {
    Limb number[SPLIT_CHUNKS];
    memcpy(number, row, count * sizeof(Limb));
    for (size_t i = 0; i < count; i++) row[i] = tk_limbs_divide_by_limb(number, number, count - i, CHUNK_BASE);
}

/* Leaves the remainder by 10^(19 half) in the lower `half` limbs of the row, and the quotient in the others. */
static void divide_by_power(Limb *row, size_t count, size_t half, const Workspace *space) {
    const Limb *power = space->powers + half;
    size_t m = significant_limbs(power, half), n = significant_limbs(row, count);
    if (n < m) return;
    unsigned bits = (unsigned)__builtin_clzll(power[m - 1]);
    tk_limbs_shift_left(space->divisor, power, m, bits);
    space->number[n] = tk_limbs_shift_left(space->number, row, n, bits);
    tk_limbs_divide(space->quotient, space->number, n + 1, space->divisor, m, space->scratch);
    memset(row, 0, count * sizeof(Limb));
    tk_limbs_shift_right(row, space->number, m, bits);
    memcpy(row + half, space->quotient, significant_limbs(space->quotient, n + 1 - m) * sizeof(Limb));
}

static void split_chunks(Limb *row, size_t count, const Workspace *space) {
    if (count <= SPLIT_CHUNKS) {
        split_short(row, count);
        return;
    }
    size_t half = lower_half(count);
    divide_by_power(row, count, half, space);
    split_chunks(row, half, space);
    split_chunks(row + half, count - half, space);
}

static bool convert_radix(void (*convert)(Limb *, size_t, const Workspace *), Limb *row, size_t count) {
    Workspace space = {0};
    if (count > SPLIT_CHUNKS && !open_workspace(&space, count)) return false;
    convert(row, count, &space);
    free(space.powers);
    return true;
}

bool tk_limbs_from_chunks(Limb *row, size_t count) { return convert_radix(join_chunks, row, count); }
bool tk_limbs_to_chunks(Limb *row, size_t count) { return convert_radix(split_chunks, row, count); }
