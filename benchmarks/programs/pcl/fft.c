#include "prelude.h"

#define trunc(x) ((long)(x))
#define pi() M_PI
static double *x; static double *y; static double *w;
static long n; static long rounds; static long i; static long seed; static long sum;
static double re; static double im;
static void transform(double *a, double *w, long n) {
  long i;  long j;  long k;  long half;  long step;  long p;  long q;
  double tr;  double ti;  double wr;  double wi;
  i = 0;
  j = 0;
  while ((i < (n - 1))) {
    if ((i < j)) {
      tr = a[(2 * i)];
      ti = a[((2 * i) + 1)];
      a[(2 * i)] = a[(2 * j)];
      a[((2 * i) + 1)] = a[((2 * j) + 1)];
      a[(2 * j)] = tr;
      a[((2 * j) + 1)] = ti;
    }
    k = (n / 2);
    while ((k <= j)) {
      j = (j - k);
      k = (k / 2);
    }
    j = (j + k);
    i = (i + 1);
  }
  half = 1;
  while ((half < n)) {
    step = (n / half);
    i = 0;
    while ((i < n)) {
      k = 0;
      while ((k < half)) {
        wr = w[(k * step)];
        wi = w[((k * step) + 1)];
        p = (2 * (i + k));
        q = (p + (2 * half));
        tr = ((wr * a[q]) - (wi * a[(q + 1)]));
        ti = ((wr * a[(q + 1)]) + (wi * a[q]));
        a[q] = (a[p] - tr);
        a[(q + 1)] = (a[(p + 1)] - ti);
        a[p] = (a[p] + tr);
        a[(p + 1)] = (a[(p + 1)] + ti);
        k = (k + 1);
      }
      i = (i + (2 * half));
    }
    half = (half * 2);
  }
}
int main(void) {
  n = readInteger();
  rounds = readInteger();
  x = malloc((2 * n) * 8);
  y = malloc((2 * n) * 8);
  w = malloc(n * 8);
  i = 0;
  seed = 1;
  sum = 0;
  while ((i < (n / 2))) {
    w[(2 * i)] = cos((((2.0 * pi()) * i) / (double) n));
    w[((2 * i) + 1)] = -sin((((2.0 * pi()) * i) / (double) n));
    i = (i + 1);
  }
  while ((rounds > 0)) {
    i = 0;
    while ((i < n)) {
      seed = (((seed * 1103515245) + 12345) % 2147483648);
      x[(2 * i)] = ((seed / 65536) % 100);
      x[((2 * i) + 1)] = 0.0;
      y[(2 * i)] = ((seed / 256) % 100);
      y[((2 * i) + 1)] = 0.0;
      i = (i + 1);
    }
    transform(x, w, n);
    transform(y, w, n);
    i = 0;
    while ((i < n)) {
      re = ((x[(2 * i)] * y[(2 * i)]) - (x[((2 * i) + 1)] * y[((2 * i) + 1)]));
      im = ((x[(2 * i)] * y[((2 * i) + 1)]) + (x[((2 * i) + 1)] * y[(2 * i)]));
      x[(2 * i)] = re;
      x[((2 * i) + 1)] = -im;
      i = (i + 1);
    }
    transform(x, w, n);
    i = 0;
    while ((i < n)) {
      sum = (((sum * 3) + trunc(((x[(2 * i)] / (double) n) + 0.5))) % 1000000007);
      i = (i + 1);
    }
    rounds = (rounds - 1);
  }
  writeInteger(sum);
  writeString("\n");
}
