/* The heap's addresses: the side tables, and then the blocks.
 *
 * Free blocks are taken lowest first, so that short-lived objects keep landing in the same memory, which stays in the
 * processor's cache. Where addresses are scarce, as under `ulimit -v`, the heap lends its unused end to whatever else
 * needs room, and takes it back when it is full itself. */
#include <stdlib.h>
#include <string.h>

#include "heap.h"

#define SMALL_HEAP_BYTES (4 * MEGABYTE) /* up to here a huge page would be much of a program's memory */
#define LOAN_BLOCKS 32                  /* loans are multiples of this, which is a multiple of any size of page */

Heap tk_heap;

static bool *taken;          /* for each block */
static size_t block_limit;   /* the blocks that have addresses now */
static size_t most_blocks;   /* those, and the ones that are lent */
static size_t next_single;   /* where the search for one free block resumes */
static size_t next_row;      /* the same for several */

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

/* A power of two, and so many that no two cards of the heap share an entry. */
static size_t card_count(size_t blocks) {
    size_t count = CARDS_PER_BLOCK;
    while (count < blocks * CARDS_PER_BLOCK) count *= 2;
    return count;
}

/* Reserves addresses for as much memory as the program may have, and leaves some for the C library. */
void tk_create_heap(int64_t line) {
    const size_t alignment = LOAN_BLOCKS * BLOCK_BYTES;
    size_t bytes = tk_memory_limit();
    char *region;
    while (!(region = tk_map(bytes))) {
        if (bytes < 2 * alignment) tk_fail(OUT_OF_MEMORY, line);
        bytes -= bytes / 8;
    }
    size_t blocks = bytes / BLOCK_BYTES;
    tk_heap.blocks = (Block *)region;
    tk_cards = (Cards){(uint8_t *)(tk_heap.blocks + blocks), card_count(blocks) - 1};
    taken = (bool *)(tk_cards.table + card_count(blocks));
    tk_heap.start = (char *)round_up((uintptr_t)(taken + blocks), alignment);
    char *end = (char *)((uintptr_t)(region + bytes - bytes / 8) & -alignment);
    if (end <= tk_heap.start) tk_fail(OUT_OF_MEMORY, line);
    tk_unmap(end, (size_t)(region + bytes - end));

    size_t heap_bytes = (size_t)(end - tk_heap.start);
    block_limit = most_blocks = heap_bytes / BLOCK_BYTES;
    if (heap_bytes > SMALL_HEAP_BYTES)
        tk_prefer_huge_pages(tk_heap.start + SMALL_HEAP_BYTES, heap_bytes - SMALL_HEAP_BYTES);
    tk_heap.stress = stress_interval();
}

bool tk_could_hold(size_t bytes) { return bytes <= most_blocks * BLOCK_BYTES; }

bool tk_lend_addresses(size_t bytes) {
    size_t needed = tk_heap.used_blocks;
    while (needed && !taken[needed - 1]) needed--;
    size_t spare = block_limit - round_up(needed, LOAN_BLOCKS);
    size_t lent = smaller(spare, round_up(bytes / BLOCK_BYTES + 1, LOAN_BLOCKS));
    if (!lent) return false;
    block_limit -= lent;
    tk_heap.used_blocks = smaller(tk_heap.used_blocks, block_limit);
    next_single = next_row = 0;
    tk_unmap(tk_heap.start + block_limit * BLOCK_BYTES, lent * BLOCK_BYTES);
    return true;
}

static bool take_back_addresses(void) {
    char *end = tk_heap.start + block_limit * BLOCK_BYTES;
    if (block_limit == most_blocks || !tk_map_at(end, LOAN_BLOCKS * BLOCK_BYTES)) return false;
    block_limit += LOAN_BLOCKS;
    return true;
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

Block *tk_take_blocks(size_t count) {
    Block *first = find_free_blocks(count);
    while (!first && take_back_addresses()) first = find_free_blocks(count);
    return first;
}

void tk_free_blocks(Block *first, size_t count) {
    first->cells = 0;
    for (size_t i = 1; i < count; i++) first[i].first = NULL;
    memset(taken + (first - tk_heap.blocks), false, count);
    next_single = next_row = 0;
}
