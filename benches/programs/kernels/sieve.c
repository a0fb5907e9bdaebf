#include "../twin.h"

enum { LIMIT = 50000 };
static bool composite[LIMIT + 1];

int main(void) {
    int64_t rounds = read_integer(), count = 0;
    for (int64_t round = 0; round < rounds; round++) {
        memset(composite, 0, sizeof composite);
        for (int64_t i = 2; i <= LIMIT; i++) {
            if (composite[i]) continue;
            count++;
            for (int64_t k = i + i; k <= LIMIT; k += i) composite[k] = true;
        }
    }
    printf("%" PRId64 "\n", count);
}
