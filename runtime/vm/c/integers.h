/* Integers of any size.
 *
 * A number is one word. A small one is the word itself: 0 to 2^63 - 1 on a machine of naturals, and -2^62 to 2^62 - 1
 * on a signed one. Any other word is the BIG bit and a pointer to a sign and a magnitude, and its number is not small
 * or is junk. Junk takes this form so that the arithmetic of small numbers need not look for it.
 *
 * A `word *` owns its limbs. A `word` that is passed by value borrows them, until its owner is next written.
 */
typedef unsigned __int128 double_word;
typedef struct { size_t length, capacity; int negative; Origin origin; word limbs[]; } Big;

#define BIG ((word)1 << 63)
#define BIAS (SIGNED ? BIG / 2 : 0) /* adding it moves the small numbers to below BIG */
#define LIMB_BITS 64

INLINE int is_big(word number) { return (number + BIAS) >> 63; }
INLINE int are_small(word x, word y, word z) { return !(((x + BIAS) | (y + BIAS) | (z + BIAS)) & BIG); }
INLINE Big *big_of(word number) { return (Big *)(uintptr_t)(number & ~BIG); }
INLINE size_t length_of(word number) { return is_big(number) ? big_of(number)->length : 1; }
INLINE int is_negative(word number) { return is_big(number) ? big_of(number)->negative : (integer)number < 0; }
INLINE word magnitude_of(integer value) { return value < 0 ? -(word)value : (word)value; }

/* The magnitude. That of a small number is put into `room`. */
INLINE const word *limbs_of(word number, word *room) {
    if (is_big(number)) return big_of(number)->limbs;
    *room = magnitude_of(number);
    return room;
}

INLINE word lowest_limb(word number) { return is_big(number) ? big_of(number)->limbs[0] : magnitude_of(number); }
INLINE int is_zero(word number) { return length_of(number) == 1 && !lowest_limb(number); }

static inline word bit_length(word number) {
    word room, top = limbs_of(number, &room)[length_of(number) - 1];
    return top ? length_of(number) * LIMB_BITS - __builtin_clzll(top) : 0;
}

INLINE void set_small(word *target, word value) {
    if (is_big(*target)) free(big_of(*target));
    *target = value;
}

INLINE void exchange(word *one, word *other) {
    word kept = *one;
    *one = *other;
    *other = kept;
}

OUT_OF_LINE Big *grow(Machine *m, word *target, size_t length) {
    Big *old = is_big(*target) ? big_of(*target) : NULL;
    size_t capacity = length + length / 2 + 2;
    Big *big = realloc(old, sizeof(Big) + capacity * sizeof(word));
    if (!big) refuse(m, OUT_OF_MEMORY);
    if (!old) big->length = 1, big->negative = (integer)*target < 0, big->limbs[0] = magnitude_of(*target);
    big->capacity = capacity;
    *target = (word)(uintptr_t)big | BIG;
    return big;
}

/* Gives `target` exactly `length` limbs, keeping its value if that fits. `normalise` restores the invariant. */
static inline Big *resize(Machine *m, word *target, size_t length) {
    Big *big = is_big(*target) && big_of(*target)->capacity >= length ? big_of(*target) : grow(m, target, length);
    while (big->length < length) big->limbs[big->length++] = 0;
    big->length = length;
    big->origin.kind = NOT_JUNK;
    m->work += length;
    return big;
}

/* Makes `target` so many limbs of 0, with this sign. */
static inline Big *clear(Machine *m, word *target, size_t length, int negative) {
    Big *big = resize(m, target, length);
    memset(big->limbs, 0, length * sizeof(word));
    big->negative = negative;
    return big;
}

/* Tells whether the number is a 64-bit integer, and gives that. */
static inline int to_integer(word number, integer *value) {
    word magnitude = lowest_limb(number);
    *value = is_negative(number) ? -magnitude : magnitude;
    return length_of(number) == 1 && (!magnitude || (*value < 0) == is_negative(number));
}

static inline void normalise(word *target) {
    Big *big = big_of(*target);
    integer value;
    while (big->length > 1 && !big->limbs[big->length - 1]) big->length--;
    if (big->length == 1 && to_integer(*target, &value) && !is_big(value)) set_small(target, value);
}

static void set_integer(Machine *m, word *target, integer value) {
    if (!is_big(value)) set_small(target, value);
    else clear(m, target, 1, value < 0)->limbs[0] = magnitude_of(value);
}

