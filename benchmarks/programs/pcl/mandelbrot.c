#include "prelude.h"

static long escape(double a, double b) {
    double x = 0, y = 0;
    long steps = 0;
    while (steps < 200 && x * x + y * y <= 4.0) {
        double t = x * x - y * y + a;
        y = 2.0 * x * y + b;
        x = t;
        steps++;
    }
    return steps;
}

int main(void) {
    long size = readInteger();
    long total = 0;
    for (long row = 0; row < size; row++)
        for (long column = 0; column < size; column++)
            total += escape((double)(3 * column) / size - 2, (double)(2 * row) / size - 1);
    writeInteger(total);
    writeChar('\n');
}
