#include <stdio.h>
#include <stdlib.h>

static int *rank, *count, n, classes;

static void sort_by_rank(const int *source, int *target) {
    for (int i = 0; i < classes; i++) count[i] = 0;
    for (int i = 0; i < n; i++) count[rank[i]]++;
    for (int i = 1; i < classes; i++) count[i] += count[i - 1];
    for (int i = n - 1; i >= 0; i--) target[--count[rank[source[i]]]] = source[i];
}

int main(void) {
    if (scanf("%d", &n) != 1) return 1;
    char *text = calloc(n, 1);
    int *order = calloc(n, sizeof(int)), *other = calloc(n, sizeof(int)), seed = 11, run = 0, longest = 0;
    rank = calloc(n, sizeof(int));
    count = calloc(n + 256, sizeof(int));
    for (int i = 0; i < n - 1; i++) {
        seed = (seed * 1103 + 12345) % 1000003;
        text[i] = i > 5000 && seed % 4000 > 0 ? text[i - 4999] : 97 + seed % 4;
    }
    text[n - 1] = '$';
    for (int i = 0; i < n; i++) rank[i] = text[i], other[i] = i;
    classes = 256;
    sort_by_rank(other, order);
    for (int k = 1; k < n; k *= 2) {
        for (int i = 0; i < n; i++) other[i] = (order[i] - k + n) % n;
        sort_by_rank(other, order);
        other[order[0]] = 0;
        classes = 1;
        for (int i = 1; i < n; i++) {
            if (rank[order[i]] != rank[order[i - 1]] || rank[(order[i] + k) % n] != rank[(order[i - 1] + k) % n])
                classes++;
            other[order[i]] = classes - 1;
        }
        for (int i = 0; i < n; i++) rank[i] = other[i];
    }
    for (int i = 0; i < n - 1; i++) {
        int j = order[rank[i] - 1];
        while (text[i + run] == text[j + run]) run++;
        if (run > longest) longest = run;
        if (run > 0) run--;
    }
    printf("%d\n", longest);
}
