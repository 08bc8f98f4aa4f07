#include "prelude.h"

static uint64_t best[10001];

int main(void) {
    for (uint64_t items = input(); items > 0; items--) {
        uint64_t weight = items % 89 + 1, worth = items % 997;
        for (uint64_t room = 10000; room >= weight; room--)
            if (best[room - weight] + worth > best[room]) best[room] = best[room - weight] + worth;
    }
    output(best[10000]);
}
