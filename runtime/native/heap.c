/* The allocator: runs of free cells for small objects, rows of blocks for large ones, and the sweep.
 *
 * No cell is ever put on a free list. The sweep only counts each block's marks, to sort it as free, partly free or
 * full; the allocator later reads the runs of unmarked cells straight from the mark bits. Free blocks are taken lowest
 * first, so that short-lived objects keep landing in the same memory, which stays in the processor's cache. */
#include "heap.h"

#include <stdlib.h>
#include <string.h>

#define LARGEST_CELL (BLOCK_BYTES / 2)
#define GOOD_RUN_BYTES 2048
#define POISON 0xdb
#define MOST_POISONED_BYTES (16 * MEGABYTE) /* of one object: a larger one may have pages that were never touched */
#define STRESS_RUNS 16                      /* between two collections, at least */

Heap tk_heap;
Run tk_runs[TK_KINDS * TK_CLASSES];

/* Where the next runs of one kind and size will come from. */
typedef struct {
    Block *current;
    size_t next_cell;
    Block *partly_free;
} Supply;

static Supply supplies[TK_KINDS * TK_CLASSES];
static Block *young; /* the blocks allocated from since the last collection */
static bool *taken;  /* for each block */
static size_t block_limit;
static size_t next_single, next_row; /* where the searches for one free block and for several resume */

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

static size_t blocks_for(size_t bytes) { return (bytes + BLOCK_BYTES - 1) / BLOCK_BYTES; }

/* Any setting that is not a number means 1. */
static size_t stress_interval(void) {
    const char *setting = getenv("TOOLKIT_GC_STRESS");
    if (!setting) return 0;
    size_t interval = 0;
    for (; *setting; setting++) {
        if (*setting < '0' || *setting > '9') return 1;
        interval = smaller(interval * 10 + (size_t)(*setting - '0'), UINT32_MAX);
    }
    return interval;
}

/* Reserves addresses for as much memory as the program may have, and leaves some for the marker's stack. */
static void create_heap(int64_t line) {
    const size_t bytes_per_block = BLOCK_BYTES + sizeof(Block) + sizeof(bool);
    size_t bytes = tk_memory_limit();
    char *region;
    while (!(region = tk_map(bytes))) {
        if (bytes < MEGABYTE) tk_fail(OUT_OF_MEMORY, line);
        bytes -= bytes / 8;
    }
    block_limit = (bytes - bytes / 8) / bytes_per_block;
    size_t kept = round_up(block_limit * bytes_per_block, BLOCK_BYTES * 2);
    tk_unmap(region + kept, bytes - kept);

    size_t heap_bytes = block_limit * BLOCK_BYTES;
    tk_heap.start = region;
    tk_heap.blocks = (Block *)(region + heap_bytes);
    taken = (bool *)(tk_heap.blocks + block_limit);
    if (heap_bytes > 2 * MEGABYTE) tk_prefer_huge_pages(region + MEGABYTE, heap_bytes - MEGABYTE);
    tk_heap.stress = stress_interval();
}

static Block *find_free_blocks(size_t count) {
    size_t *resume = count == 1 ? &next_single : &next_row;
    size_t first = *resume;
    while (count <= block_limit - first) {
        const bool *obstacle = memchr(taken + first, true, count);
        if (!obstacle) {
            memset(taken + first, true, count);
            *resume = first + count;
            tk_heap.used_blocks = larger(tk_heap.used_blocks, first + count);
            return &tk_heap.blocks[first];
        }
        const bool *vacancy = memchr(obstacle, false, (size_t)(taken + block_limit - obstacle));
        if (!vacancy) break;
        first = (size_t)(vacancy - taken);
    }
    return NULL;
}

static void make_young(Block *block) {
    block->next = young;
    young = block;
}

static Block *next_block(size_t index) {
    Block *block = supplies[index].partly_free;
    if (block) {
        supplies[index].partly_free = block->next;
    } else {
        if (!(block = find_free_blocks(1))) return NULL;
        size_t bytes = class_bytes(index % TK_CLASSES);
        block->cells = (uint32_t)(BLOCK_BYTES / bytes);
        block->reciprocal = (uint32_t)(UINT32_MAX / bytes + 1);
        block->cell_bytes = bytes;
        block->kind = (uint8_t)(index / TK_CLASSES);
        block->run_index = (uint8_t)index;
        block->dirty = true;
    }
    make_young(block);
    return block;
}

/* Starts the next run of a class and gives its first cell, or NULL if the heap is full. */
static void *start_run(size_t index) {
    Supply *supply = &supplies[index];
    Block *block = supply->current;
    size_t first = block ? find_cell(block, supply->next_cell, false) : 0;
    while (!block || first == block->cells) {
        if (!(block = supply->current = next_block(index))) return NULL;
        first = find_cell(block, 0, false);
    }
    supply->next_cell = find_cell(block, first, true);
    if (tk_heap.stress) supply->next_cell = smaller(supply->next_cell, first + 1 + tk_heap.stress / STRESS_RUNS);
    char *cell = block_start(block) + first * block->cell_bytes;
    size_t bytes = (supply->next_cell - first) * block->cell_bytes;
    tk_runs[index] = (Run){cell + block->cell_bytes, cell + bytes};
    tk_heap.young_bytes += bytes;
    tk_heap.young_cells += supply->next_cell - first;
    return cell;
}

