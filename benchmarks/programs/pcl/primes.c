#include "prelude.h"

static bool prime(long x) {
    bool result = true;
    for (long d = 2; result && d * d <= x; d++)
        if (x % d == 0) result = false;
    return result;
}

int main(void) {
    long limit = readInteger();
    long count = 0;
    for (long i = 2; i < limit; i++)
        if (prime(i)) count++;
    writeInteger(count);
}
