/* READ and WRITE for the C twins of the JFTT programs. */
#include <inttypes.h>
#include <stdio.h>

static uint64_t input(void) {
    uint64_t number;
    return scanf("%" SCNu64, &number) == 1 ? number : 0;
}

static void output(uint64_t number) { printf("%" PRIu64 "\n", number); }