/* `source` is not small. The copy is not junk. */
INLINE Big *copy_limbs(Machine *m, word *target, word source) {
    int is_itself = *target == source;
    Big *copy = resize(m, target, big_of(source)->length);
    if (!is_itself) {
        memcpy(copy->limbs, big_of(source)->limbs, copy->length * sizeof(word));
        copy->negative = big_of(source)->negative;
    }
    return copy;
}

static void copy_number(Machine *m, word *target, word source) {
    if (!is_big(source)) set_small(target, source);
    else if (copy_limbs(m, target, source)->length == 1) normalise(target);
}

/* Below 0, 0 or above 0, as x is less than, equal to or greater than y. */
static int compare_numbers(word x, word y) {
    int sign = is_negative(x) ? -1 : 1;
    size_t length = length_of(x);
    if (is_negative(x) != is_negative(y)) return sign;
    if (length != length_of(y)) return length > length_of(y) ? sign : -sign;
    word x_room, y_room;
    const word *left = limbs_of(x, &x_room), *right = limbs_of(y, &y_room);
    while (length--)
        if (left[length] != right[length]) return left[length] > right[length] ? sign : -sign;
    return 0;
}

/* Magnitudes. The first two work on `length` limbs, of which the second operand has `count`, and give the carry. */

static inline word add_limbs(word *sum, size_t length, const word *limbs, size_t count) {
    word carry = 0;
    for (size_t i = 0; i < count; i++) {
        word term;
        carry = __builtin_add_overflow(limbs[i], carry, &term);
        carry |= __builtin_add_overflow(sum[i], term, &sum[i]);
    }
    for (size_t i = count; carry && i < length; i++) carry = ++sum[i] == 0;
    return carry;
}

static inline word subtract_limbs(word *difference, size_t length, const word *limbs, size_t count) {
    word borrow = 0;
    for (size_t i = 0; i < count; i++) {
        word term;
        borrow = __builtin_add_overflow(limbs[i], borrow, &term);
        borrow |= __builtin_sub_overflow(difference[i], term, &difference[i]);
    }
    for (size_t i = count; borrow && i < length; i++) borrow = difference[i]-- == 0;
    return borrow;
}

static inline void increment_limbs(word *limbs, size_t length) { add_limbs(limbs, length, &(word){ 1 }, 1); }

/* Two's complement. */
static inline void negate_limbs(word *limbs, size_t length) {
    for (size_t i = 0; i < length; i++) limbs[i] = ~limbs[i];
    increment_limbs(limbs, length);
}

/* `shifted` is 0, and has room for one limb more than the whole limbs of the shift need. */
static inline void shift_limbs_left(word *shifted, word number, word bits) {
    word room;
    const word *limbs = limbs_of(number, &room);
    shifted += bits / LIMB_BITS;
    for (size_t i = 0; i < length_of(number); i++) {
        double_word wide = (double_word)limbs[i] << bits % LIMB_BITS;
        shifted[i] |= (word)wide;
        shifted[i + 1] = wide >> LIMB_BITS;
    }
}

/* Adds or subtracts in place, so that a step of 1 takes constant time. */
static void accumulate(Machine *m, word *target, word term, int subtracts) {
    size_t own = length_of(*target), count = length_of(term);
    int is_itself = *target == term, negative = is_negative(term) != subtracts;
    Big *sum = resize(m, target, (own > count ? own : count) + 1);
    word room;
    const word *limbs = limbs_of(is_itself ? *target : term, &room); /* resizing may have moved them */
    if (sum->negative == negative) add_limbs(sum->limbs, sum->length, limbs, count);
    else if (subtract_limbs(sum->limbs, sum->length, limbs, count)) {
        negate_limbs(sum->limbs, sum->length);
        sum->negative = negative;
    }
    normalise(target);
}

static inline void halve(Machine *m, word *target) {
    Big *big = resize(m, target, length_of(*target));
    word is_odd = big->limbs[0] & 1;
    size_t top = big->length - 1;
    for (size_t i = 0; i < top; i++) big->limbs[i] = big->limbs[i] >> 1 | big->limbs[i + 1] << 63;
    big->limbs[top] >>= 1;
    if (big->negative && is_odd) increment_limbs(big->limbs, big->length);
    normalise(target);
}

/* In the functions below, `result` does not own an operand. */

