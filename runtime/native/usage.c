/* With TOOLKIT_REPORT_MEMORY set, a program that ends normally says how much memory it needed. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "internal.h"

/* A page of the stack becomes resident when it is first touched, and stays so: the lowest one shows the depth. */
static size_t stack_depth_bytes(char *bottom) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    unsigned char resident[4096];
    for (char *start = bottom; start < tk_stack_top; start += sizeof resident * page) {
        size_t pages = smaller(sizeof resident, (size_t)(tk_stack_top - start) / page);
        if (mincore(start, pages * page, resident) != 0) break;
        for (size_t i = 0; i < pages; i++)
            if (resident[i] & 1) return (size_t)(tk_stack_top - (start + i * page));
    }
    return 0;
}

/* getrusage would not do: its peak includes that of the process which started this one. */
static size_t peak_resident_kilobytes(void) {
    char line[256];
    size_t kilobytes = 0;
    FILE *status = fopen("/proc/self/status", "r");
    if (!status) return 0;
    while (fgets(line, sizeof line, status))
        if (sscanf(line, "VmHWM: %zu", &kilobytes) == 1) break;
    fclose(status);
    return kilobytes;
}

void tk_report_memory(char *stack_bottom) {
    if (!getenv("TOOLKIT_REPORT_MEMORY")) return;
    size_t stack_kilobytes = stack_depth_bytes(stack_bottom) / 1024;
    fprintf(stderr, "memory: %zu KB of stack, %zu KB in all\n", stack_kilobytes, peak_resident_kilobytes());
}
