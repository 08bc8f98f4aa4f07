#include "prelude.h"

static uint64_t struck[200001];

int main(void) {
    uint64_t rounds = input(), limit = input(), count = 0;
    for (; rounds > 0; rounds--) {
        for (uint64_t i = 0; i <= limit; i++) struck[i] = 0;
        for (uint64_t i = 2; i <= limit; i++)
            if (struck[i] == 0) {
                count++;
                for (uint64_t j = i + i; j <= limit; j += i) struck[j] = 1;
            }
    }
    output(count);
}
