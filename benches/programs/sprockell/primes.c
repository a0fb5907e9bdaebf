#include "../twin.h"

static bool is_prime(int32_t n) {
    if (n < 4) return n > 1;
    if (n % 2 == 0) return false;
    for (int32_t d = 3; d * d <= n; d += 2)
        if (n % d == 0) return false;
    return true;
}

int main(void) {
    int32_t total = 0;
    for (int32_t n = 0; n < 3000000; n++) total += is_prime(n);
    printf("%" PRId32 "\n", total);
}
