/* The contract between generated code and the C library. abi.py repeats its names and numbers for the backends.
 *
 * Everything follows the platform's C calling convention. The routines of ir/library.py are in library.h. */
#ifndef TK_ABI_H
#define TK_ABI_H

#include <stddef.h>
#include <stdint.h>

/* ---- What a program defines ---- */

/* Runs on the large stack. The result is the exit status. */
int32_t tk_main(void);

/* The FILE of run-time errors. */
extern const char tk_source_name[];

/* The globals that may hold pointers or naturals, 8-aligned. An entry of zeros ends the table. */
typedef struct {
    const void *start;
    size_t bytes;
} Root;
extern const Root tk_roots[];

/* Every generated routine lies in the section `tk_code`, after an 8-aligned marker. A stack overflow is a fault in
 * the guard below the stack; the handler searches backwards from the faulting instruction for the line to report.
 * A frame larger than TK_PROBE_INTERVAL must be touched at least that often, from the top down. */
#define TK_MARKER_MAGIC 0x4b52414d454e494c
#define TK_PROBE_INTERVAL 65536
typedef struct {
    int64_t magic;
    int32_t line;
    uint32_t name; /* where it starts in tk_routine_names */
} Marker;

/* A program whose errors name the callers has unwind tables, and defines these; any other may leave them out.
 * The call sites are sorted by address. An entry holds for the calls of generated routines up to the next entry. */
typedef struct {
    int32_t address; /* counted from the start of the table */
    int32_t line;    /* 0 for a call that is not reported */
} CallSite;
extern const CallSite tk_call_sites[] __attribute__((weak));
extern const uint32_t tk_call_site_count __attribute__((weak));
extern const char tk_routine_names[] __attribute__((weak));

/* ---- Run-time errors ---- */

/* Flushes the output, prints `FILE:LINE: runtime error: FAULT` and the callers, and exits with status 1. */
_Noreturn void tk_fail(const char *fault, int64_t line);

/* These add a line with the values. A second string follows the fault's '\0': the remark, which ends that line. */
_Noreturn void tk_fail_size(const char *fault, int64_t line, int64_t size);
_Noreturn void tk_fail_index(const char *fault, int64_t line, int64_t index, int64_t length);
_Noreturn void tk_fail_natural_index(const char *fault, int64_t line, uint64_t index, uint64_t length);

/* ---- Allocation ----
 *
 * Objects have no header and never move. An object lives while a register, the stack, a root or another live object
 * holds the address of any of its bytes, with or without the top bit set. Pointers in memory are 8-aligned. */

typedef enum {
    TK_PLAIN,   /* holds no pointer and no natural: never scanned */
    TK_FROZEN,  /* its pointers never change, and lead only to objects allocated before it */
    TK_MUTABLE, /* anything else */
    TK_KINDS
} Kind;

/* Objects of up to TK_INLINE_BYTES are allocated inline, in cells of a multiple of 8 bytes and at least 16:
 *
 *     run = &tk_runs[index], where index = kind * TK_CLASSES + cell_bytes / 8
 *     cell = run->cursor
 *     if (cell + cell_bytes > run->limit) cell = tk_refill(index, line); else run->cursor = cell + cell_bytes;
 *
 * The cell holds junk: the program must write all of it, with zeros where it has no value. */
#define TK_INLINE_BYTES 128
#define TK_CLASSES 48
typedef struct __attribute__((may_alias)) {
    size_t bytes;
    uintptr_t negated_next; /* negated, so that the collector does not take it for a pointer */
} Gap;                      /* the start of a row of free cells */
typedef struct {
    char *cursor;
    char *limit;
    Gap *next_gap; /* this and the next are the library's own */
    size_t cell_bytes;
} Run;
extern Run tk_runs[TK_KINDS * TK_CLASSES];

/* Finds a new run, collecting if it is time to, and takes its first cell. */
void *tk_refill(int64_t index, int64_t line);

/* On x86-64, `tk_refill_preserving` does the same and changes only r11 and the flags, whatever the alignment of the
 * stack. It takes `line << 8 | index` in r11 and gives the cell in r11. */

/* A zeroed object of `header + count * element` bytes. The address just past its end also keeps it alive. */
void *tk_allocate(int64_t header, int64_t count, int64_t element, int64_t kind, int64_t line);

/* ---- The write barrier ----
 *
 * When a program stores a pointer or a natural into an object that exists already, it marks the cell's card:
 *
 *     tk_cards.table[address >> TK_CARD_SHIFT & tk_cards.mask] = 1
 *
 * No collection may come between the two, unless the card is marked first, when the value exists already.
 * Any address may be marked, so the program need not know that it is one of the heap. */
#define TK_CARD_SHIFT 6
typedef struct {
    uint8_t *table;
    uintptr_t mask;
} Cards;
extern Cards tk_cards;

#endif
