#include "prelude.h"

static uint64_t row[50000];

static void sort(uint64_t *row, uint64_t n) {
    for (uint64_t i = 1; i < n; i++) {
        uint64_t key = row[i], j = i;
        for (; j > 0 && row[j - 1] > key; j--) row[j] = row[j - 1];
        row[j] = key;
    }
}

int main(void) {
    uint64_t n = input(), seed = n, count = 0;
    for (uint64_t i = 0; i < n; i++) row[i] = seed = seed * 16807 % 2147483647;
    for (uint64_t i = 0; i < n; i++)
        for (uint64_t j = i + 1; j < n; j++)
            if (row[i] > row[j]) count++;
    output(count);
    sort(row, n);
    output(row[n / 2]);
}
