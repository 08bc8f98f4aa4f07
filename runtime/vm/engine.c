/* The fast engine of the JFTT machine simulator; c_engine.py drives it.
 *
 * A register or cell is one 64-bit word. Below BIG it is the number itself. With the BIG bit set, the other bits point
 * to limbs that this word alone owns, and the number is at least BIG. Memory is a hash table of small pages.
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
#define PAGE_CELLS 16
#define OUTPUT_CAPACITY 4096
#define COST_BETWEEN_PAUSES 20000000
#define LIMB_WORK_BETWEEN_PAUSES 20000000

typedef struct { size_t length, capacity; word limbs[]; } Big;
typedef struct { word opcode, operand, cost, count; } Instruction;
typedef struct { word number; word *cells; } Page;

typedef struct {
    /* Python reads and writes the fields up to `registers`. */
    word position, budget, most_cells, cell_junk, output_length, output[OUTPUT_CAPACITY], registers[8];
    Instruction *code;
    word length, limb_work;
    Page *pages;
    size_t page_count, page_slots;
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

static inline Page *page_slot(Page *pages, size_t slots, word number) {
    size_t slot = (size_t)(number * 0x9E3779B97F4A7C15u >> 32) & (slots - 1);
    while (pages[slot].cells && pages[slot].number != number) slot = (slot + 1) & (slots - 1);
    return &pages[slot];
}

static Page *add_page(Machine *m, word number) {
    if (m->page_count >= m->most_cells / PAGE_CELLS) longjmp(m->out_of_memory, 1);
    if (2 * ++m->page_count > m->page_slots) {
        size_t slots = 2 * m->page_slots;
        Page *pages = calloc(slots, sizeof(Page));
        if (!pages) longjmp(m->out_of_memory, 1);
        for (size_t i = 0; i < m->page_slots; i++)
            if (m->pages[i].cells) *page_slot(pages, slots, m->pages[i].number) = m->pages[i];
        free(m->pages);
        m->pages = pages, m->page_slots = slots;
    }
    Page *page = page_slot(m->pages, m->page_slots, number);
    page->number = number;
    page->cells = malloc(PAGE_CELLS * sizeof(word));
    if (!page->cells) longjmp(m->out_of_memory, 1);
    for (int i = 0; i < PAGE_CELLS; i++) page->cells[i] = m->cell_junk;
    return page;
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
        Page *page;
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
            page = page_slot(m->pages, m->page_slots, *x / PAGE_CELLS);
            copy(m, r, page->cells ? page->cells[*x % PAGE_CELLS] : m->cell_junk);
            break;
        case STORE:
            if (*x > LAST_CELL) STOP(NO_SUCH_CELL);
            page = page_slot(m->pages, m->page_slots, *x / PAGE_CELLS);
            m->position = position; /* for the report, should memory run out */
            if (!page->cells) page = add_page(m, *x / PAGE_CELLS);
            copy(m, &page->cells[*x % PAGE_CELLS], r[0]);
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

/* The caller keeps `code` alive, and reads the counts from it. */
Machine *machine_new(Instruction *code, word length) {
    Machine *m = calloc(1, sizeof(Machine));
    if (!m) return NULL;
    m->code = code, m->length = length, m->page_slots = 64;
    m->pages = calloc(m->page_slots, sizeof(Page));
    if (m->pages) return m;
    free(m);
    return NULL;
}

void machine_free(Machine *m) {
    for (int i = 0; i < 8; i++) set_small(&m->registers[i], 0);
    for (size_t i = 0; i < m->page_slots; i++) {
        for (int cell = 0; m->pages[i].cells && cell < PAGE_CELLS; cell++) set_small(&m->pages[i].cells[cell], 0);
        free(m->pages[i].cells);
    }
    free(m->pages);
    free(m);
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
