/* When to collect, and how much.
 *
 * The collector is generational without moving objects. Marks stay set after a collection, and a marked object is old.
 * A minor collection stops at old objects, so it must find every pointer from an old object to a young one. A frozen
 * object can only point to objects older than itself, and cards.c finds those in mutable ones. A major collection
 * clears the marks first.
 *
 * Marking is linear in allocation, whatever share of the objects survives. Minor collections mark an object once. A
 * major one marks at most the old and the young data, and is always paid for: by the old data having doubled, by a
 * large object, or by the allocation of many times the old data.
 *
 * The nursery is just the number of bytes that may be allocated between collections. It is small enough for the
 * processor's cache while collections take little of the time, and grows when they take much, but only in step with
 * the live data. */
#include <time.h>

#include "heap.h"

#define SMALLEST_NURSERY (MEGABYTE / 2)
#define ALWAYS_AFFORDABLE_NURSERY (16 * MEGABYTE)
#define COSTLY_SHARE 12 /* the nursery grows if the program runs for less than this many times a collection */
#define CHEAP_SHARE 32  /* and shrinks if it runs for more than this */
#define ALLOCATED_PER_MARKED 32
#define YOUNG_PER_CHEAP_BYTE 16
#define LARGE_OBJECT MEGABYTE
#define OLD_PER_LARGE_BYTE 4 /* a large object pays for marking this many times its size */
#define STRESS_BYTES_PER_MINOR 4096
#define STRESS_BYTES_PER_ALLOCATION 64

static size_t nursery_bytes = SMALLEST_NURSERY;
static size_t live_bytes; /* after the last major collection */
static size_t allocated_since_major;
static size_t minors_since_major;

static uint64_t nanoseconds(void) {
    static struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

/* Under stress the clock has no say, so that every run is the same. */
static void resize_nursery(uint64_t started, size_t root_bytes) {
    static uint64_t resumed; /* the end of the collection before */
    uint64_t running = started - resumed;
    resumed = nanoseconds();
    uint64_t collecting = resumed - started;
    if (tk_heap.stress || running < COSTLY_SHARE * collecting)
        nursery_bytes *= 2;
    else if (running > CHEAP_SHARE * collecting)
        nursery_bytes -= nursery_bytes / 8;
    size_t least = larger(SMALLEST_NURSERY, root_bytes);
    size_t affordable = larger(ALWAYS_AFFORDABLE_NURSERY, live_bytes / 2 + 2 * root_bytes);
    nursery_bytes = larger(least, smaller(nursery_bytes, affordable));
}

static void collect(bool major, int64_t line) {
    uint64_t started = nanoseconds();
    allocated_since_major = major ? 0 : allocated_since_major + tk_heap.young_bytes;
    minors_since_major = major ? 0 : minors_since_major + 1;
    if (tk_heap.stress) tk_verify_cards(line);
    if (major) tk_clear_marks();
    size_t root_bytes = tk_mark(line);
    tk_sweep(major);
    if (major) live_bytes = tk_heap.old_bytes;
    resize_nursery(started, root_bytes);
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

bool tk_too_much_is_idle(void) { return tk_heap.idle_bytes > tk_heap.old_bytes / 2 + SMALLEST_NURSERY; }

/* The survivors that cut the blocks up may have died long ago, and then a major collection makes allocation faster. */
static bool affords_tidying(void) {
    return tk_too_much_is_idle() && allocated_since_major / ALLOCATED_PER_MARKED >= tk_heap.old_bytes;
}

static bool major_is_due(size_t wanted_bytes) {
    bool has_doubled = tk_heap.old_bytes >= 2 * live_bytes + nursery_bytes / 2;
    return has_doubled || pays_for_major(wanted_bytes) || affords_tidying();
}

/* With next to nothing alive, a major collection costs less than a minor one can: a dead old object, such as the last
 * link of a queue, keeps all the young ones that it leads to. */
static bool major_is_cheap(void) {
    return live_bytes + tk_heap.used_blocks * sizeof(Block) <= tk_heap.young_bytes / YOUNG_PER_CHEAP_BYTE;
}

void tk_collect_if_due(size_t wanted_bytes, int64_t line) {
    if (tk_heap.stress && stress_is_due())
        collect(major_is_due(wanted_bytes) || stress_affords_major(), line);
    else if (tk_heap.young_bytes + wanted_bytes >= nursery_bytes)
        collect(major_is_due(wanted_bytes) || major_is_cheap(), line);
}

void tk_collect_all(int64_t line) { collect(true, line); }
