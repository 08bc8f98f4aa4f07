/* The fast engine of the JFTT machine simulator; c_engine.py drives it.
 *
 * A register or cell is one 64-bit word. Below BIG it is the number itself. With the BIG bit set, the other bits point
 * to limbs that this word alone owns, and the number is at least BIG or is junk. Junk is followed as stepper.py
 * describes. It takes the form of a big number, so that the arithmetic of small ones need not look for it.
 *
 * Memory keeps only the cells that were stored to, so the room that it takes follows from their number alone: 9 bytes
 * each if they lie together, and under 30 however they are scattered. An `Entry` of a hash table stands for a page of
 * 64 addresses. It holds the page's only cell itself, or else points to the page's cells, packed in order. The table is
 * split into many, so that growing one needs little room to spare. A small cache of pages saves most of the hashing.
 *
 * `machine_run` returns whenever it needs Python (input, output, a warning, a look at Ctrl-C), and resumes when
 * called again.
 */
#include <setjmp.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef uint64_t word;

enum { HALTED, LEFT_PROGRAM, NO_SUCH_CELL, OVER_BUDGET, NO_INPUT, OUT_OF_MEMORY, WANTS_READ, WANTS_WRITE, PAUSED };
enum { NOT_JUNK, FROM_CELL, FROM_REGISTER, JUNK_KINDS };

#define LIKELY(condition) __builtin_expect(condition, 1)
#define BIG ((word)1 << 63)
#define LAST_CELL ((word)1 << 62)
#define PAGE_CELLS 64
#define ALL_PRESENT (~(word)0)
#define TABLES 256
#define SEVERAL ((word)1 << 63) /* in a key: the entry points to a page */
#define CACHED_PAGES 256
#define RECENT_JUMPS 8
#define UNREAD (~(word)0) /* the reader of the junk that a register starts with */
#define OUTPUT_CAPACITY 4096
#define COST_BETWEEN_PAUSES 20000000
#define LIMB_WORK_BETWEEN_PAUSES 20000000

typedef struct { word kind, place, reader; } Origin;
typedef struct { Origin origin; word user; } JunkUse;
typedef struct { size_t length, capacity; Origin origin; word limbs[]; } Big;
typedef struct { word from, to; } Jump;
typedef struct { word opcode, operand, cost, count; } Instruction;
typedef struct { word present, cells[]; } Page; /* `present` has a bit for each address that has a cell */
typedef struct { word key; union { word cell; Page *page; }; } Entry;
typedef struct { Entry *entries; size_t used, capacity; } Table;
typedef struct { word number; Page *page; } CachedPage;

typedef struct {
    /* Python reads and writes the fields up to `registers`. */
    word position, budget, most_cells, unwritten_cell, output_length, output[OUTPUT_CAPACITY];
    word follows[JUNK_KINDS]; /* whether junk of each kind is still followed */
    JunkUse junk_use;         /* one that Python has yet to report */
    word jump_count;
    Jump jumps[RECENT_JUMPS]; /* a ring of the latest that were taken */
    word registers[8];
    Instruction *code, *current;
    word length, limb_work, cell_count;
    CachedPage cache[CACHED_PAGES];
    Table tables[TABLES];
    jmp_buf out_of_memory;
} Machine;

static word position_of(const Machine *m) { return m->current - m->code; }

/* Numbers */

static Big *big_of(word number) { return (Big *)(uintptr_t)(number & ~BIG); }
static size_t length_of(word number) { return number & BIG ? big_of(number)->length : 1; }
static const word *limbs_of(const word *number) { return *number & BIG ? big_of(*number)->limbs : number; }

static void set_small(word *target, word value) {
    if (*target & BIG) free(big_of(*target));
    *target = value;
}

/* Gives `target` exactly `length` limbs, keeping its value if that fits. `normalise` restores the invariant. */
static Big *resize(Machine *m, word *target, size_t length) {
    Big *big = *target & BIG ? big_of(*target) : NULL;
    if (!big || big->capacity < length) {
        size_t capacity = length + length / 2 + 2;
        Big *grown = realloc(big, sizeof(Big) + capacity * sizeof(word));
        if (!grown) longjmp(m->out_of_memory, 1);
        if (!big) grown->length = 1, grown->limbs[0] = *target;
        grown->capacity = capacity;
        big = grown;
        *target = (word)(uintptr_t)big | BIG;
    }
    while (big->length < length) big->limbs[big->length++] = 0;
    big->length = length;
    big->origin.kind = NOT_JUNK;
    m->limb_work += length;
    return big;
}