/* NULL if the heap is full. */
static void *refill(size_t index, int64_t line) {
    if (!tk_heap.start) create_heap(line);
    tk_collect_if_due(0, line);
    void *cell = start_run(index);
    if (cell) return cell;
    tk_collect_all(line);
    return start_run(index);
}

void *tk_refill(int64_t index, int64_t line) {
    void *cell = refill((size_t)index, line);
    if (!cell) tk_fail_bytes(class_bytes((size_t)index % TK_CLASSES), line);
    return cell;
}

/* NULL if the heap has no room for it. */
static void *allocate_large(size_t bytes, Kind kind, int64_t line) {
    if (!tk_heap.start) create_heap(line);
    if (bytes > block_limit * BLOCK_BYTES) return NULL;
    size_t count = blocks_for(bytes);
    tk_collect_if_due(bytes, line);
    Block *first = find_free_blocks(count);
    if (!first) {
        tk_collect_all(line);
        if (!(first = find_free_blocks(count))) return NULL;
    }
    first->cells = 1;
    first->reciprocal = 0;
    first->cell_bytes = round_up(bytes, 8);
    first->kind = (uint8_t)kind;
    first->run_index = 0;
    size_t dirty_blocks = 0;
    for (size_t i = 0; i < count; i++) {
        if (first[i].dirty) dirty_blocks = i + 1;
        first[i].dirty = true;
        first[i].first = i ? first : NULL;
    }
    tk_clear(block_start(first), smaller(dirty_blocks * BLOCK_BYTES, first->cell_bytes));
    make_young(first);
    tk_heap.young_bytes += count * BLOCK_BYTES;
    tk_heap.young_cells++;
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
    else if (!(cell = refill(index, line)))
        refuse(header, count, element, line);
    return memset(cell, 0, bytes);
}

/* Makes every object young again, for a full collection. */
void tk_clear_marks(void) {
    tk_heap.remembered = NULL;
    for (Block *block = tk_heap.blocks; block < tk_heap.blocks + tk_heap.used_blocks; block++) {
        if (!block->cells) continue;
        block->remembered = false;
        memset(block->marks, 0, sizeof block->marks);
    }
}

static size_t count_marks(const Block *block) {
    size_t count = 0;
    for (size_t i = 0; i < MARK_WORDS; i++) {
        uint64_t word = block->marks[i];
        if (word) count += ~word ? (size_t)__builtin_popcountll(word) : 64;
    }
    return count;
}

/* Each run costs a call, so short ones make allocation slow. The young survivors that cut a block up will mostly die
 * soon, so such a block waits for a major collection; after that, only a nearly full block is left alone. */
static bool is_worth_reusing(const Block *block, size_t marked, bool after_major) {
    if (marked * 4 > block->cells * 3) return false;
    size_t runs = 0, affordable_runs = (block->cells - marked) * block->cell_bytes / GOOD_RUN_BYTES;
    for (size_t cell = 0; !after_major && (cell = find_cell(block, cell, false)) < block->cells;) {
        if (++runs > affordable_runs) return false;
        cell = find_cell(block, cell, true);
    }
    return true;
}

static void poison_free_cells(Block *block) {
    for (size_t first = 0, end; (first = find_cell(block, first, false)) < block->cells; first = end) {
        end = find_cell(block, first, true);
        size_t bytes = smaller((end - first) * block->cell_bytes, MOST_POISONED_BYTES);
        memset(block_start(block) + first * block->cell_bytes, POISON, bytes);
    }
}

static void sweep_block(Block *block, bool after_major) {
    size_t marked = count_marks(block), count = blocks_for(block->cell_bytes);
    if (tk_heap.stress) poison_free_cells(block);
    tk_heap.old_bytes -= block->kept_bytes;
    block->kept_bytes = 0;
    if (!marked) {
        block->cells = 0;
        for (size_t i = 1; i < count; i++) block[i].first = NULL;
        memset(taken + (block - tk_heap.blocks), false, count);
        return;
    }
    if (block->kind == TK_MUTABLE && !block->remembered) {
        block->remembered = true;
        block->next_remembered = tk_heap.remembered;
        tk_heap.remembered = block;
    }
    block->kept_bytes = count * BLOCK_BYTES;
    if (is_worth_reusing(block, marked, after_major)) {
        block->kept_bytes = marked * block->cell_bytes;
        block->next = supplies[block->run_index].partly_free;
        supplies[block->run_index].partly_free = block;
    }
    tk_heap.old_bytes += block->kept_bytes;
}

/* Frees what is unmarked: everywhere, or only in the young blocks. */
void tk_sweep(bool all) {
    memset(tk_runs, 0, sizeof tk_runs);
    for (size_t i = 0; i < TK_KINDS * TK_CLASSES; i++)
        supplies[i] = (Supply){.partly_free = all ? NULL : supplies[i].partly_free};
    if (all) {
        for (size_t i = tk_heap.used_blocks; i--;)
            if (tk_heap.blocks[i].cells) sweep_block(&tk_heap.blocks[i], true);
    } else {
        for (Block *block = young, *next; block; block = next) {
            next = block->next;
            sweep_block(block, false);
        }
    }
    young = NULL;
    tk_heap.young_bytes = tk_heap.young_cells = next_single = next_row = 0;
}
