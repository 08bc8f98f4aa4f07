/* When to collect, and how much.
 *
 * The collector is generational without moving objects and without a write barrier. Marks stay set after a collection,
 * and a marked object is old. A minor collection stops at old objects, so it must find every pointer from an old object
 * to a young one. A frozen object can only point to objects older than itself; so it is enough to rescan the old
 * mutable objects, along with the roots. A major collection clears the marks first.
 *
 * The nursery is just the number of bytes that may be allocated between collections. It is small enough for the
 * processor's cache while collections are cheap, and grows when they are not, but only in step with the live data.
 * A major collection is due when the old data has doubled, so the heap stays within about three times the live data. */
#include "heap.h"

#define SMALLEST_NURSERY (MEGABYTE / 2)
#define ALWAYS_AFFORDABLE_NURSERY (16 * MEGABYTE)
#define ALLOCATED_PER_SCANNED 32
#define OLD_SLACK (8 * MEGABYTE)
#define LARGE_OBJECT MEGABYTE
#define OLD_PER_LARGE_BYTE 4 /* a large object pays for marking this many times its size */
#define STRESS_BYTES_PER_MINOR 4096
#define STRESS_BYTES_PER_ALLOCATION 64

static size_t nursery_bytes = SMALLEST_NURSERY;
static size_t live_bytes; /* after the last major collection */
static size_t minors_since_major;

static void collect(bool major, int64_t line) {
    if (major) tk_clear_marks();
    Work work = tk_mark(line);
    tk_sweep(major);
    minors_since_major = major ? 0 : minors_since_major + 1;
    if (major) live_bytes = tk_heap.old_bytes;

    size_t wanted = ALLOCATED_PER_SCANNED * (work.root_bytes + work.object_bytes);
    size_t affordable = larger(ALWAYS_AFFORDABLE_NURSERY, live_bytes + 2 * work.root_bytes);
    nursery_bytes = larger(SMALLEST_NURSERY, smaller(larger(wanted, nursery_bytes - nursery_bytes / 8), affordable));
}

/* Under stress the intervals vary, or every collection could fall on the same allocation of a loop. */
static bool stress_is_due(void) {
    static size_t interval;
    static uint64_t random = 1;
    if (tk_heap.young_cells < interval) return false;
    random = random * 6364136223846793005u + 1442695040888963407u;
    interval = 1 + (random >> 24) % (2 * tk_heap.stress - 1);
    return true;
}

/* Only a major collection shows that an old object has lost its root, so there are as many as are affordable. */
static bool stress_affords_major(void) {
    return minors_since_major > live_bytes / (STRESS_BYTES_PER_MINOR + STRESS_BYTES_PER_ALLOCATION * tk_heap.stress);
}

/* A stale word often keeps a dead array through one collection, which makes it old. Where a few such arrays are most of
 * the heap, waiting for the old data to double would multiply the program's memory. */
static bool pays_for_major(size_t wanted_bytes) {
    return wanted_bytes >= LARGE_OBJECT && tk_heap.old_bytes / OLD_PER_LARGE_BYTE <= wanted_bytes;
}

void tk_collect_if_due(size_t wanted_bytes, int64_t line) {
    bool major = tk_heap.old_bytes >= 2 * live_bytes + OLD_SLACK || pays_for_major(wanted_bytes);
    if (tk_heap.stress && stress_is_due())
        collect(major || stress_affords_major(), line);
    else if (tk_heap.young_bytes + wanted_bytes >= nursery_bytes)
        collect(major, line);
}

void tk_collect_all(int64_t line) { collect(true, line); }
