#include <stdio.h>
#include <stdlib.h>

static int follows[10][10];

int main(void) {
    int n, previous = 2, most = 0;
    if (scanf("%d", &n) != 1) return 1;
    int *terms = calloc(n, sizeof *terms);
    for (int i = 0; i < n; i++) terms[i] = 1;
    for (int groups = n / 2; groups > 0; groups--) {
        int carry = 0;
        for (int i = n - 1; i >= 0; i--) {
            carry += terms[i] * 10000;
            terms[i] = carry % (i + 2);
            carry /= i + 2;
        }
        for (int scale = 1000; scale > 0; scale /= 10) {
            int digit = carry / scale % 10;
            follows[previous][digit]++;
            previous = digit;
        }
    }
    for (int i = 0; i < 100; i++)
        if (follows[i / 10][i % 10] > most) most = follows[i / 10][i % 10];
    printf("%d\n", most);
}