static void normalise(word *target) {
    Big *big = big_of(*target);
    while (big->length > 1 && !big->limbs[big->length - 1]) big->length--;
    if (big->length == 1 && big->limbs[0] < BIG) set_small(target, big->limbs[0]);
}

static void copy_big(Machine *m, word *target, word source) {
    size_t length = length_of(source);
    if (!(source & BIG)) set_small(target, source);
    else if (*target != source) memcpy(resize(m, target, length)->limbs, big_of(source)->limbs, length * sizeof(word));
}

static void add_big(Machine *m, word *target, const word *addend) {
    size_t own = length_of(*target), other = length_of(*addend);
    Big *sum = resize(m, target, (own > other ? own : other) + 1);
    const word *limbs = limbs_of(addend); /* after resizing, since the addend may be the target */
    word carry = 0;
    for (size_t i = 0; i < other || carry; i++) {
        word term = (i < other ? limbs[i] : 0) + carry;
        carry = term < carry;
        sum->limbs[i] += term;
        carry |= sum->limbs[i] < term;
    }
    normalise(target);
}

static int exceeds(const word *left, const word *right) {
    size_t length = length_of(*left);
    if (length != length_of(*right)) return length > length_of(*right);
    const word *x = limbs_of(left), *y = limbs_of(right);
    while (length--)
        if (x[length] != y[length]) return x[length] > y[length];
    return 0;
}

static void subtract_big(Machine *m, word *target, const word *subtrahend) {
    if (!exceeds(target, subtrahend)) {
        set_small(target, 0);
        return;
    }
    Big *difference = resize(m, target, length_of(*target));
    const word *limbs = limbs_of(subtrahend);
    size_t other = length_of(*subtrahend);
    word borrow = 0;
    for (size_t i = 0; i < other || borrow; i++) {
        word term = (i < other ? limbs[i] : 0) + borrow;
        borrow = term < borrow || difference->limbs[i] < term;
        difference->limbs[i] -= term;
    }
    normalise(target);
}

static void halve_big(Machine *m, word *target) {
    Big *big = resize(m, target, length_of(*target));
    for (size_t i = 0; i + 1 < big->length; i++) big->limbs[i] = big->limbs[i] >> 1 | big->limbs[i + 1] << 63;
    big->limbs[big->length - 1] >>= 1;
    normalise(target);
}

/* Junk */

static const Origin not_junk = { NOT_JUNK, 0, 0 };

static inline int is_junk(word number) { return number & BIG && big_of(number)->origin.kind != NOT_JUNK; }

/* Where a number that the current instruction reads has come from. */
static Origin origin_of(const Machine *m, word number) {
    if (!is_junk(number) || !m->follows[big_of(number)->origin.kind]) return not_junk;
    Origin origin = big_of(number)->origin;
    if (origin.reader == UNREAD) origin.reader = position_of(m);
    return origin;
}

/* Junk that can be added to in place, and keeps its origin: a counter that was never set should not slow a run. */
static inline int is_small_junk(word number) {
    const Big *big = big_of(number);
    return is_junk(number) && big->origin.reader != UNREAD && big->length == 1 && big->limbs[0] < BIG;
}

static void set_origin(Machine *m, word *target, Origin origin) {
    resize(m, target, length_of(*target))->origin = origin;
    if (origin.kind == NOT_JUNK) normalise(target);
}

static void copy_junk(Machine *m, word *target, word source) {
    Origin origin = origin_of(m, source);
    copy_big(m, target, source);
    set_origin(m, target, origin);
}

static void combine_junk(Machine *m, word *target, const word *operand, void combine(Machine *, word *, const word *)) {
    Origin left = origin_of(m, *target), right = origin_of(m, *operand);
    combine(m, target, operand);
    set_origin(m, target, right.kind > left.kind ? right : left);
}

static void halve_junk(Machine *m, word *target) {
    Origin origin = origin_of(m, *target);
    halve_big(m, target);
    set_origin(m, target, origin);
}

/* The run depends on this number, which is junk no longer. Returns 1 if there is a use to report. */
static int use_junk(Machine *m, word *number) {
    Origin origin = origin_of(m, *number);
    set_origin(m, number, not_junk);
    if (origin.kind == NOT_JUNK) return 0;
    m->junk_use = (JunkUse){ origin, position_of(m) };
    m->follows[origin.kind] = 0;
    return 1;
}

