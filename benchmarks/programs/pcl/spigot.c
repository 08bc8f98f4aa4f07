#include <stdio.h>
#include <stdlib.h>

static long follows[10][10];

int main(void) {
    long n, previous = 2, most = 0;
    if (scanf("%ld", &n) != 1) return 1;
    long *terms = calloc(n, sizeof *terms);
    for (long i = 0; i < n; i++) terms[i] = 1;
    for (long groups = n / 2; groups > 0; groups--) {
        long carry = 0;
        for (long i = n - 1; i >= 0; i--) {
            carry += terms[i] * 10000;
            terms[i] = carry % (i + 2);
            carry /= i + 2;
        }
        for (long scale = 1000; scale > 0; scale /= 10) {
            long digit = carry / scale % 10;
            follows[previous][digit]++;
            previous = digit;
        }
    }
    for (long i = 0; i < 100; i++)
        if (follows[i / 10][i % 10] > most) most = follows[i / 10][i % 10];
    printf("%ld\n", most);
}
