#include "prelude.h"
static uint64_t phi[300001];
int main(void) {
    uint64_t rounds = input(), limit = input(), total = 0;
    for (; rounds > 0; rounds--) {
        for (uint64_t p = 0; p <= limit; p++) phi[p] = p;
        for (uint64_t p = 2; p <= limit; p++) {
            if (phi[p] == p)
                for (uint64_t multiple = p; multiple <= limit; multiple += p) phi[multiple] -= phi[multiple] / p;
            total += phi[p];
        }
    }
    output(total);
}
