#include "prelude.h"

static long n, best, order[16];

static void swap(long *a, long *b) {
    long kept = *a;
    *a = *b;
    *b = kept;
}

static void play(void) {
    long pile[16];
    long flips = 0;
    for (long i = 0; i < n; i++) pile[i] = order[i];
    while (pile[0] != 0) {
        for (long low = 0, high = pile[0]; low < high; low++, high--) swap(&pile[low], &pile[high]);
        flips++;
    }
    if (flips > best) best = flips;
}

static void arrange(long first) {
    if (first == n) play();
    for (long i = first; i < n; i++) {
        swap(&order[first], &order[i]);
        arrange(first + 1);
        swap(&order[first], &order[i]);
    }
}

int main(void) {
    n = readInteger();
    for (long i = 0; i < n; i++) order[i] = i;
    arrange(0);
    writeInteger(best);
    writeChar('\n');
}
