#include "prelude.h"

#define trunc(x) ((long)(x))
static double *u; static double *v; static double *t;
static long n; static long i;
static double vbv; static double vv;
static double a(long i, long j) {
  double result;
  result = (1.0 / (double) (((((i + j) * ((i + j) + 1)) / 2) + i) + 1));
  return result;
}
static void times(double *x, double *y, long n) {
  long i;  long j;
  double s;
  i = 0;
  while ((i < n)) {
    s = 0.0;
    j = 0;
    while ((j < n)) {
      s = (s + (a(i, j) * x[j]));
      j = (j + 1);
    }
    y[i] = s;
    i = (i + 1);
  }
}
static void transposed(double *x, double *y, long n) {
  long i;  long j;
  double s;
  i = 0;
  while ((i < n)) {
    s = 0.0;
    j = 0;
    while ((j < n)) {
      s = (s + (a(j, i) * x[j]));
      j = (j + 1);
    }
    y[i] = s;
    i = (i + 1);
  }
}
int main(void) {
  n = readInteger();
  u = malloc(n * 8);
  v = malloc(n * 8);
  t = malloc(n * 8);
  i = 0;
  while ((i < n)) {
    u[i] = 1.0;
    i = (i + 1);
  }
  i = 0;
  while ((i < 10)) {
    times(u, t, n);
    transposed(t, v, n);
    times(v, t, n);
    transposed(t, u, n);
    i = (i + 1);
  }
  vbv = 0.0;
  vv = 0.0;
  i = 0;
  while ((i < n)) {
    vbv = (vbv + (u[i] * v[i]));
    vv = (vv + (v[i] * v[i]));
    i = (i + 1);
  }
  writeInteger(trunc((sqrt((vbv / (double) vv)) * 1000000000.0)));
  writeString("\n");
}
