#include <stdio.h>
#include <stdlib.h>

static double centres[24][4], sums[24][4];
static long members[24];

static double distance(const double *p, const double *q) {
    double result = 0;
    for (long d = 0; d < 4; d++) result += (p[d] - q[d]) * (p[d] - q[d]);
    return result;
}

static long nearest(const double *p) {
    long result = 0;
    double best = distance(p, centres[0]);
    for (long c = 1; c < 24; c++) {
        double here = distance(p, centres[c]);
        if (here < best) best = here, result = c;
    }
    return result;
}

int main(void) {
    long n, seed = 5, moves = 0;
    if (scanf("%ld", &n) != 1) return 1;
    double (*points)[4] = calloc(n, sizeof *points);
    long *home = calloc(n, sizeof *home);
    for (long i = 0; i < n; i++)
        for (long d = 0; d < 4; d++) points[i][d] = (seed = (seed * 1103 + 12345) % 1000003) / 1000.0;
    for (long c = 0; c < 24; c++)
        for (long d = 0; d < 4; d++) centres[c][d] = points[c][d];
    for (long pass = 0; pass < 100; pass++) {
        for (long c = 0; c < 24; c++) {
            members[c] = 0;
            for (long d = 0; d < 4; d++) sums[c][d] = 0;
        }
        for (long i = 0; i < n; i++) {
            long c = nearest(points[i]);
            if (c != home[i]) moves++;
            home[i] = c;
            members[c]++;
            for (long d = 0; d < 4; d++) sums[c][d] += points[i][d];
        }
        for (long c = 0; c < 24; c++)
            for (long d = 0; d < 4 && members[c] > 0; d++) centres[c][d] = sums[c][d] / members[c];
    }
    printf("%ld\n", moves);
}
