// The random numbers of the larger programs.
#include <stdint.h>

static int64_t seed;

static inline int64_t next_seed(void) {
    seed = seed * 48271 % 2147483647;
    return seed;
}

static inline int64_t random_below(int64_t limit) {
    return next_seed() % limit;
}
