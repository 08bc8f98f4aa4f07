/* The allocator: runs of free cells for small objects, and rows of blocks for large ones.
 *
 * No single cell is ever put on a free list. The sweep only grades the partly free blocks. When the allocator comes to
 * one, it reads the gaps between the old objects from the mark bits and chains them, so that going on to the next gap
 * takes a few instructions. Each gap in turn is the run of abi.h.
 *
 * Short gaps make allocation slower, so the allocator prefers a free block to them. But only until too much lies idle:
 * then it fills the emptiest blocks first. So scattered survivors cost neither unbounded memory nor a collection. */
#include "heap.h"

#include <string.h>

#define LARGEST_CELL (BLOCK_BYTES / 2)
#define STRESS_RUNS 16 /* between two collections, at least */

Run tk_runs[TK_KINDS * TK_CLASSES];
uint64_t tk_supply_count;

/* Where the next runs of one kind and size will come from. */
typedef struct {
    Block *current;
    size_t next_cell; /* the gaps before it have been handed out */
} Supply;

static Supply supplies[TK_KINDS * TK_CLASSES];
static Block *partly_free[TK_KINDS * TK_CLASSES][GRADES];

/* Cells grow by 8 bytes up to TK_INLINE_BYTES, and then in four steps to each doubling. */
static size_t class_bytes(size_t size_class) {
    if (size_class <= TK_INLINE_BYTES / 8) return size_class * 8;
    size_t step = size_class - TK_INLINE_BYTES / 8;
    return (4 + step % 4) * (TK_INLINE_BYTES / 4) << step / 4;
}

static size_t class_for(size_t bytes) {
    size_t size_class = smaller(larger(2, (bytes + 7) / 8), TK_INLINE_BYTES / 8);
    while (class_bytes(size_class) < bytes) size_class++;
    return size_class;
}

void tk_end_runs(void) {
    memset(tk_runs, 0, sizeof tk_runs);
    memset(supplies, 0, sizeof supplies);
}

void tk_offer_block(Block *block, size_t grade) {
    block->next = partly_free[block->run_index][grade];
    partly_free[block->run_index][grade] = block;
}

void tk_withdraw_offers(void) { memset(partly_free, 0, sizeof partly_free); }

static void make_young(Block *block) {
    block->next = tk_heap.young;
    tk_heap.young = block;
}

/* The best one among the first few grades, or NULL. */
static Block *partly_free_block(size_t index, size_t grades) {
    for (size_t grade = 0; grade < grades; grade++) {
        Block *block = partly_free[index][grade];
        if (!block) continue;
        partly_free[index][grade] = block->next;
        tk_heap.idle_bytes -= block->idle_bytes;
        block->idle_bytes = 0;
        return block;
    }
    return NULL;
}

static Block *empty_block(size_t index) {
    Block *block = tk_take_blocks(1);
    if (!block) return NULL;
    size_t bytes = class_bytes(index % TK_CLASSES);
    block->cells = (uint32_t)(BLOCK_BYTES / bytes);
    block->reciprocal = (uint32_t)(UINT32_MAX / bytes + 1);
    block->cell_bytes = bytes;
    block->kind = (uint8_t)(index / TK_CLASSES);
    block->run_index = (uint8_t)index;
    block->used = true;
    return block;
}

static Block *next_block(size_t index) {
    Block *block = partly_free_block(index, tk_too_much_is_idle() ? GRADES : 1);
    if (!block) block = empty_block(index);
    if (!block) block = partly_free_block(index, GRADES);
    if (block) make_young(block);
    return block;
}

/* Lists the cells at which the gaps from `first` to `end` start and end, in turn, and gives their number. */
static size_t find_edges(const Block *block, size_t first, size_t end, uint16_t *edges) {
    size_t count = 0;
    uint64_t carry = 0; /* whether the last cell of the word before is free */
    for (size_t base = first / 64 * 64; base < end; base += 64) {
        uint64_t free_cells = ~block->marks[base / 64];
        if (base < first) free_cells &= UINT64_MAX << (first - base);
        if (end - base < 64) free_cells &= ~(UINT64_MAX << (end - base));
        for (uint64_t changes = free_cells ^ (free_cells << 1 | carry); changes; changes &= changes - 1)
            edges[count++] = (uint16_t)(base + (size_t)__builtin_ctzll(changes));
        carry = free_cells >> 63;
    }
    if (carry) edges[count++] = (uint16_t)end;
    return count;
}

