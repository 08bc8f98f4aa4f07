/* The marker. It is conservative: any aligned word that points into a cell marks it, so generated code needs no stack
 * maps and may keep interior pointers. A false pointer only keeps garbage; even a free cell is safe to scan.
 *
 * Objects that are marked but not yet scanned wait on an explicit stack, so no shape of data makes it recurse. */
#include "heap.h"

#include <stdlib.h>

/* Long ranges are scanned a slice at a time, so that one slice can add at most this many entries to the stack. */
#define SLICE_WORDS 256

typedef uintptr_t __attribute__((may_alias)) Word;
typedef struct {
    const Word *start, *end;
} Range;

static Range *pending;
static size_t pending_capacity;
static Work work;
static int64_t current_line;

static void grow_pending(void) {
    pending_capacity = larger(pending_capacity * 2, 8 * SLICE_WORDS);
    if (!(pending = realloc(pending, pending_capacity * sizeof *pending))) tk_fail(OUT_OF_MEMORY, current_line);
}

/* Marks all that the words of a range reach, and gives the number of bytes scanned. */
__attribute__((no_sanitize_address)) static size_t trace(Range range) {
    const uintptr_t heap_start = (uintptr_t)tk_heap.start, heap_bytes = tk_heap.used_blocks * BLOCK_BYTES;
    Block *const blocks = tk_heap.blocks;
    Range *top = pending, *full = pending + pending_capacity - SLICE_WORDS - 1;
    size_t scanned = 0;
    for (;;) {
        if (range.end - range.start > SLICE_WORDS) {
            *top++ = (Range){range.start + SLICE_WORDS, range.end};
            range.end = range.start + SLICE_WORDS;
        }
        scanned += (size_t)(range.end - range.start) * sizeof(Word);
        /* Last word first: the head of a list is then finished before its tail, and the stack stays short. */
        for (const Word *word = range.end; word > range.start;) {
            uintptr_t offset = (*--word & ~BIG_TAG) - heap_start;
            if (offset >= heap_bytes) continue;
            Block *block = &blocks[offset / BLOCK_BYTES];
            size_t cell = offset % BLOCK_BYTES * block->reciprocal >> 32;
            if (__builtin_expect(cell >= block->cells, false)) {
                if (!(block = block->first)) continue;
                offset = (size_t)(block - blocks) * BLOCK_BYTES;
                cell = 0;
            }
            uint64_t marks = block->marks[cell / 64], bit = (uint64_t)1 << cell % 64;
            if (marks & bit) continue;
            block->marks[cell / 64] = marks | bit;
            if (block->kind == TK_PLAIN) continue;
            uintptr_t object = heap_start + (offset & -BLOCK_BYTES) + cell * block->cell_bytes;
            __builtin_prefetch((const void *)object);
            *top++ = (Range){(const Word *)object, (const Word *)(object + block->cell_bytes)};
        }
        if (top == pending) return scanned;
        range = *--top;
        if (top >= full) {
            ptrdiff_t depth = top - pending;
            grow_pending();
            top = pending + depth;
            full = pending + pending_capacity - SLICE_WORDS - 1;
        }
    }
}

static void trace_root(const void *start, size_t bytes) {
    const Word *words = start;
    bytes -= bytes % sizeof(Word);
    work.root_bytes += bytes;
    work.object_bytes += trace((Range){words, words + bytes / sizeof(Word)}) - bytes;
}

static void trace_sparse_root(const void *start, size_t bytes) {
    work.root_bytes += tk_visit_touched(start, bytes, trace_root);
}

/* Its frame lies below that of tk_mark, which holds the registers. */
__attribute__((noinline)) static void trace_stack(void) {
    const char *bottom = __builtin_frame_address(0);
    trace_root(bottom, (size_t)(tk_stack_top - bottom));
}

static void trace_old_objects(const Block *block) {
    const Word *words = (const Word *)block_start(block);
    size_t cell_words = block->cell_bytes / sizeof(Word);
    for (size_t first = 0, end; (first = find_cell(block, first, true)) < block->cells; first = end) {
        end = find_cell(block, first, false);
        work.object_bytes += trace((Range){words + first * cell_words, words + end * cell_words});
    }
}

Work tk_mark(int64_t line) {
    __builtin_unwind_init(); /* saves every callee-saved register in this frame */
    current_line = line;
    work = (Work){0};
    if (!pending) grow_pending();
    for (const Block *block = tk_heap.remembered; block; block = block->next_remembered) trace_old_objects(block);
    for (const Root *root = tk_roots; root->start; root++) trace_sparse_root(root->start, root->bytes);
    tk_visit_reserved_roots(trace_sparse_root);
    trace_stack();
    return work;
}
