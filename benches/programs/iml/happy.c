#include "../twin.h"

#define CHECKED(operation, a, b)                                         \
    ({                                                                   \
        __typeof__(a) result;                                            \
        if (__builtin_##operation##_overflow(a, b, &result)) abort();    \
        result;                                                          \
    })

static int32_t squares(int32_t n) {
    int32_t sum = 0;
    for (; n > 0; n /= 10) {
        int32_t digit = n % 10;
        sum = CHECKED(add, sum, CHECKED(mul, digit, digit));
    }
    return sum;
}

int main(void) {
    printf("? limit : int = ");
    int32_t limit = read_integer();
    uint32_t found = 0;
    int64_t steps = 0;
    for (int32_t start = 1; start <= limit; start = CHECKED(add, start, 1)) {
        int32_t n = start;
        for (; n != 1 && n != 4; n = squares(n)) steps = CHECKED(add, steps, 1);
        if (n == 1) found = CHECKED(add, found, 1u);
    }
    printf("! found : nat = %" PRIu32 "\n! steps : int = %" PRId64 "\n", found, steps);
}