/* Operations on any number */

static inline void copy(Machine *m, word *target, word source) {
    if (LIKELY(!((*target | source) & BIG))) *target = source;
    else if (is_junk(source)) copy_junk(m, target, source);
    else copy_big(m, target, source);
}

static inline void add(Machine *m, word *target, const word *addend) {
    word sum = *target + *addend;
    if (LIKELY(!((*target | *addend | sum) & BIG))) *target = sum;
    else if (!(*addend & BIG) && is_small_junk(*target)) big_of(*target)->limbs[0] += *addend;
    else if (is_junk(*target) || is_junk(*addend)) combine_junk(m, target, addend, add_big);
    else add_big(m, target, addend);
}

static inline void subtract(Machine *m, word *target, const word *subtrahend) {
    if (LIKELY(!((*target | *subtrahend) & BIG))) *target = *target > *subtrahend ? *target - *subtrahend : 0;
    else if (target == subtrahend) set_small(target, 0); /* whatever it held */
    else if (is_junk(*target) || is_junk(*subtrahend)) combine_junk(m, target, subtrahend, subtract_big);
    else subtract_big(m, target, subtrahend);
}

static inline void halve(Machine *m, word *target) {
    if (LIKELY(!(*target & BIG))) *target >>= 1;
    else if (is_junk(*target)) halve_junk(m, target);
    else halve_big(m, target);
}

/* Memory */

/* A key is the address of one of the page's cells, plus PAGE_CELLS so that 0 can mean a vacant entry. */
static inline word key_of(word address) { return address + PAGE_CELLS; }
static inline word page_number(word key) { return (key & ~SEVERAL) / PAGE_CELLS; }

/* Every bit of the page's number reaches every bit of the hash, so no stride crowds a table. */
static inline word hash_of(word key) {
    word hash = page_number(key) * 0x9E3779B97F4A7C15u;
    return (hash ^ hash >> 32) * 0xD6E8FEB86659FD93u;
}

