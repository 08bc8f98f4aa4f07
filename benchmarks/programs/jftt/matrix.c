#include "prelude.h"

static uint64_t a[40000], b[40000], c[40000];

static void multiply(uint64_t *a, uint64_t *b, uint64_t *c, uint64_t n) {
    for (uint64_t i = 0; i < n; i++)
        for (uint64_t j = 0; j < n; j++) {
            uint64_t sum = 0;
            for (uint64_t k = 0; k < n; k++) sum += a[i * n + k] * b[k * n + j];
            c[i * n + j] = sum % 10007;
        }
}

int main(void) {
    uint64_t n = input(), rounds = input();
    for (uint64_t i = 0; i < n * n; i++) {
        a[i] = i % 17;
        b[i] = i % 13;
    }
    for (; rounds > 0; rounds--) {
        multiply(a, b, c, n);
        multiply(c, b, a, n);
    }
    output(a[n]);
}
