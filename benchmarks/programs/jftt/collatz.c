#include "prelude.h"

int main(void) {
    uint64_t limit = input(), longest = 0;
    for (uint64_t start = 1; start < limit; start++) {
        uint64_t steps = 0;
        for (uint64_t n = start; n != 1; steps++) n = n % 2 == 1 ? n * 3 + 1 : n / 2;
        if (steps > longest) longest = steps;
    }
    output(longest);
}
