/* Run-time errors: those that code reports, and those that arrive as signals. */
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <ucontext.h>
#include <unistd.h>

#include "internal.h"

#define HANDLER_STACK_BYTES 131072
#define NIL_REACH (64 * MEGABYTE) /* how far past nil an element or a field is taken to lie */

/* The linker defines these around the section of the generated routines. */
extern const char __start_tk_code[] __attribute__((weak)), __stop_tk_code[] __attribute__((weak));

static uintptr_t guard_start, guard_end;

void tk_fail(const char *fault, int64_t line) {
    tk_flush();
    dprintf(STDERR_FILENO, "%s:%" PRId64 ": runtime error: %s\n", tk_source_name, line, fault);
    _exit(1);
}

static bool is_generated(uintptr_t address) {
    return (uintptr_t)__start_tk_code <= address && address < (uintptr_t)__stop_tk_code;
}

/* The line of the innermost generated routine. Inside the library, that is the first return address on the stack. */
__attribute__((no_sanitize_address)) static int64_t routine_line(const ucontext_t *context) {
#if defined(__x86_64__)
    uintptr_t address = context->uc_mcontext.gregs[REG_RIP], stack = context->uc_mcontext.gregs[REG_RSP];
#elif defined(__aarch64__)
    uintptr_t address = context->uc_mcontext.pc, stack = context->uc_mcontext.sp;
    if (!is_generated(address)) address = context->uc_mcontext.regs[30];
#else
    uintptr_t address = 0, stack = guard_end;
#endif
    const uintptr_t *word = (const uintptr_t *)larger(stack, guard_end);
    while (!is_generated(address) && (const char *)word < tk_stack_top) address = *word++;
    for (address &= -8; is_generated(address); address -= 8)
        if (((const Marker *)address)->magic == TK_MARKER_MAGIC) return ((const Marker *)address)->line;
    return 1;
}

/* All but a stack overflow are what a check would have caught, in a program compiled without them. */
static void report_signal(int signal, siginfo_t *information, void *context) {
    uintptr_t address = (uintptr_t)information->si_addr;
    const char *fault = "invalid memory access";
    if (signal == SIGFPE)
        fault = DIVISION_BY_ZERO;
    else if (guard_start <= address && address < guard_end)
        fault = STACK_OVERFLOW;
    else if (information->si_code == SEGV_MAPERR && address < NIL_REACH)
        fault = NIL_DEREFERENCE;
    tk_fail(fault, routine_line(context));
}

void tk_catch_faults(const char *guard, size_t guard_bytes) {
    static char handler_stack[HANDLER_STACK_BYTES];
    guard_start = (uintptr_t)guard;
    guard_end = guard_start + guard_bytes;
    sigaltstack(&(stack_t){.ss_sp = handler_stack, .ss_size = sizeof handler_stack}, NULL);
    struct sigaction action = {.sa_sigaction = report_signal, .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESETHAND};
    sigaction(SIGSEGV, &action, NULL);
    sigaction(SIGBUS, &action, NULL);
    sigaction(SIGFPE, &action, NULL);
}
