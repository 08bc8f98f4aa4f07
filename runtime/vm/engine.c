/* The fast engine of the JFTT machine simulator; c_engine.py drives it.
 *
 * A register or cell is one 64-bit word. Below BIG it is the number itself. With the BIG bit set, the other bits point
 * to limbs that this word alone owns, and the number is at least BIG.
 *
 * Memory keeps only the cells that were stored to, so the room that it takes follows from their number alone: 9 bytes
 * each if they lie together, and under 30 however they are scattered. An `Entry` of a hash table stands for a page of 64
 * addresses. It holds the page's only cell itself, or else points to the page's cells, packed in order. The table is
 * split into many, so that growing one needs little room to spare.
 *
 * `machine_run` returns whenever it needs Python (input, output, a look at Ctrl-C) and resumes when called again.
 */
#include <setjmp.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef uint64_t word;

enum { READ, WRITE, LOAD, STORE, ADD, SUB, GET, PUT, RST, INC, DEC, SHL, SHR, JUMP, JPOS, JZERO, STRK, JUMPR, HALT };
enum { HALTED, LEFT_PROGRAM, NO_SUCH_CELL, OVER_BUDGET, NO_INPUT, OUT_OF_MEMORY, WANTS_READ, WANTS_WRITE, PAUSED };

#define BIG ((word)1 << 63)
#define LAST_CELL ((word)1 << 62)
#define PAGE_CELLS 64
#define TABLES 256
#define SEVERAL ((word)1 << 63) /* in a key: the entry points to a page */
#define OUTPUT_CAPACITY 4096
#define COST_BETWEEN_PAUSES 20000000
#define LIMB_WORK_BETWEEN_PAUSES 20000000

typedef struct { size_t length, capacity; word limbs[]; } Big;
typedef struct { word opcode, operand, cost, count; } Instruction;
typedef struct { word present, cells[]; } Page; /* `present` has a bit for each address that has a cell */
typedef struct { word key; union { word cell; Page *page; }; } Entry;
typedef struct { Entry *entries; size_t used, capacity; } Table;

typedef struct {
    /* Python reads and writes the fields up to `registers`. */
    word position, budget, most_cells, cell_junk, output_length, output[OUTPUT_CAPACITY], registers[8];
    Instruction *code;
    word length, limb_work, cell_count;
    Table tables[TABLES];
    jmp_buf out_of_memory;
} Machine;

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
    m->limb_work += length;
    return big;
}

static void normalise(word *target) {
    Big *big = big_of(*target);
    while (big->length > 1 && !big->limbs[big->length - 1]) big->length--;
    if (big->length == 1 && big->limbs[0] < BIG) set_small(target, big->limbs[0]);
}

static void copy_big(Machine *m, word *target, word source) {
    if (!(source & BIG)) set_small(target, source);
    else if (*target != source) {
        size_t length = length_of(source);
        memcpy(resize(m, target, length)->limbs, big_of(source)->limbs, length * sizeof(word));
    }
}

