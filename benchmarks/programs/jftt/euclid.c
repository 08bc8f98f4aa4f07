#include "prelude.h"

static uint64_t gcd(uint64_t x, uint64_t y) {
    while (y > 0) {
        uint64_t rest = x % y;
        x = y;
        y = rest;
    }
    return x;
}

int main(void) {
    uint64_t limit = input(), total = 0;
    for (uint64_t i = 1; i <= limit; i++)
        for (uint64_t j = 1; j <= limit; j++) total += gcd(i, j);
    output(total);
}