/* Hands out the free cells from `first` to `end`. */
static Gap *chain_gaps(const Block *block, size_t first, size_t end) {
    static uint16_t edges[MOST_CELLS + 1];
    char *start = block_start(block);
    const size_t cell_bytes = block->cell_bytes;
    size_t cells = 0;
    Gap *next = NULL;
    for (size_t i = find_edges(block, first, end, edges); i; i -= 2) {
        size_t length = (size_t)(edges[i - 1] - edges[i - 2]);
        Gap *gap = (Gap *)(start + edges[i - 2] * cell_bytes);
        *gap = (Gap){length * cell_bytes, -(uintptr_t)next};
        next = gap;
        cells += length;
    }
    tk_heap.young_bytes += cells * cell_bytes;
    tk_heap.young_cells += cells;
    return next;
}

/* Gives a class new gaps, unless the heap is full. */
static bool find_gaps(size_t index) {
    Supply *supply = &supplies[index];
    Block *block = supply->current;
    size_t first = block ? find_cell(block, supply->next_cell, false) : 0;
    while (!block || first == block->cells) {
        if (!(block = supply->current = next_block(index))) return false;
        first = find_cell(block, 0, false);
    }
    supply->next_cell = block->cells;
    if (tk_heap.stress) supply->next_cell = smaller(block->cells, first + 1 + tk_heap.stress / STRESS_RUNS);
    tk_runs[index].next_gap = chain_gaps(block, first, supply->next_cell);
    tk_runs[index].cell_bytes = block->cell_bytes;
    tk_supply_count++;
    return true;
}

/* Makes the next gap the run, and takes its first cell. preserving.c does the same in assembly. */
static void *enter_gap(Run *run) {
    Gap *gap = run->next_gap;
    run->cursor = (char *)gap + run->cell_bytes;
    run->limit = (char *)gap + gap->bytes;
    run->next_gap = (Gap *)-gap->negated_next;
    return gap;
}

static bool replenish(size_t index, int64_t line) {
    if (!tk_heap.start) tk_create_heap(line);
    tk_collect_if_due(0, line);
    if (find_gaps(index)) return true;
    tk_collect_all(line);
    return find_gaps(index);
}

__attribute__((noinline)) static void *refill_slowly(size_t index, int64_t line) {
    if (!replenish(index, line)) tk_fail_bytes(class_bytes(index % TK_CLASSES), line);
    return enter_gap(&tk_runs[index]);
}

void *tk_refill(int64_t index, int64_t line) {
    return tk_runs[index].next_gap ? enter_gap(&tk_runs[index]) : refill_slowly((size_t)index, line);
}

/* NULL if the heap has no room for it. */
static void *allocate_large(size_t bytes, Kind kind, int64_t line) {
    if (!tk_heap.start) tk_create_heap(line);
    if (!tk_could_hold(bytes)) return NULL;
    size_t count = blocks_for(bytes);
    tk_collect_if_due(bytes, line);
    Block *first = tk_take_blocks(count);
    if (!first) {
        tk_collect_all(line);
        if (!(first = tk_take_blocks(count))) return NULL;
    }
    first->cells = 1;
    first->reciprocal = 0;
    first->cell_bytes = round_up(bytes, 8);
    first->kind = (uint8_t)kind;
    first->run_index = 0;
    size_t used_blocks = 0;
    for (size_t i = 0; i < count; i++) {
        if (first[i].used) used_blocks = i + 1;
        first[i].used = true;
        first[i].first = i ? first : NULL;
    }
    tk_clear(block_start(first), smaller(used_blocks * BLOCK_BYTES, first->cell_bytes));
    make_young(first);
    tk_heap.young_bytes += count * BLOCK_BYTES;
    tk_heap.young_cells++;
    tk_supply_count++;
    return block_start(first);
}

static _Noreturn void refuse(int64_t header, int64_t count, int64_t element, int64_t line) {
    if (element) tk_fail_size(WITH_REMARK(OUT_OF_MEMORY, " elements"), line, count);
    tk_fail_bytes((uint64_t)header, line);
}

void *tk_allocate(int64_t header, int64_t count, int64_t element, int64_t kind, int64_t line) {
    size_t bytes;
    if (__builtin_mul_overflow(count, element, &bytes) || __builtin_add_overflow(bytes, (size_t)header + 1, &bytes))
        refuse(header, count, element, line);
    if (bytes > LARGEST_CELL) {
        void *object = allocate_large(bytes, (Kind)kind, line);
        if (!object) refuse(header, count, element, line);
        return object;
    }

    size_t size_class = class_for(bytes), index = (size_t)kind * TK_CLASSES + size_class;
    bytes = class_bytes(size_class);
    Run *run = &tk_runs[index];
    char *cell = run->cursor;
    if ((uintptr_t)cell + bytes <= (uintptr_t)run->limit)
        run->cursor = cell + bytes;
    else if (run->next_gap || replenish(index, line))
        cell = enter_gap(run);
    else
        refuse(header, count, element, line);
    return memset(cell, 0, bytes);
}
