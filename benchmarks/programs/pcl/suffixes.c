#include <stdio.h>
#include <stdlib.h>

static long *rank, *count, n, classes;

static void sort_by_rank(const long *source, long *target) {
    for (long i = 0; i < classes; i++) count[i] = 0;
    for (long i = 0; i < n; i++) count[rank[i]]++;
    for (long i = 1; i < classes; i++) count[i] += count[i - 1];
    for (long i = n - 1; i >= 0; i--) target[--count[rank[source[i]]]] = source[i];
}

int main(void) {
    if (scanf("%ld", &n) != 1) return 1;
    char *text = calloc(n, 1);
    long *order = calloc(n, sizeof(long)), *other = calloc(n, sizeof(long)), seed = 11, run = 0, longest = 0;
    rank = calloc(n, sizeof(long));
    count = calloc(n + 256, sizeof(long));
    for (long i = 0; i < n - 1; i++) {
        seed = (seed * 1103 + 12345) % 1000003;
        text[i] = i > 5000 && seed % 4000 > 0 ? text[i - 4999] : 97 + seed % 4;
    }
    text[n - 1] = '$';
    for (long i = 0; i < n; i++) rank[i] = text[i], other[i] = i;
    classes = 256;
    sort_by_rank(other, order);
    for (long k = 1; k < n; k *= 2) {
        for (long i = 0; i < n; i++) other[i] = (order[i] - k + n) % n;
        sort_by_rank(other, order);
        other[order[0]] = 0;
        classes = 1;
        for (long i = 1; i < n; i++) {
            if (rank[order[i]] != rank[order[i - 1]] || rank[(order[i] + k) % n] != rank[(order[i - 1] + k) % n])
                classes++;
            other[order[i]] = classes - 1;
        }
        for (long i = 0; i < n; i++) rank[i] = other[i];
    }
    for (long i = 0; i < n - 1; i++) {
        long j = order[rank[i] - 1];
        while (text[i + run] == text[j + run]) run++;
        if (run > longest) longest = run;
        if (run > 0) run--;
    }
    printf("%ld\n", longest);
}
