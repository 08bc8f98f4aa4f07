/* The heap, as its parts share it: the blocks (blocks.c), the allocator (heap.c), the write barrier's cards (cards.c),
 * the marker (mark.c), the sweep (sweep.c) and the collector's policy (collector.c).
 *
 * The heap is one range of addresses, cut into blocks. A block is free, holds equal cells of one kind, or is a piece
 * of one large object. All bookkeeping is in side tables, so any address leads to its object by arithmetic. */
#ifndef TK_HEAP_H
#define TK_HEAP_H

#include "internal.h"

#define BLOCK_BYTES ((size_t)32768)
#define MOST_CELLS (BLOCK_BYTES / 16)
#define MARK_WORDS (MOST_CELLS / 64)
#define CARD_BYTES ((size_t)1 << TK_CARD_SHIFT)
#define CARDS_PER_BLOCK (BLOCK_BYTES / CARD_BYTES)

typedef uintptr_t __attribute__((may_alias)) Word;

typedef struct Block {
    uint32_t cells;      /* 0 if the block is free or continues a large object; 1 if it starts one */
    uint32_t reciprocal; /* offset * reciprocal >> 32 is the number of the cell at that offset */
    size_t cell_bytes;
    uint8_t kind;
    uint8_t run_index;   /* 0 for a large object */
    bool used;           /* so it may not be all zeros */
    bool remembered;     /* it is on the list of old mutable blocks */
    uint32_t idle_bytes; /* its share of heap.idle_bytes */
    size_t old_bytes;    /* its share of heap.old_bytes */
    struct Block *first; /* where the large object that it continues starts */
    struct Block *next;  /* among the young blocks, or the partly free ones of its class */
    struct Block *next_remembered;
    _Alignas(64) uint64_t marks[MARK_WORDS]; /* a bit for each cell; between collections, the old cells */
} Block;

typedef struct {
    char *start;
    Block *blocks;
    size_t used_blocks; /* none beyond these has ever been used */
    size_t young_bytes; /* handed out since the last collection */
    size_t young_cells; /* the same, as a number of objects */
    size_t old_bytes;   /* of the marked objects */
    size_t idle_bytes;  /* free, but in gaps so short that the allocator avoids them */
    Block *young;       /* the blocks allocated from since the last collection */
    Block *remembered;  /* the mutable blocks that hold old objects */
    size_t stress;      /* 0, or about how many allocations lie between two collections, to find lost roots */
} Heap;
extern Heap tk_heap;

static inline char *block_start(const Block *block) {
    return tk_heap.start + (size_t)(block - tk_heap.blocks) * BLOCK_BYTES;
}

static inline size_t blocks_for(size_t bytes) { return (bytes + BLOCK_BYTES - 1) / BLOCK_BYTES; }

static inline bool is_marked(const Block *block, size_t cell) { return block->marks[cell / 64] >> cell % 64 & 1; }

/* The first cell from `cell` on that is marked (or is not), or else the number of cells. */
static inline size_t find_cell(const Block *block, size_t cell, bool marked) {
    for (; cell < block->cells; cell = (cell | 63) + 1) {
        uint64_t word = block->marks[cell / 64];
        word = (marked ? word : ~word) >> cell % 64;
        if (word) return smaller(cell + (size_t)__builtin_ctzll(word), block->cells);
    }
    return block->cells;
}

/* blocks.c */
void tk_create_heap(int64_t line);
bool tk_could_hold(size_t bytes);
Block *tk_take_blocks(size_t count); /* a row of free ones, or NULL */
void tk_free_blocks(Block *first, size_t count);

/* heap.c */
#define GRADES 7 /* of partly free blocks: 0 has long gaps; the others have short ones, and are ever fuller */
extern uint64_t tk_supply_count; /* how often the allocator has handed out gaps or a large object */
void tk_end_runs(void);
void tk_offer_block(Block *block, size_t grade);
void tk_withdraw_offers(void);

/* cards.c */
void tk_visit_dirty_cards(Visitor *visit); /* the parts of old objects that lie on them; it cleans the cards */
void tk_clean_cards(const Block *block);
void tk_verify_cards(int64_t line);

/* mark.c: marks what the roots and the dirty cards reach, stopping at objects that are marked already. */
size_t tk_mark(int64_t line); /* gives the bytes of roots that it has scanned */

/* sweep.c */
void tk_clear_marks(void);
void tk_sweep(bool all);

/* collector.c */
void tk_collect_if_due(size_t wanted_bytes, int64_t line);
void tk_collect_all(int64_t line);
bool tk_too_much_is_idle(void);

#endif
