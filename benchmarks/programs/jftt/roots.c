#include "prelude.h"

int main(void) {
    uint64_t limit = input(), total = 0;
    for (uint64_t n = 1; n <= limit; n++) {
        uint64_t low = 0, high = n;
        while (low < high) {
            uint64_t middle = (low + high + 1) / 2;
            if (middle * middle <= n) low = middle;
            else high = middle - 1;
        }
        total += low;
    }
    output(total);
}
