#include "prelude.h"

int main(void) {
    uint64_t limit = input(), count = 0;
    for (uint64_t n = 1; n <= limit; n++) {
        uint64_t sum = 0;
        for (uint64_t rest = n; rest != 0; rest /= 10) sum += rest % 10;
        count += n % sum == 0;
    }
    output(count);
}
