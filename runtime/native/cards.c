/* Card marking: how a minor collection finds the pointers from old objects to young ones.
 *
 * Memory is cut into cards of 64 bytes, and a table has a byte for each. The write barrier of abi.h sets that byte, and
 * the card is then *dirty*. The table is indexed by the low bits of the card's number. No two cards of the heap share
 * an entry; a store to the stack or to a global may dirty the entry of some other card, which costs only a look at it.
 *
 * Invariant: at each safepoint, a word of an old object that points to a young one lies on a dirty card. A collection
 * leaves no young object, so it may clean every card. */
#include <string.h>

#include "heap.h"

#define CARDS_PER_GROUP sizeof(Word) /* tested at once */

static uint8_t card_without_heap;
Cards tk_cards = {&card_without_heap, 0};

/* The entries of one block lie in a row, because blocks are aligned. */
static uint8_t *card_of(const void *address) {
    return &tk_cards.table[(uintptr_t)address >> TK_CARD_SHIFT & tk_cards.mask];
}

void tk_mark_cards(const void *start, size_t bytes) {
    uintptr_t end = (uintptr_t)start + bytes;
    for (uintptr_t card = (uintptr_t)start & -CARD_BYTES; card < end; card += CARD_BYTES) *card_of((void *)card) = 1;
}

void tk_clean_cards(const Block *block) {
    for (size_t i = 0; i < blocks_for(block->cell_bytes); i++)
        memset(card_of(block_start(block + i)), 0, CARDS_PER_BLOCK);
}

/* Visits the parts of old objects on the card at this offset from the start of the block. */
static inline void visit_card(const Block *block, size_t offset, Visitor *visit) {
    const char *start = block_start(block);
    size_t end = smaller(offset + CARD_BYTES, block->cells * block->cell_bytes);
    for (size_t cell = offset * block->reciprocal >> 32; offset < end; cell++) {
        size_t cell_end = smaller((cell + 1) * block->cell_bytes, end);
        if (is_marked(block, cell)) visit(start + offset, cell_end - offset);
        offset = cell_end;
    }
}

/* The dirty ones among the cards of the block's worth of memory at this offset. */
static inline void visit_dirty_cards_at(const Block *block, size_t offset, Visitor *visit) {
    Word *groups = (Word *)card_of(block_start(block) + offset);
    for (size_t i = 0; i < CARDS_PER_BLOCK / CARDS_PER_GROUP; i++) {
        if (!groups[i]) continue;
        for (Word dirty = groups[i]; dirty; dirty &= dirty - 1) {
            size_t card = i * CARDS_PER_GROUP + (size_t)__builtin_ctzll(dirty) / 8; /* our targets are little-endian */
            visit_card(block, offset + card * CARD_BYTES, visit);
        }
        groups[i] = 0;
    }
}

void tk_visit_dirty_cards(Visitor *visit) {
    for (const Block *block = tk_heap.remembered; block; block = block->next_remembered)
        for (size_t offset = 0; offset < block->cell_bytes; offset += BLOCK_BYTES)
            visit_dirty_cards_at(block, offset, visit);
}

static bool points_to_young(Word word) {
    uintptr_t offset = (word & ~BIG_TAG) - (uintptr_t)tk_heap.start;
    if (offset >= tk_heap.used_blocks * BLOCK_BYTES) return false;
    const Block *block = &tk_heap.blocks[offset / BLOCK_BYTES];
    if (block->first) return !is_marked(block->first, 0);
    size_t cell = offset % BLOCK_BYTES * block->reciprocal >> 32;
    return cell < block->cells && !is_marked(block, cell);
}

/* Checks the invariant on the mutable objects, under stress. */
void tk_verify_cards(int64_t line) {
    for (const Block *block = tk_heap.remembered; block; block = block->next_remembered) {
        const Word *words = (const Word *)block_start(block);
        size_t cell_words = block->cell_bytes / sizeof(Word);
        for (size_t first = 0, end; (first = find_cell(block, first, true)) < block->cells; first = end) {
            end = find_cell(block, first, false);
            for (const Word *word = words + first * cell_words; word < words + end * cell_words; word++)
                if (points_to_young(*word) && !*card_of(word)) tk_fail("a write barrier is missing", line);
        }
    }
}