static inline size_t count_bits(word bits) {
    bits -= bits >> 1 & 0x5555555555555555u;
    bits = (bits & 0x3333333333333333u) + (bits >> 2 & 0x3333333333333333u);
    return ((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u >> 56;
}

static inline word bit_of(word key) { return (word)1 << key % PAGE_CELLS; }
static inline Table *table_of(Machine *m, word key) { return &m->tables[(hash_of(key) >> 32) % TABLES]; }

/* The entry of the key's page, or the vacant one where that belongs. */
static inline Entry *entry_of(const Table *table, word key) {
    size_t slot = (hash_of(key) >> 40) * table->capacity >> 24;
    while (table->entries[slot].key && page_number(table->entries[slot].key) != page_number(key))
        if (++slot == table->capacity) slot = 0;
    return &table->entries[slot];
}

static inline CachedPage *cached_page(Machine *m, word key) { return &m->cache[page_number(key) % CACHED_PAGES]; }

/* How many of the page's cells come before the key's. Where there is no gap, they need no counting. */
static inline size_t rank_of(const Page *page, word key) {
    word before = bit_of(key) - 1;
    return ~page->present & before ? count_bits(page->present & before) : key % PAGE_CELLS;
}

static inline word *cell_in(Page *page, word key) {
    return page->present & bit_of(key) ? &page->cells[rank_of(page, key)] : NULL;
}

static word *find_uncached(Machine *m, word key) {
    Entry *entry = entry_of(table_of(m, key), key);
    if (!(entry->key & SEVERAL)) return entry->key == key ? &entry->cell : NULL;
    *cached_page(m, key) = (CachedPage){ page_number(key), entry->page };
    return cell_in(entry->page, key);
}

/* NULL if the cell was never stored to. */
static inline __attribute__((always_inline)) word *find_cell(Machine *m, word address) {
    word key = key_of(address);
    const CachedPage *cached = cached_page(m, key);
    if (!LIKELY(cached->number == page_number(key))) return find_uncached(m, key);
    if (cached->page->present == ALL_PRESENT) return &cached->page->cells[key % PAGE_CELLS];
    return cell_in(cached->page, key);
}

/* Returns 0 if memory ran out. */
static int grow_table(Table *table) {
    Table grown = { NULL, table->used, table->capacity + table->capacity / 4 + 8 };
    grown.entries = calloc(grown.capacity, sizeof(Entry));
    if (!grown.entries) return 0;
    for (size_t i = 0; i < table->capacity; i++)
        if (table->entries[i].key) *entry_of(&grown, table->entries[i].key) = table->entries[i];
    free(table->entries);
    *table = grown;
    return 1;
}

/* A page has room for at least the next power of two of cells. */
static inline int is_filled(size_t count) { return !(count & (count - 1)); }

static word *insert_cell(Page *page, size_t count, word key) {
    size_t rank = rank_of(page, key);
    if (rank < count) memmove(&page->cells[rank + 1], &page->cells[rank], (count - rank) * sizeof(word));
    page->present |= bit_of(key);
    page->cells[rank] = 0;
    return &page->cells[rank];
}

/* Memory is mostly filled upwards, so the page after a full one gets all its room at once. */
static size_t room_for_more(Machine *m, size_t count, word key) {
    const CachedPage *below = cached_page(m, key - PAGE_CELLS);
    int follows_full = below->page && below->number == page_number(key) - 1 && below->page->present == ALL_PRESENT;
    return follows_full ? PAGE_CELLS : 2 * count;
}

static word *add_to_page(Machine *m, Entry *entry, word key) {
    Page *page = entry->key & SEVERAL ? entry->page : NULL;
    size_t count = page ? count_bits(page->present) : 1;
    if (is_filled(count)) {
        page = realloc(page, sizeof(Page) + room_for_more(m, count, key) * sizeof(word));
        if (!page) longjmp(m->out_of_memory, 1);
        if (count == 1) page->present = bit_of(entry->key), page->cells[0] = entry->cell;
        entry->key |= SEVERAL;
        entry->page = page;
        *cached_page(m, key) = (CachedPage){ page_number(key), page };
    }
    return insert_cell(page, count, key);
}

/* The new cell holds 0. */
static word *add_cell(Machine *m, word address) {
    word key = key_of(address);
    if (m->cell_count++ >= m->most_cells) longjmp(m->out_of_memory, 1);
    const CachedPage *cached = cached_page(m, key);
    if (cached->number == page_number(key)) {
        size_t count = count_bits(cached->page->present);
        if (!is_filled(count)) return insert_cell(cached->page, count, key);
    }
    Table *table = table_of(m, key);
    int crowded = 5 * table->used >= 4 * table->capacity;
    if (crowded && !grow_table(table)) longjmp(m->out_of_memory, 1);
    Entry *entry = entry_of(table, key);
    if (entry->key) return add_to_page(m, entry, key);
    table->used++;
    entry->key = key;
    return &entry->cell;
}

static void free_table(Table *table) {
    for (size_t i = 0; i < table->capacity; i++) {
        Entry *entry = &table->entries[i];
        if (entry->key & SEVERAL) {
            for (size_t rank = count_bits(entry->page->present); rank--;) set_small(&entry->page->cells[rank], 0);
            free(entry->page);
        } else set_small(&entry->cell, 0);
    }
    free(table->entries);
}

/* Execution */

static void load_unwritten(Machine *m, word address) {
    set_small(m->registers, m->unwritten_cell);
    if (m->follows[FROM_CELL]) set_origin(m, m->registers, (Origin){ FROM_CELL, address, position_of(m) });
}

/* Threaded code: each instruction ends with a jump of its own to the next, which the processor predicts better than one
 * shared switch. A long run takes jumps, so only they look for the time to pause, and only they are remembered. */
static int interpret(Machine *m) {
    static const void *const labels[] = { /* in the order of COSTS in machine.py */
        &&READ, &&WRITE, &&LOAD, &&STORE, &&ADD, &&SUB, &&GET, &&PUT, &&RST, &&INC, &&DEC, &&SHL, &&SHR,
        &&JUMP, &&JPOS, &&JZERO, &&STRK, &&JUMPR, &&HALT, &&PAST_THE_END,
    };
    static const word one = 1;
    word *const a = m->registers;
    Instruction *const code = m->code;
    Instruction *instruction = &code[m->position];
    const word pause_at = m->budget > COST_BETWEEN_PAUSES ? m->budget - COST_BETWEEN_PAUSES : 0;
    word budget = m->budget, target, *cell;
    int reason;
#define X (&m->registers[instruction->operand])
#define STOP(why) do { reason = why; goto stop; } while (0)
#define DISPATCH() do { \
        m->current = instruction; \
        if (!LIKELY(budget >= instruction->cost)) STOP(OVER_BUDGET); \
        goto *labels[instruction->opcode]; \
    } while (0)
#define CHARGE() (budget -= instruction->cost, instruction->count++)
#define NEXT() do { CHARGE(); instruction++; DISPATCH(); } while (0)
#define USE(number) do { if (!LIKELY(!is_junk(*(number))) && use_junk(m, number)) STOP(PAUSED); } while (0)
#define USE_AS_ADDRESS(number) do { \
        if (LIKELY(*(number) <= LAST_CELL)) break; \
        USE(number); \
        if (*(number) > LAST_CELL) STOP(NO_SUCH_CELL); \
    } while (0)
    m->limb_work = 0;
    DISPATCH();
READ: STOP(WANTS_READ);
WRITE:
    USE(a);
    if (*a & BIG || m->output_length == OUTPUT_CAPACITY) STOP(WANTS_WRITE);
    m->output[m->output_length++] = *a;
    NEXT();
LOAD:
    USE_AS_ADDRESS(X);
    cell = find_cell(m, *X);
    if (cell) copy(m, a, *cell);
    else load_unwritten(m, *X);
    NEXT();
STORE:
    USE_AS_ADDRESS(X);
    cell = find_cell(m, *X);
    copy(m, cell ? cell : add_cell(m, *X), *a);
    NEXT();
ADD: add(m, a, X); NEXT();
SUB: subtract(m, a, X); NEXT();
GET: copy(m, a, *X); NEXT();
PUT: copy(m, X, *a); NEXT();
RST: set_small(X, 0); NEXT();
INC: add(m, X, &one); NEXT();
DEC: subtract(m, X, &one); NEXT();
SHL: add(m, X, X); NEXT();
SHR: halve(m, X); NEXT();
STRK: set_small(X, instruction - code); NEXT();
JPOS: USE(a); if (*a) goto JUMP; NEXT();
JZERO: USE(a); if (!*a) goto JUMP; NEXT();
JUMP: target = instruction->operand; goto jump;
JUMPR: USE(X); target = *X; goto jump;
HALT: CHARGE(); STOP(HALTED);
PAST_THE_END: instruction--; STOP(LEFT_PROGRAM);
jump:
    CHARGE();
    if (target >= m->length) STOP(LEFT_PROGRAM);
    m->jumps[m->jump_count++ % RECENT_JUMPS] = (Jump){ instruction - code, target };
    instruction = &code[target];
    if (budget < pause_at || m->limb_work > LIMB_WORK_BETWEEN_PAUSES) STOP(PAUSED);
    DISPATCH();
stop:
    m->position = instruction - code, m->budget = budget;
    return reason;
}

