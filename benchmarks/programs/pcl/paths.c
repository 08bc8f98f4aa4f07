#include "prelude.h"

static void relax(long *d, long n) {
    for (long k = 0; k < n; k++)
        for (long i = 0; i < n; i++)
            for (long j = 0; j < n; j++) {
                long through = d[i * n + k] + d[k * n + j];
                if (through < d[i * n + j]) d[i * n + j] = through;
            }
}

static void sort(long *a, long *b, long low, long high) {
    if (high - low <= 1) return;
    long middle = (low + high) / 2;
    sort(a, b, low, middle);
    sort(a, b, middle, high);
    long i = low, j = middle;
    for (long k = low; k < high; k++) {
        if (j >= high || (i < middle && a[i] <= a[j])) b[k] = a[i++];
        else b[k] = a[j++];
    }
    for (long k = low; k < high; k++) a[k] = b[k];
}

int main(void) {
    long n = readInteger();
    long *distance = calloc(n * n, sizeof(long));
    long *spare = calloc(n * n, sizeof(long));
    long seed = n;
    for (long i = 0; i < n * n; i++) {
        seed = seed * 16807 % 2147483647;
        distance[i] = 1 + seed % 100000;
    }
    relax(distance, n);
    sort(distance, spare, 0, n * n);
    writeInteger(distance[n * n / 2]);
    writeChar('\n');
}
