#include "prelude.h"

int main(void) {
    uint64_t limit = input(), count = 0;
    for (uint64_t n = 2; n <= limit; n++, count++)
        for (uint64_t rest = n, divisor = 2; divisor * divisor <= rest;) {
            if (rest % divisor == 0) {
                rest /= divisor;
                count++;
            } else {
                divisor++;
            }
        }
    output(count);
}
