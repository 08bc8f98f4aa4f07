#include "prelude.h"

static double x[16], y[16], vx[16], vy[16], mass[16];

static void advance(double dt) {
    for (long i = 0; i < 16; i++)
        for (long j = i + 1; j < 16; j++) {
            double dx = x[i] - x[j];
            double dy = y[i] - y[j];
            double squared = dx * dx + dy * dy + 64.0;
            double pull = dt / (squared * sqrt(squared));
            vx[i] -= dx * mass[j] * pull;
            vy[i] -= dy * mass[j] * pull;
            vx[j] += dx * mass[i] * pull;
            vy[j] += dy * mass[i] * pull;
        }
    for (long i = 0; i < 16; i++) {
        x[i] += dt * vx[i];
        y[i] += dt * vy[i];
    }
}

int main(void) {
    long steps = readInteger();
    for (long i = 0; i < 16; i++) {
        x[i] = i % 4;
        y[i] = i / 4;
        mass[i] = 1 + i % 3;
    }
    for (; steps > 0; steps--) advance(0.0009765625);
    writeInteger((long)(x[5] * 1000.0));
    writeChar('\n');
}