static inline void copy(Machine *m, word *target, word source) {
    if ((*target | source) & BIG) copy_big(m, target, source);
    else *target = source;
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

static inline void add(Machine *m, word *target, const word *addend) {
    word sum = *target + *addend;
    if ((*target | *addend | sum) & BIG) add_big(m, target, addend);
    else *target = sum;
}

static inline void subtract(Machine *m, word *target, const word *subtrahend) {
    if ((*target | *subtrahend) & BIG) subtract_big(m, target, subtrahend);
    else *target = *target > *subtrahend ? *target - *subtrahend : 0;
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

/* NULL if the cell was never stored to. */
static inline word *find_cell(Machine *m, word address) {
    word key = key_of(address), bit = bit_of(key);
    Entry *entry = entry_of(table_of(m, key), key);
    if (!(entry->key & SEVERAL)) return entry->key == key ? &entry->cell : NULL;
    Page *page = entry->page;
    return page->present & bit ? &page->cells[count_bits(page->present & (bit - 1))] : NULL;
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

/* A page has room for a power of two of cells. */
static word *add_to_page(Machine *m, Entry *entry, word bit) {
    Page *page = entry->key & SEVERAL ? entry->page : NULL;
    size_t count = page ? count_bits(page->present) : 1;
    if (!(count & (count - 1))) {
        page = realloc(page, sizeof(Page) + 2 * count * sizeof(word));
        if (!page) longjmp(m->out_of_memory, 1);
        if (count == 1) page->present = bit_of(entry->key), page->cells[0] = entry->cell;
        entry->key |= SEVERAL;
        entry->page = page;
    }
    size_t rank = count_bits(page->present & (bit - 1));
    memmove(&page->cells[rank + 1], &page->cells[rank], (count - rank) * sizeof(word));
    page->present |= bit;
    page->cells[rank] = 0;
    return &page->cells[rank];
}

/* The new cell holds 0. */
static word *add_cell(Machine *m, word address) {
    word key = key_of(address);
    Table *table = table_of(m, key);
    int crowded = 5 * table->used >= 4 * table->capacity;
    if (m->cell_count++ >= m->most_cells || (crowded && !grow_table(table))) longjmp(m->out_of_memory, 1);
    Entry *entry = entry_of(table, key);
    if (entry->key) return add_to_page(m, entry, bit_of(key));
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

static int interpret(Machine *m) {
    static const word one = 1;
    word *const r = m->registers;
    Instruction *const code = m->code;
    const word length = m->length;
    const word pause_at = m->budget > COST_BETWEEN_PAUSES ? m->budget - COST_BETWEEN_PAUSES : 0;
    word position = m->position, budget = m->budget;
    int reason;
#define STOP(why) do { reason = why; goto stop; } while (0)
    for (m->limb_work = 0;;) {
        Instruction *instruction = &code[position];
        word *x = &r[instruction->operand & 7], next = position + 1;
        word *cell;
        m->position = position; /* for the report, should memory run out */
        if (budget < instruction->cost) STOP(OVER_BUDGET);
        if (budget < pause_at || m->limb_work > LIMB_WORK_BETWEEN_PAUSES) STOP(PAUSED);
        switch (instruction->opcode) {
        case READ: STOP(WANTS_READ);
        case WRITE:
            if (r[0] & BIG || m->output_length == OUTPUT_CAPACITY) STOP(WANTS_WRITE);
            m->output[m->output_length++] = r[0];
            break;
        case LOAD:
            if (*x > LAST_CELL) STOP(NO_SUCH_CELL);
            cell = find_cell(m, *x);
            copy(m, r, cell ? *cell : m->cell_junk);
            break;
        case STORE:
            if (*x > LAST_CELL) STOP(NO_SUCH_CELL);
            cell = find_cell(m, *x);
            copy(m, cell ? cell : add_cell(m, *x), r[0]);
            break;
        case ADD: add(m, r, x); break;
        case SUB: subtract(m, r, x); break;
        case GET: copy(m, r, *x); break;
        case PUT: copy(m, x, r[0]); break;
        case RST: set_small(x, 0); break;
        case INC: add(m, x, &one); break;
        case DEC: subtract(m, x, &one); break;
        case SHL: add(m, x, x); break;
        case SHR:
            if (*x & BIG) halve_big(m, x);
            else *x >>= 1;
            break;
        case JUMP: next = instruction->operand; break;
        case JPOS: if (r[0]) next = instruction->operand; break;
        case JZERO: if (!r[0]) next = instruction->operand; break;
        case STRK: set_small(x, position); break;
        case JUMPR: next = *x; break;
        default: instruction->count++; STOP(HALTED);
        }
        budget -= instruction->cost;
        instruction->count++;
        if (next >= length) STOP(LEFT_PROGRAM);
        position = next;
    }
stop:
    m->position = position, m->budget = budget;
    return reason;
}

int machine_run(Machine *m) {
    if (setjmp(m->out_of_memory)) return OUT_OF_MEMORY;
    return interpret(m);
}

void machine_free(Machine *m) {
    for (int i = 0; i < 8; i++) set_small(&m->registers[i], 0);
    for (int i = 0; i < TABLES; i++) free_table(&m->tables[i]);
    free(m);
}

/* The caller keeps `code` alive, and reads the counts from it. */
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

size_t machine_accumulator_length(Machine *m) { return length_of(m->registers[0]); }
const word *machine_accumulator_limbs(Machine *m) { return limbs_of(&m->registers[0]); }

/* Returns 0 if memory ran out. */
int machine_set_accumulator(Machine *m, const word *limbs, size_t length) {
    if (setjmp(m->out_of_memory)) return 0;
    memcpy(resize(m, &m->registers[0], length)->limbs, limbs, length * sizeof(word));
    normalise(&m->registers[0]);
    return 1;
}
