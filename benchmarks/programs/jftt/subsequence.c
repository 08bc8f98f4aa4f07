#include "prelude.h"
static uint64_t first[20000], second[20000], even[20001], odd[20001];
static void fill(uint64_t *word, uint64_t n, uint64_t *seed) {
    for (uint64_t i = 0; i < n; i++) {
        *seed = *seed * 48271 % 2147483647;
        word[i] = *seed % 4;
    }
}
static void advance(uint64_t *above, uint64_t *row, uint64_t *word, uint64_t n, uint64_t letter) {
    for (uint64_t j = 0; j < n; j++)
        if (word[j] == letter) row[j + 1] = above[j] + 1;
        else row[j + 1] = above[j + 1] > row[j] ? above[j + 1] : row[j];
}
int main(void) {
    uint64_t n = input(), seed = n;
    fill(first, n, &seed);
    fill(second, n, &seed);
    for (uint64_t i = 1; i < n; i += 2) {
        advance(even, odd, second, n, first[i]);
        advance(odd, even, second, n, first[i + 1]);
    }
    output(even[n]);
}