int machine_run(Machine *m) {
    if (!setjmp(m->out_of_memory)) return interpret(m);
    m->position = position_of(m);
    return OUT_OF_MEMORY;
}

void machine_free(Machine *m) {
    for (int i = 0; i < 8; i++) set_small(&m->registers[i], 0);
    for (int i = 0; i < TABLES; i++) free_table(&m->tables[i]);
    free(m);
}

/* The caller keeps `code` alive, and reads the counts from it. After `length` instructions comes PAST_THE_END. */
Machine *machine_new(Instruction *code, word length) {
    Machine *m = calloc(1, sizeof(Machine));
    if (!m) return NULL;
    m->code = code, m->length = length;
    for (int i = 0; i < TABLES; i++) {
        if (!grow_table(&m->tables[i])) {
            machine_free(m);
            return NULL;
        }
    }
    return m;
}

/* Marks the registers as junk. Returns 0 if memory ran out. */
int machine_mark_registers(Machine *m) {
    if (setjmp(m->out_of_memory)) return 0;
    for (word i = 0; i < 8; i++) set_origin(m, &m->registers[i], (Origin){ FROM_REGISTER, i, UNREAD });
    return 1;
}

size_t machine_register_length(Machine *m, size_t i) { return length_of(m->registers[i]); }
const word *machine_register_limbs(Machine *m, size_t i) { return limbs_of(&m->registers[i]); }

/* Returns 0 if memory ran out. */
int machine_set_accumulator(Machine *m, const word *limbs, size_t length) {
    if (setjmp(m->out_of_memory)) return 0;
    memcpy(resize(m, &m->registers[0], length)->limbs, limbs, length * sizeof(word));
    normalise(&m->registers[0]);
    return 1;
}
