#include "prelude.h"
int main(void) {
    uint64_t limit = input(), count = 0;
    for (uint64_t c = 1; c <= limit; c++)
        for (uint64_t a = 1, b = c; a < b;) {
            uint64_t sum = a * a + b * b;
            if (sum == c * c) count++;
            if (sum < c * c) a++;
            else b--;
        }
    output(count);
}