static inline void multiply_numbers(Machine *m, word *result, word x, word y) {
    size_t rows = length_of(x), columns = length_of(y);
    word x_room, y_room, *product = clear(m, result, rows + columns, is_negative(x) != is_negative(y))->limbs;
    const word *left = limbs_of(x, &x_room), *right = limbs_of(y, &y_room);
    for (size_t i = 0; i < rows; i++) {
        word carry = 0;
        for (size_t j = 0; j < columns; j++) {
            double_word sum = (double_word)left[i] * right[j] + product[i + j] + carry;
            product[i + j] = sum;
            carry = sum >> LIMB_BITS;
        }
        product[i + columns] = carry;
    }
    m->work += rows * columns;
    normalise(result);
}

static inline void shift_left(Machine *m, word *result, word x, word bits) {
    shift_limbs_left(clear(m, result, length_of(x) + bits / LIMB_BITS + 1, is_negative(x))->limbs, x, bits);
    normalise(result);
}

/* Rounds down. */
static inline void shift_right(Machine *m, word *result, word x, word bits) {
    if (bits >= bit_length(x)) {
        set_integer(m, result, -is_negative(x));
        return;
    }
    size_t dropped = bits / LIMB_BITS, length = length_of(x) - dropped;
    word room, *shifted = clear(m, result, length + 1, is_negative(x))->limbs;
    const word *limbs = limbs_of(x, &room);
    word lost = limbs[dropped] & (((word)1 << bits % LIMB_BITS) - 1);
    for (size_t i = 0; i < dropped; i++) lost |= limbs[i];
    for (size_t i = 0; i < length; i++) {
        word above = i + 1 < length ? limbs[dropped + i + 1] : 0;
        shifted[i] = ((double_word)above << LIMB_BITS | limbs[dropped + i]) >> bits % LIMB_BITS;
    }
    if (lost && is_negative(x)) increment_limbs(shifted, length + 1);
    normalise(result);
}

/* One digit of long division (Knuth's algorithm D): takes what it can of the divisor, whose top bit is set, from the
 * `count` + 1 limbs of `rest`. The guess from the top limbs is never too low, and at most 2 too high. */
static inline word next_digit(word *rest, const word *divisor, size_t count) {
    word top = divisor[count - 1], carry = 0;
    word digit = rest[count] >= top ? ~(word)0 : ((double_word)rest[count] << LIMB_BITS | rest[count - 1]) / top;
    for (size_t i = 0; i < count; i++) {
        double_word taken = (double_word)digit * divisor[i] + carry;
        carry = (taken >> LIMB_BITS) + (rest[i] < (word)taken);
        rest[i] -= (word)taken;
    }
    for (rest[count] -= carry; rest[count]; digit--) add_limbs(rest, count + 1, divisor, count);
    return digit;
}

/* Rounds down; y is not 0. `spare` is two words to work in. */
static inline void divide_numbers(Machine *m, word *result, word x, word y, word *spare) {
    size_t count = length_of(y), length = length_of(x) > count ? length_of(x) : count, digits = length - count + 1;
    word scale = count * LIMB_BITS - bit_length(y), left_over = 0;
    word *rest = clear(m, &spare[0], length + 1, 0)->limbs, *divisor = clear(m, &spare[1], count + 1, 0)->limbs;
    shift_limbs_left(rest, x, scale);
    shift_limbs_left(divisor, y, scale);
    Big *quotient = clear(m, result, digits + 1, is_negative(x) != is_negative(y));
    for (size_t i = digits; i--;) quotient->limbs[i] = next_digit(rest + i, divisor, count);
    for (size_t i = 0; i < count; i++) left_over |= rest[i];
    if (left_over && quotient->negative) increment_limbs(quotient->limbs, quotient->length);
    m->work += digits * count;
    normalise(result);
}

/* Gives `room` the number in two's complement. */
static inline Big *spread(Machine *m, word *room, word number, size_t length) {
    Big *bits = clear(m, room, length, 0);
    shift_limbs_left(bits->limbs, number, 0);
    if (is_negative(number)) negate_limbs(bits->limbs, length);
    return bits;
}

static inline void combine_bits(Machine *m, word *result, word x, word y, word *spare, word combine(word, word)) {
    size_t length = (length_of(x) > length_of(y) ? length_of(x) : length_of(y)) + 1;
    Big *bits = spread(m, result, x, length), *other = spread(m, spare, y, length);
    for (size_t i = 0; i < length; i++) bits->limbs[i] = combine(bits->limbs[i], other->limbs[i]);
    bits->negative = bits->limbs[length - 1] >> 63;
    if (bits->negative) negate_limbs(bits->limbs, length);
    normalise(result);
}
