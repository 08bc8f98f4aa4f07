/* Run-time errors: those that code reports, and those that arrive as signals. */
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

#include "internal.h"

#define HANDLER_STACK_BYTES 131072
#define REPORT_STACK_BYTES 131072
#define NIL_REACH (64 * MEGABYTE) /* how far past nil an element or a field is taken to lie */

/* The linker defines these around the section of the generated routines. */
extern const char __start_tk_code[] __attribute__((weak)), __stop_tk_code[] __attribute__((weak));

static uintptr_t guard_start, guard_end;

/* The values of the error that is being reported. They wait here so that every error can pass through tk_fail, where a
 * debugger may have a breakpoint. */
typedef struct {
    enum { NO_VALUES, SIZE, INDEX, NATURAL_INDEX } kind;
    uint64_t asked, length;
} Culprit;
static Culprit culprit;

/* The error may come with the stack nearly full, so the report gets the top of the guard. A report can itself fail, for
 * lack of memory, and then no second one follows. */
static void start_report(void) {
    static bool started;
    if (started) {
        tk_flush();
        _exit(1);
    }
    if (guard_end) mprotect((void *)(guard_end - REPORT_STACK_BYTES), REPORT_STACK_BYTES, PROT_READ | PROT_WRITE);
    started = true;
}

static void write_value(uint64_t value) {
    if (culprit.kind == NATURAL_INDEX)
        tk_write_nat_digits(value);
    else
        tk_write_int((int64_t)value);
}

/* In the words of ir/interpreter/report.py. */
static void write_values(const char *remark, int64_t line) {
    tk_write_text(culprit.kind == SIZE ? "  the size asked for is " : "  index ");
    write_value(culprit.asked);
    if (culprit.kind != SIZE && culprit.length) {
        tk_write_text(" is outside the bounds 0..");
        write_value(culprit.kind == NATURAL_INDEX ? tk_nat_sub(culprit.length, 1, line) : culprit.length - 1);
    } else if (culprit.kind != SIZE) {
        tk_write_text(" is outside an empty array");
    }
    tk_write_text(remark);
    tk_write_text("\n");
}

static void write_report(const char *fault, int64_t line, const ucontext_t *context) {
    tk_divert_output();
    tk_write_text(tk_source_name);
    tk_write_text(":");
    tk_write_int(line);
    tk_write_text(": runtime error: ");
    tk_write_text(fault);
    tk_write_text("\n");
    if (culprit.kind != NO_VALUES) write_values(fault + strlen(fault) + 1, line);
    tk_flush();
    tk_write_callers(context);
    tk_flush();
}

/* A debugger sees a signal even if the program ignores it, and stops there. */
static void stop_in_debugger(void) {
    signal(SIGTRAP, SIG_IGN);
    kill(getpid(), SIGTRAP);
}

__attribute__((noinline)) void tk_fail(const char *fault, int64_t line) {
    static ucontext_t context;
    start_report();
    getcontext(&context);
    write_report(fault, line, &context);
    stop_in_debugger();
    _exit(1);
}

void tk_fail_size(const char *fault, int64_t line, int64_t size) {
    culprit = (Culprit){SIZE, (uint64_t)size, 0};
    tk_fail(fault, line);
}

void tk_fail_index(const char *fault, int64_t line, int64_t index, int64_t length) {
    culprit = (Culprit){INDEX, (uint64_t)index, (uint64_t)length};
    tk_fail(fault, line);
}

void tk_fail_natural_index(const char *fault, int64_t line, uint64_t index, uint64_t length) {
    culprit = (Culprit){NATURAL_INDEX, index, length};
    tk_fail(fault, line);
}

/* The backends give every size from INT64_MAX up as that number. */
void tk_fail_bytes(uint64_t bytes, int64_t line) {
    if (bytes >= INT64_MAX) tk_fail_size(WITH_REMARK(OUT_OF_MEMORY, " bytes or more"), line, INT64_MAX);
    tk_fail_size(WITH_REMARK(OUT_OF_MEMORY, " bytes"), line, (int64_t)bytes);
}

static bool is_generated(uintptr_t address) {
    return (uintptr_t)__start_tk_code <= address && address < (uintptr_t)__stop_tk_code;
}

const Marker *tk_marker_at(uintptr_t address) {
    const Marker *marker = (const Marker *)address;
    return is_generated(address) && address % 8 == 0 && marker->magic == TK_MARKER_MAGIC ? marker : NULL;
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
        if (tk_marker_at(address)) return tk_marker_at(address)->line;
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
    start_report();
    culprit.kind = NO_VALUES;
    write_report(fault, routine_line(context), context);
    _exit(1); /* a debugger has already stopped, at the signal */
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
