#include <stdio.h>
#include <stdlib.h>
#define writeInteger(x) printf("%ld", x)
#define writeString(s) fputs(s, stdout)
static long readInteger(void) { long x; return scanf("%ld", &x) == 1 ? x : 0; }
static long **node;
static long *spare;
static long nfree; static long root; static long n; static long range; static long seed; static long k; static long hits;
static long height(long t) {
  long result;
  if ((t == 0)) result = 0; else result = node[t][3];
  return result;
}
static void fix(long t) {
  long l;  long r;
  l = height(node[t][1]);
  r = height(node[t][2]);
  if ((l > r)) node[t][3] = (l + 1); else node[t][3] = (r + 1);
}
static void rotate(long *t, long side) {
  long c;
  c = node[(*t)][side];
  node[(*t)][side] = node[c][(3 - side)];
  node[c][(3 - side)] = (*t);
  fix((*t));
  fix(c);
  (*t) = c;
}
static void balance(long *t) {
  long d;  long side;  long c;
  d = (height(node[(*t)][1]) - height(node[(*t)][2]));
  if (((d > 1) || (d < -1))) {
    if ((d > 1)) side = 1; else side = 2;
    c = node[(*t)][side];
    if ((height(node[c][side]) < height(node[c][(3 - side)]))) rotate(&node[(*t)][side], (3 - side));
    rotate(&(*t), side);
  } else fix((*t));
}
static void add(long *t, long k) {
  if (((*t) == 0)) {
    nfree = (nfree - 1);
    (*t) = spare[nfree];
    node[(*t)] = malloc(4 * 8);
    node[(*t)][0] = k;
    node[(*t)][1] = 0;
    node[(*t)][2] = 0;
    node[(*t)][3] = 1;
  } else if ((k < node[(*t)][0])) {
    add(&node[(*t)][1], k);
    balance(&(*t));
  } else if ((k > node[(*t)][0])) {
    add(&node[(*t)][2], k);
    balance(&(*t));
  }
}
static void drop(long *t, long k) {
  long c;
  if (((*t) == 0)) return;
  if ((k < node[(*t)][0])) drop(&node[(*t)][1], k); else if ((k > node[(*t)][0])) drop(&node[(*t)][2], k); else if (((node[(*t)][1] == 0) || (node[(*t)][2] == 0))) {
    c = (*t);
    (*t) = (node[c][1] + node[c][2]);
    free(node[c]);
    spare[nfree] = c;
    nfree = (nfree + 1);
    hits = (hits + 1);
    return;
  } else {
    c = node[(*t)][2];
    while ((node[c][1] != 0)) c = node[c][1];
    node[(*t)][0] = node[c][0];
    drop(&node[(*t)][2], node[c][0]);
  }
  balance(&(*t));
}
int main(void) {
  n = readInteger();
  range = readInteger();
  node = malloc((range + 1) * 8);
  spare = malloc(range * 8);
  nfree = 0;
  root = 0;
  seed = 1;
  hits = 0;
  while ((nfree < range)) {
    spare[nfree] = (range - nfree);
    nfree = (nfree + 1);
  }
  while ((n > 0)) {
    seed = (((seed * 1103515245) + 12345) % 2147483648);
    k = ((seed / 128) % range);
    if ((seed < 1073741824)) add(&root, k); else drop(&root, k);
    n = (n - 1);
  }
  writeInteger(hits);
  writeString(" ");
  writeInteger(height(root));
  writeString("\n");
}
