/* What the files of the C library share, and programs do not see. */
#ifndef TK_INTERNAL_H
#define TK_INTERNAL_H

#include <stdbool.h>
#include <ucontext.h>

#include "library.h"

/* As in ir/faults.py. */
#define INDEX_OUT_OF_RANGE "index out of range"
#define NIL_DEREFERENCE "nil dereference"
#define DIVISION_BY_ZERO "division by zero"
#define STACK_OVERFLOW "stack overflow"
#define OUT_OF_MEMORY "out of memory"
#define MALFORMED_INPUT "malformed input"
#define END_OF_INPUT "end of input"

/* A fault for the routines of abi.h that report values. */
#define WITH_REMARK(fault, remark) fault "\0" remark

#define MEGABYTE ((size_t)1 << 20)
#define BIG_TAG ((uint64_t)1 << 63)

static inline size_t smaller(size_t a, size_t b) { return a < b ? a : b; }
static inline size_t larger(size_t a, size_t b) { return a > b ? a : b; }
static inline size_t round_up(size_t size, size_t unit) { return (size + unit - 1) / unit * unit; }

/* The inline allocation of abi.h. */
static inline void *take_cell(size_t index, size_t bytes, int64_t line) {
    Run *run = &tk_runs[index];
    char *cell = run->cursor;
    if ((uintptr_t)cell + bytes > (uintptr_t)run->limit) return tk_refill((int64_t)index, line);
    run->cursor = cell + bytes;
    return cell;
}

/* start.c */
extern char *tk_stack_bottom, *tk_stack_top;

/* failure.c */
void tk_catch_faults(const char *guard, size_t guard_bytes);
_Noreturn void tk_fail_bytes(uint64_t bytes, int64_t line); /* out of memory */
const Marker *tk_marker_at(uintptr_t address);              /* or NULL if there is none */

/* callers.c */
void tk_write_callers(const ucontext_t *context);

/* container.c: SIZE_MAX if there is no limit. /proc and /sys are looked for in the folder `root`. */
size_t tk_container_limit(const char *root);

/* memory.c */
typedef void Visitor(const void *start, size_t bytes);
void *tk_map(size_t bytes); /* zeroed pages that cost nothing until they are touched, or NULL */
bool tk_map_at(void *start, size_t bytes);
void tk_unmap(void *start, size_t bytes);
void tk_prefer_huge_pages(void *start, size_t bytes);
size_t tk_memory_limit(void);
size_t tk_visit_touched(const void *start, size_t bytes, Visitor *visit); /* gives what the search cost, as bytes */
void tk_visit_reserved_roots(Visitor *visit);

/* blocks.c: the heap gives up unused addresses, that many if it can. False if it has none. */
bool tk_lend_addresses(size_t bytes);

/* usage.c */
void tk_report_memory(char *stack_bottom);

/* output.c */
void tk_open_output(void);
void tk_flush(void);
void tk_divert_output(void); /* flushes it; what is written afterwards goes to standard error */
void tk_write_text(const char *text);
void tk_write_bytes(const char *bytes, size_t count);
void tk_write_digits(uint64_t number, size_t width); /* with leading zeros up to `width` */

/* naturals.c */
void tk_write_nat_digits(Nat number);

/* input.c */
const char *tk_read_digits(size_t *count, int64_t line); /* of a natural; valid until the next input */

/* strings.c */
size_t tk_terminated_length(const char *string, int64_t room, int64_t line);
void tk_store_string(char *to, int64_t room, const char *from, size_t length, int64_t line);

#endif
