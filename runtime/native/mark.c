/* The marker. It is conservative: any aligned word that points into a cell marks it, so generated code needs no stack
 * maps and may keep interior pointers. A false pointer only keeps garbage; even a free cell is safe to scan.
 *
 * Objects that are marked but not yet scanned wait on an explicit stack, so no shape of data makes it recurse. From
 * there they pass through a short queue: each is prefetched as it enters, and is in the cache by the time it leaves. */
#include "heap.h"

#include <stdlib.h>

/* Long ranges are scanned a slice at a time, so that one slice can add at most this many entries to the stack. */
#define SLICE_WORDS 256
#define QUEUE_LENGTH 16
#define CARDS_PER_BATCH 256

typedef struct {
    const Word *start, *end;
} Range;

static Range *pending; /* the stack */
static size_t pending_count, pending_capacity;
static size_t root_bytes;
static int64_t current_line;

static void grow_pending(void) {
    pending_capacity = larger(pending_capacity * 2, 8 * SLICE_WORDS);
    Range *grown;
    while (!(grown = realloc(pending, pending_capacity * sizeof *pending)))
        if (!tk_lend_addresses(pending_capacity * sizeof *pending)) tk_fail(OUT_OF_MEMORY, current_line);
    pending = grown;
}

/* Marks the objects that the words of a range point into, and pushes those that must be scanned in turn. */
__attribute__((no_sanitize_address, always_inline))
static inline Range *scan(Range range, Range *top, const Heap *heap) {
    const uintptr_t heap_start = (uintptr_t)heap->start, heap_bytes = heap->used_blocks * BLOCK_BYTES;
    /* Last word first: the head of a list is then finished before its tail, and the stack stays short. */
    for (const Word *word = range.end; word > range.start;) {
        uintptr_t object = *--word & ~BIG_TAG, offset = object - heap_start;
        if (offset >= heap_bytes) continue;
        Block *block = &heap->blocks[offset / BLOCK_BYTES];
        uint64_t quotient = offset % BLOCK_BYTES * block->reciprocal; /* 32 bits of it are a fraction */
        size_t cell = quotient >> 32;
        if (__builtin_expect(cell >= block->cells, false)) {
            if (!(block = block->first)) continue;
            offset = (size_t)(block - heap->blocks) * BLOCK_BYTES;
            cell = 0;
        }
        uint64_t marks = block->marks[cell / 64], bit = (uint64_t)1 << cell % 64;
        if (marks & bit) continue;
        block->marks[cell / 64] = marks | bit;
        if (block->kind == TK_PLAIN) continue;
        /* Most pointers are to the start of a cell, and then the processor can follow them without waiting for this. */
        if (__builtin_expect((uint32_t)quotient >= block->reciprocal, false))
            object = heap_start + (offset & -BLOCK_BYTES) + cell * block->cell_bytes;
        *top++ = (Range){(const Word *)object, (const Word *)(object + block->cell_bytes)};
    }
    return top;
}

/* Marks all that the pending ranges reach. */
__attribute__((no_sanitize_address)) static void trace(void) {
    static Range queue[QUEUE_LENGTH]; /* not on the stack, where its old entries would be roots */
    size_t entered = 0, left = 0;
    const Heap heap = {.start = tk_heap.start, .blocks = tk_heap.blocks, .used_blocks = tk_heap.used_blocks};
    Range *bottom = pending, *top = pending + pending_count, *full = pending + pending_capacity - SLICE_WORDS - 1;
    for (;;) {
        Range range;
        if (entered == left && top == bottom + 1) { /* as in a list: there is nothing else to do meanwhile */
            range = *--top;
        } else {
            while (top > bottom && entered - left < QUEUE_LENGTH) {
                __builtin_prefetch((--top)->start);
                queue[entered++ % QUEUE_LENGTH] = *top;
            }
            if (entered == left) break;
            range = queue[left++ % QUEUE_LENGTH];
        }
        if (top >= full) {
            ptrdiff_t depth = top - bottom;
            grow_pending();
            bottom = pending;
            top = pending + depth;
            full = pending + pending_capacity - SLICE_WORDS - 1;
        }
        if (range.end - range.start > SLICE_WORDS) {
            *top++ = (Range){range.start + SLICE_WORDS, range.end};
            range.end = range.start + SLICE_WORDS;
        }
        top = scan(range, top, &heap);
    }
    pending_count = 0;
}

static void push(const void *start, size_t bytes) {
    const Word *words = start;
    pending[pending_count++] = (Range){words, words + bytes / sizeof(Word)};
}

/* Cards are traced in batches, so that they are prefetched too. */
static void trace_card(const void *start, size_t bytes) {
    push(start, bytes);
    if (pending_count == CARDS_PER_BATCH) trace();
}

static void trace_root(const void *start, size_t bytes) {
    root_bytes += bytes;
    push(start, bytes);
    trace();
}

static void trace_sparse_root(const void *start, size_t bytes) {
    size_t search_bytes = tk_visit_touched(start, bytes, trace_root);
    root_bytes += search_bytes;
}

/* Its frame lies below that of tk_mark, which holds the registers. */
__attribute__((noinline)) static void trace_stack(void) {
    const char *bottom = __builtin_frame_address(0);
    trace_root(bottom, (size_t)(tk_stack_top - bottom));
}

size_t tk_mark(int64_t line) {
    __builtin_unwind_init(); /* saves every callee-saved register in this frame */
    current_line = line;
    root_bytes = 0;
    if (!pending) grow_pending();
    tk_visit_dirty_cards(trace_card);
    for (const Root *root = tk_roots; root->start; root++) trace_sparse_root(root->start, root->bytes);
    tk_visit_reserved_roots(trace_sparse_root);
    trace_stack();
    return root_bytes;
}
