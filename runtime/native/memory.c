/* Pages from the operating system, and huge variables that cost only the pages that the program touches. */
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "internal.h"

#define HUGE_PAGE_BYTES (2 * MEGABYTE)
#define SPARSE_BYTES (16 * MEGABYTE) /* from this size on, it pays to leave untouched pages alone */
#define RECURSIVE_RESERVE_BYTES (4096 * MEGABYTE)
#define LOANS_PER_RESERVATION 16 /* the heap lends in steps, so that it gives up little more than is missing */
#define PAGE_PRESENT_OR_SWAPPED ((uint64_t)3 << 62)

/* It heads the memory that tk_reserve gives. */
typedef struct Reservation {
    _Alignas(64) struct Reservation *previous;
    size_t bytes;
    size_t recursive_bytes; /* of this and earlier ones for a variable that already has one */
    int64_t variable;
    bool has_pointers;
} Reservation;

static Reservation *last_reservation;

static size_t page_bytes(void) { return (size_t)sysconf(_SC_PAGESIZE); }

static void *map_near(void *wish, size_t bytes) {
    void *start = mmap(wish, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return start == MAP_FAILED ? NULL : start;
}

void *tk_map(size_t bytes) { return map_near(NULL, bytes); }

bool tk_map_at(void *start, size_t bytes) {
    void *given = map_near(start, bytes);
    if (given && given != start) tk_unmap(given, bytes);
    return given == start;
}

void tk_unmap(void *start, size_t bytes) { munmap(start, bytes); }

void tk_prefer_huge_pages(void *start, size_t bytes) {
    uintptr_t first = round_up((uintptr_t)start, HUGE_PAGE_BYTES), end = ((uintptr_t)start + bytes) & -HUGE_PAGE_BYTES;
    if (first < end) madvise((void *)first, end - first, MADV_HUGEPAGE);
}

/* Most of the memory of the machine or the container, so that a program is told before the system kills it. */
size_t tk_memory_limit(void) {
    static size_t bytes;
    if (!bytes) bytes = smaller((size_t)sysconf(_SC_PHYS_PAGES) * page_bytes(), tk_container_limit(""));
    return bytes - bytes / 8;
}

void *tk_reserve(uint64_t bytes, uint32_t has_pointers, int64_t variable, int64_t line) {
    /* These slots are not on the stack, so endless recursion needs a limit of its own. */
    size_t recursive_bytes = last_reservation ? last_reservation->recursive_bytes : 0;
    for (const Reservation *held = last_reservation; held; held = held->previous) {
        if (held->variable == variable) {
            if ((recursive_bytes += bytes) > RECURSIVE_RESERVE_BYTES) tk_fail(STACK_OVERFLOW, line);
            break;
        }
    }
    if (bytes > INT64_MAX) tk_fail_bytes(bytes, line);
    Reservation *reservation;
    while (!(reservation = tk_map(sizeof *reservation + bytes)))
        if (!tk_lend_addresses(bytes / LOANS_PER_RESERVATION)) tk_fail_bytes(bytes, line);
    madvise(reservation, sizeof *reservation + bytes, MADV_NOHUGEPAGE);
    *reservation = (Reservation){last_reservation, bytes, recursive_bytes, variable, has_pointers & 1};
    last_reservation = reservation;
    return reservation + 1;
}

void tk_release(void *start) {
    Reservation *reservation = (Reservation *)start - 1;
    last_reservation = reservation->previous;
    tk_unmap(reservation, sizeof *reservation + reservation->bytes);
}

void tk_visit_reserved_roots(Visitor *visit) {
    for (const Reservation *held = last_reservation; held; held = held->previous)
        if (held->has_pointers) visit(held + 1, held->bytes);
}

/* The range must not have an initial value in the executable, which the system would bring back. */
void tk_clear(void *start, size_t bytes) {
    if (bytes >= SPARSE_BYTES) {
        char *first = (char *)round_up((uintptr_t)start, page_bytes());
        char *end = (char *)(((uintptr_t)start + bytes) & -page_bytes());
        if (madvise(first, (size_t)(end - first), MADV_DONTNEED) == 0) {
            memset(end, 0, (size_t)((char *)start + bytes - end));
            bytes = (size_t)(first - (char *)start);
        }
    }
    memset(start, 0, bytes);
}

/* An emulator shows its own page table, in which our addresses or the size of a page may be different. Then a page
 * that has just been written does not appear where we look for it. */
static bool describes_our_pages(int table) {
    volatile char written = 1;
    uint64_t entry;
    off_t place = (off_t)((uintptr_t)&written / page_bytes() * sizeof entry);
    return pread(table, &entry, sizeof entry, place) == sizeof entry && (entry & PAGE_PRESENT_OR_SWAPPED);
}

/* Visits all of a range that may have been written. The page table says which pages those are; mincore would not do,
 * because it leaves out the pages in swap. */
size_t tk_visit_touched(const void *start, size_t bytes, Visitor *visit) {
    static uint64_t entries[8192];
    uintptr_t next = (uintptr_t)start, end = next + bytes;
    size_t cost = 0;
    int table = bytes >= SPARSE_BYTES ? open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC) : -1;
    if (table >= 0) {
        size_t page = page_bytes();
        bool trusted = describes_our_pages(table);
        while (trusted && next < end) {
            size_t wanted = smaller(sizeof entries, ((end - 1) / page - next / page + 1) * sizeof *entries);
            ssize_t got = pread(table, entries, wanted, (off_t)(next / page * sizeof *entries));
            if (got < (ssize_t)sizeof *entries) break;
            cost += (size_t)got;
            for (size_t i = 0; i < (size_t)got / sizeof *entries; i++) {
                uintptr_t page_end = smaller((next | (page - 1)) + 1, end);
                if (entries[i] & PAGE_PRESENT_OR_SWAPPED) visit((const void *)next, page_end - next);
                next = page_end;
            }
        }
        close(table);
    }
    if (next < end) visit((const void *)next, end - next);
    return cost;
}
