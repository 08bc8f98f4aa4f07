/* The sweep. It touches no object: it counts each block's marks, and frees the block or offers it to the allocator. */
#include <string.h>

#include "heap.h"

#define LONG_GAP_BYTES 1024 /* on average; going from one such gap to the next costs next to nothing */
#define GRADES_PER_BLOCK 8  /* each grade after the first is this much fuller; a block beyond the last is left alone */
#define POISON 0xdb
#define MOST_POISONED_BYTES (16 * MEGABYTE) /* of one object: a larger one may have pages that were never touched */

/* Makes every object young again, for a major collection. */
void tk_clear_marks(void) {
    tk_heap.remembered = NULL;
    for (Block *block = tk_heap.blocks; block < tk_heap.blocks + tk_heap.used_blocks; block++) {
        if (!block->cells) continue;
        block->remembered = false;
        memset(block->marks, 0, sizeof block->marks);
    }
}

typedef struct {
    size_t marked;
    size_t gaps; /* about */
} Census;

static Census take_census(const Block *block) {
    Census census = {0, 1};
    for (size_t i = 0; i < MARK_WORDS; i++) {
        uint64_t word = block->marks[i];
        if (word == UINT64_MAX) {
            census.marked += 64;
        } else if (word) {
            census.marked += (size_t)__builtin_popcountll(word);
            census.gaps += (size_t)__builtin_popcountll(~word & word << 1);
        }
    }
    return census;
}

static void poison_free_cells(Block *block) {
    for (size_t first = 0, end; (first = find_cell(block, first, false)) < block->cells; first = end) {
        end = find_cell(block, first, true);
        size_t bytes = smaller((end - first) * block->cell_bytes, MOST_POISONED_BYTES);
        memset(block_start(block) + first * block->cell_bytes, POISON, bytes);
    }
}

static void remember(Block *block) {
    tk_clean_cards(block);
    if (block->remembered) return;
    block->remembered = true;
    block->next_remembered = tk_heap.remembered;
    tk_heap.remembered = block;
}

static void offer_free_cells(Block *block, Census census) {
    size_t free_bytes = (block->cells - census.marked) * block->cell_bytes;
    size_t grade = 0;
    if (free_bytes < census.gaps * LONG_GAP_BYTES) {
        grade = 1 + census.marked * GRADES_PER_BLOCK / block->cells;
        block->idle_bytes = (uint32_t)free_bytes;
    }
    if (grade < GRADES) tk_offer_block(block, grade);
}

static void sweep_block(Block *block) {
    Census census = take_census(block);
    if (tk_heap.stress) poison_free_cells(block);
    tk_heap.old_bytes -= block->old_bytes;
    tk_heap.idle_bytes -= block->idle_bytes;
    block->old_bytes = census.marked * block->cell_bytes;
    block->idle_bytes = 0;
    if (!census.marked) {
        tk_free_blocks(block, blocks_for(block->cell_bytes));
        return;
    }
    if (!block->run_index) block->old_bytes = round_up(block->cell_bytes, BLOCK_BYTES);
    if (block->kind == TK_MUTABLE) remember(block);
    offer_free_cells(block, census);
    tk_heap.old_bytes += block->old_bytes;
    tk_heap.idle_bytes += block->idle_bytes;
}

/* Frees what is unmarked: everywhere, or only in the young blocks. */
void tk_sweep(bool all) {
    tk_end_runs();
    if (all) {
        tk_withdraw_offers();
        for (size_t i = tk_heap.used_blocks; i--;)
            if (tk_heap.blocks[i].cells) sweep_block(&tk_heap.blocks[i]);
    } else {
        for (Block *block = tk_heap.young, *next; block; block = next) {
            next = block->next;
            sweep_block(block);
        }
    }
    tk_heap.young = NULL;
    tk_heap.young_bytes = tk_heap.young_cells = 0;
}
