#include "prelude.h"

static bool now[128][128], next[128][128];

static long at(long row, long column) { return now[(row + 128) % 128][(column + 128) % 128] ? 1 : 0; }

static void step(void) {
    for (long r = 0; r < 128; r++)
        for (long c = 0; c < 128; c++) {
            long around = at(r - 1, c - 1) + at(r - 1, c) + at(r - 1, c + 1) + at(r, c - 1) + at(r, c + 1)
                + at(r + 1, c - 1) + at(r + 1, c) + at(r + 1, c + 1);
            next[r][c] = around == 3 || (around == 2 && now[r][c]);
        }
    memcpy(now, next, sizeof now);
}

int main(void) {
    long generations = readInteger();
    long seed = generations;
    for (long i = 0; i < 128; i++)
        for (long j = 0; j < 128; j++) {
            seed = seed * 16807 % 2147483647;
            now[i][j] = seed % 3 == 0;
        }
    for (; generations > 0; generations--) step();
    long alive = 0;
    for (long i = 0; i < 128 * 128; i++) alive += at(i / 128, i % 128);
    writeInteger(alive);
    writeChar('\n');
}
