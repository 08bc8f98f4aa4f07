#include "prelude.h"

static uint64_t ways[100001];

int main(void) {
    uint64_t n = input();
    ways[0] = 1;
    for (uint64_t part = 1; part <= n; part++)
        for (uint64_t total = part; total <= n; total++) {
            uint64_t sum = ways[total] + ways[total - part];
            if (sum >= 1000000007) sum -= 1000000007;
            ways[total] = sum;
        }
    output(ways[n]);
}
