/* The operators of the effect notation, as operators.py defines them.
 *
 * `compute` is inlined with a constant operator, so an instruction keeps only its own few machine instructions for
 * small numbers. Big numbers and junk take the slow way. The target may own either operand.
 */
typedef enum {
    ADD, SUBTRACT, SUBTRACT_TO_ZERO, MULTIPLY, DIVIDE, REMAINDER, SHIFT, MIN, MAX, BIT_AND, BIT_OR, BIT_XOR,
    EQUAL, UNEQUAL, LESS, AT_MOST, GREATER, AT_LEAST, AND, OR,
} Operator;

static inline word and_bits(word x, word y) { return x & y; }
static inline word or_bits(word x, word y) { return x | y; }
static inline word xor_bits(word x, word y) { return x ^ y; }

INLINE int is_related(Operator comparison, integer x, integer y) {
    switch (comparison) {
    case EQUAL: return x == y;
    case UNEQUAL: return x != y;
    case LESS: return x < y;
    case AT_MOST: return x <= y;
    case GREATER: return x > y;
    default: return x >= y;
    }
}

INLINE int rounds_up(integer x, integer y) { return SIGNED && x % y && (x < 0) != (y < 0); } /* of C's division */

/* For small operands. A result that is not small comes out as some word that is not small. */
INLINE word compute_small(Operator operator, integer x, integer y) {
    integer product;
    switch (operator) {
    case ADD: return (word)x + y;
    case SUBTRACT: return (word)x - y;
    case SUBTRACT_TO_ZERO: return x > y ? (word)x - y : 0;
    case MULTIPLY: return __builtin_mul_overflow(x, y, &product) ? BIG : (word)product;
    case DIVIDE: return !y ? 0 : SIGNED ? (word)(x / y - rounds_up(x, y)) : (word)x / (word)y;
    case REMAINDER: return !y ? 0 : SIGNED ? (word)(x % y + (rounds_up(x, y) ? y : 0)) : (word)x % (word)y;
    case SHIFT:
        if (y < 0) return x >> (y > -LIMB_BITS ? -y : LIMB_BITS - 1);
        return y >= LIMB_BITS - 1 || __builtin_mul_overflow(x, (integer)1 << y, &product) ? BIG : (word)product;
    case MIN: return x < y ? x : y;
    case MAX: return x > y ? x : y;
    case BIT_AND: return x & y;
    case BIT_OR: return x | y;
    case BIT_XOR: return x ^ y;
    case AND: return x && y;
    case OR: return x || y;
    default: return is_related(operator, x, y);
    }
}

INLINE void add_numbers(Machine *m, word *target, word x, word y, int subtracts) {
    if (*target != x && *target == y) exchange(target, &m->scratch[0]); /* y must outlive the copying of x */
    if (*target != x) copy_number(m, target, x);
    accumulate(m, target, y, subtracts);
}

static void shift_number(Machine *m, word *result, word x, word y) {
    word bits = length_of(y) > 1 ? ~(word)0 : lowest_limb(y);
    if (is_zero(x)) set_small(result, 0);
    else if (is_negative(y) || !bits) shift_right(m, result, x, bits);
    else if (bits > MOST_BITS || bit_length(x) + bits > MOST_BITS) refuse(m, NUMBER_TOO_LARGE);
    else shift_left(m, result, x, bits);
}

static void take_remainder(Machine *m, word *result, word x, word y, word *spare) {
    divide_numbers(m, result, x, y, spare);
    multiply_numbers(m, spare, *result, y);
    copy_number(m, result, x);
    accumulate(m, result, *spare, 1);
}

