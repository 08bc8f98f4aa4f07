#include "prelude.h"

static uint64_t power(uint64_t base, uint64_t exponent, uint64_t modulus) {
    uint64_t result = 1;
    for (base %= modulus; exponent > 0; exponent /= 2) {
        if (exponent % 2 == 1) result = result * base % modulus;
        base = base * base % modulus;
    }
    return result;
}

int main(void) {
    uint64_t limit = input(), count = 0;
    for (uint64_t n = 5; n < limit; n += 2) count += power(3, n - 1, n) == 1;
    output(count);
}
