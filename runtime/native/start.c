/* The start of a program: it moves to a large stack with a guard below it, and calls the generated code. */
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <ucontext.h>

#include "internal.h"

#define STACK_BYTES (1024 * MEGABYTE)
#define GUARD_BYTES MEGABYTE
#define SHALLOW_BYTES MEGABYTE

extern char __bss_start[], _end[];

char *tk_stack_bottom, *tk_stack_top;

static void run_program(void) {
    int32_t status = tk_main();
    tk_flush();
    tk_report_memory(tk_stack_bottom);
    exit(status);
}

/* Under `ulimit -v` or `ulimit -d`, which count untouched pages too, most of the room is left for the heap. */
static size_t wanted_stack_bytes(void) {
    struct rlimit limit;
    size_t bytes = smaller(STACK_BYTES, tk_memory_limit() / 2);
    if (getrlimit(RLIMIT_AS, &limit) == 0) bytes = smaller(bytes, limit.rlim_cur / 3);
    if (getrlimit(RLIMIT_DATA, &limit) == 0) bytes = smaller(bytes, limit.rlim_cur / 3);
    return round_up(bytes, MEGABYTE) + GUARD_BYTES;
}

int main(void) {
    static ucontext_t context;
    size_t bytes = wanted_stack_bytes();
    char *guard;
    while (!(guard = tk_map(bytes))) {
        if ((bytes = bytes / 2 / MEGABYTE * MEGABYTE) <= GUARD_BYTES) tk_fail(OUT_OF_MEMORY, 1);
    }
    mprotect(guard, GUARD_BYTES, PROT_NONE);
    tk_stack_bottom = guard + GUARD_BYTES;
    tk_stack_top = guard + bytes;
    tk_prefer_huge_pages(guard + GUARD_BYTES, bytes - GUARD_BYTES - SHALLOW_BYTES);
    tk_prefer_huge_pages(__bss_start, (size_t)(_end - __bss_start));
    tk_catch_faults(guard, GUARD_BYTES);
    tk_open_output();

    getcontext(&context);
    context.uc_stack = (stack_t){.ss_sp = guard + GUARD_BYTES, .ss_size = bytes - GUARD_BYTES};
    makecontext(&context, run_program, 0);
    setcontext(&context);
    abort();
}