/* `result` owns neither operand. */
OUT_OF_LINE void compute_apart(Machine *m, Operator operator, word *result, word x, word y, word *spare) {
    switch (operator) {
    case MULTIPLY:
        if (!is_zero(x) && !is_zero(y) && bit_length(x) + bit_length(y) > MOST_BITS) refuse(m, NUMBER_TOO_LARGE);
        multiply_numbers(m, result, x, y);
        break;
    case DIVIDE:
        if (is_zero(y)) set_small(result, 0);
        else divide_numbers(m, result, x, y, spare);
        break;
    case REMAINDER:
        if (is_zero(y)) set_small(result, 0);
        else if (y == 2) set_small(result, lowest_limb(x) & 1);
        else take_remainder(m, result, x, y, spare);
        break;
    case SHIFT: shift_number(m, result, x, y); break;
    case MIN: copy_number(m, result, compare_numbers(x, y) < 0 ? x : y); break;
    case MAX: copy_number(m, result, compare_numbers(x, y) > 0 ? x : y); break;
    case BIT_AND: combine_bits(m, result, x, y, spare, and_bits); break;
    case BIT_OR: combine_bits(m, result, x, y, spare, or_bits); break;
    case BIT_XOR: combine_bits(m, result, x, y, spare, xor_bits); break;
    case AND: set_small(result, !is_zero(x) && !is_zero(y)); break;
    case OR: set_small(result, !is_zero(x) || !is_zero(y)); break;
    default: set_small(result, is_related(operator, compare_numbers(x, y), 0));
    }
}

/* What the course's machines do most often is done in place. */
OUT_OF_LINE void compute_big(Machine *m, Operator operator, word *target, word x, word y) {
    if (operator == SUBTRACT_TO_ZERO && compare_numbers(x, y) <= 0) set_small(target, 0);
    else if (operator == ADD || operator == SUBTRACT || operator == SUBTRACT_TO_ZERO) {
        add_numbers(m, target, x, y, operator != ADD);
    } else if (operator == DIVIDE && y == 2) {
        if (*target != x) copy_number(m, target, x);
        halve(m, target);
    } else {
        compute_apart(m, operator, &m->scratch[0], x, y, &m->scratch[1]);
        exchange(target, &m->scratch[0]);
    }
}

/* Tells whether a number, which may be junk, has a small value, and gives that. */
INLINE int has_small_value(word number, integer *value) { return to_integer(number, value) && !is_big(*value); }

/* Small junk keeps its limb, since a counter that was never set should not slow a run. Returns 0 if it is not small. */
INLINE int compute_small_junk(Machine *m, Operator operator, word *target, word x, word y, Origin origin) {
    integer left, right;
    if (origin.kind == NOT_JUNK || !has_small_value(x, &left) || !has_small_value(y, &right)) return 0;
    integer result = compute_small(operator, left, right);
    if (is_big(result)) return 0;
    Big *junk = resize(m, target, 1);
    junk->limbs[0] = magnitude_of(result), junk->negative = result < 0, junk->origin = origin;
    return 1;
}

OUT_OF_LINE void compute_junk(Machine *m, Operator operator, word *target, word x, word y) {
    Origin origin = joint_origin(m, x, y);
    if (x == y && (operator == SUBTRACT || operator == SUBTRACT_TO_ZERO || operator == BIT_XOR)) {
        set_small(target, 0); /* whatever it held */
    } else if (!compute_small_junk(m, operator, target, x, y, origin)) {
        compute_big(m, operator, target, x, y);
        mark(m, target, origin);
    }
}

INLINE void compute(Machine *m, Operator operator, word *target, word x, word y) {
    if (LIKELY(are_small(*target, x, y))) {
        word result = compute_small(operator, x, y);
        if (LIKELY(!is_big(result))) {
            *target = result;
            return;
        }
    }
    if (is_junk(x) || is_junk(y)) compute_junk(m, operator, target, x, y);
    else compute_big(m, operator, target, x, y);
}

OUT_OF_LINE int holds_slowly(Machine *m, Operator comparison, word x, word y) {
    use(m, joint_origin(m, x, y));
    return is_related(comparison, compare_numbers(x, y), 0);
}

/* A comparison on which the run depends. */
INLINE int holds(Machine *m, Operator comparison, word x, word y) {
    return LIKELY(are_small(x, y, 0)) ? is_related(comparison, x, y) : holds_slowly(m, comparison, x, y);
}

/* The number for an operand or a constant. `room` owns it if it is not small. */
INLINE word number_for(Machine *m, word *room, integer value) {
    if (LIKELY(!is_big(value))) return value;
    set_integer(m, room, value);
    return *room;
}
