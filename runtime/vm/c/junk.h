/* Junk, which is followed as state.py describes. */
#define UNREAD (~(word)0) /* the reader of the junk that a register starts with */

static const Origin not_junk = { NOT_JUNK, 0, 0 };

INLINE int is_junk(word number) { return is_big(number) && big_of(number)->origin.kind != NOT_JUNK; }

/* Where a number that the current instruction reads has come from. */
static inline Origin origin_of(const Machine *m, word number) {
    if (!is_junk(number) || !m->follows[big_of(number)->origin.kind]) return not_junk;
    Origin origin = big_of(number)->origin;
    if (origin.reader == UNREAD) origin.reader = position_of(m);
    return origin;
}

/* That of a number that is computed from these two. */
static inline Origin joint_origin(const Machine *m, word x, word y) {
    Origin left = origin_of(m, x), right = origin_of(m, y);
    return right.kind > left.kind ? right : left;
}

/* `target` holds a number that is not junk. */
static inline void mark(Machine *m, word *target, Origin origin) {
    if (origin.kind != NOT_JUNK) resize(m, target, length_of(*target))->origin = origin;
}

/* The run depends on a number of this origin. */
static inline void use(Machine *m, Origin origin) {
    if (origin.kind == NOT_JUNK) return;
    m->junk_uses[m->junk_use_count++] = (JunkUse){ origin, position_of(m), m->output_length + m->has_long_output };
    m->follows[origin.kind] = 0;
    pause_soon(m);
}

OUT_OF_LINE void copy_slowly(Machine *m, word *target, word source) {
    Origin origin = origin_of(m, source);
    if (origin.kind == NOT_JUNK) copy_number(m, target, source);
    else copy_limbs(m, target, source)->origin = origin;
}

INLINE void copy(Machine *m, word *target, word source) {
    if (LIKELY(are_small(*target, source, 0))) *target = source;
    else copy_slowly(m, target, source);
}

INLINE void swap_registers(Machine *m, word *one, word *other) {
    if (!LIKELY(are_small(*one, *other, 0))) { /* both are read */
        if (is_junk(*one)) copy_slowly(m, one, *one);
        if (is_junk(*other)) copy_slowly(m, other, *other);
    }
    exchange(one, other);
}
