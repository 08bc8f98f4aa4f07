/* The heap, as the allocator (heap.c), the marker (mark.c) and the collector's policy (collector.c) share it.
 *
 * The heap is one range of addresses, cut into blocks. A block is free, holds equal cells of one kind, or is a piece
 * of one large object. All bookkeeping is in a side table, so any address leads to its object by arithmetic. */
#ifndef TK_HEAP_H
#define TK_HEAP_H

#include "internal.h"

#define BLOCK_BYTES ((size_t)32768)
#define MARK_WORDS (BLOCK_BYTES / 16 / 64)

typedef struct Block {
    uint32_t cells;      /* 0 if the block is free or continues a large object; 1 if it starts one */
    uint32_t reciprocal; /* offset * reciprocal >> 32 is the number of the cell at that offset */
    size_t cell_bytes;
    uint8_t kind;
    uint8_t run_index;   /* 0 for a large object */
    bool dirty;          /* it has been used, so it may not be all zeros */
    bool remembered;     /* it is on the list of old mutable blocks */
    size_t kept_bytes;   /* its share of heap.old_bytes */
    struct Block *first; /* where the large object that it continues starts */
    struct Block *next;  /* among the young blocks, or the partly free ones of its class */
    struct Block *next_remembered;
    uint64_t marks[MARK_WORDS]; /* a bit for each cell; between collections, the cells that are not free */
} Block;

typedef struct {
    char *start;
    Block *blocks;
    size_t used_blocks; /* none beyond these has ever been used */
    size_t young_bytes; /* handed out since the last collection */
    size_t young_cells; /* the same, as a number of objects */
    size_t old_bytes;   /* kept by the collections so far */
    Block *remembered;  /* the mutable blocks that hold old objects */
    size_t stress;      /* 0, or about how many allocations lie between two collections, to find lost roots */
} Heap;
extern Heap tk_heap;

static inline char *block_start(const Block *block) {
    return tk_heap.start + (size_t)(block - tk_heap.blocks) * BLOCK_BYTES;
}

/* The first cell from `cell` on that is marked (or is not), or else the number of cells. */
static inline size_t find_cell(const Block *block, size_t cell, bool marked) {
    for (; cell < block->cells; cell = (cell | 63) + 1) {
        uint64_t word = block->marks[cell / 64];
        word = (marked ? word : ~word) >> cell % 64;
        if (word) return smaller(cell + (size_t)__builtin_ctzll(word), block->cells);
    }
    return block->cells;
}

/* heap.c */
void tk_clear_marks(void);
void tk_sweep(bool all);

/* mark.c: marks what the roots and the remembered blocks reach, stopping at objects that are marked already. */
typedef struct {
    size_t root_bytes;   /* scanned outside the heap */
    size_t object_bytes; /* scanned inside it */
} Work;
Work tk_mark(int64_t line);

/* collector.c */
void tk_collect_if_due(size_t wanted_bytes, int64_t line);
void tk_collect_all(int64_t line);

#endif
