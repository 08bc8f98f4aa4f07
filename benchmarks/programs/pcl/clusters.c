#include <stdio.h>
#include <stdlib.h>

static double centres[24][4], sums[24][4];
static int members[24];

static double distance(const double *p, const double *q) {
    double result = 0;
    for (int d = 0; d < 4; d++) result += (p[d] - q[d]) * (p[d] - q[d]);
    return result;
}

static int nearest(const double *p) {
    int result = 0;
    double best = distance(p, centres[0]);
    for (int c = 1; c < 24; c++) {
        double here = distance(p, centres[c]);
        if (here < best) best = here, result = c;
    }
    return result;
}

int main(void) {
    int n, seed = 5, moves = 0;
    if (scanf("%d", &n) != 1) return 1;
    double (*points)[4] = calloc(n, sizeof *points);
    int *home = calloc(n, sizeof *home);
    for (int i = 0; i < n; i++)
        for (int d = 0; d < 4; d++) points[i][d] = (seed = (seed * 1103 + 12345) % 1000003) / 1000.0;
    for (int c = 0; c < 24; c++)
        for (int d = 0; d < 4; d++) centres[c][d] = points[c][d];
    for (int pass = 0; pass < 100; pass++) {
        for (int c = 0; c < 24; c++) {
            members[c] = 0;
            for (int d = 0; d < 4; d++) sums[c][d] = 0;
        }
        for (int i = 0; i < n; i++) {
            int c = nearest(points[i]);
            if (c != home[i]) moves++;
            home[i] = c;
            members[c]++;
            for (int d = 0; d < 4; d++) sums[c][d] += points[i][d];
        }
        for (int c = 0; c < 24; c++)
            for (int d = 0; d < 4 && members[c] > 0; d++) centres[c][d] = sums[c][d] / members[c];
    }
    printf("%d\n", moves);
}
