/* What gcc needs to compile a C-minus program as C. */
#include <stdio.h>

static int input(void) {
    int value = 0;
    return scanf("%d", &value) == 1 ? value : 0;
}

static void output(int value) { printf("%d\n", value); }
