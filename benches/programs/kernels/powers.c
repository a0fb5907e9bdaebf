#include "../twin.h"

static int64_t power(int64_t base, int64_t exponent, int64_t modulus) {
    int64_t r = 1;
    for (; exponent > 0; exponent /= 2) {
        if (exponent % 2 == 1) r = r * base % modulus;
        base = base * base % modulus;
    }
    return r;
}

static int64_t gcd(int64_t a, int64_t b) { return b == 0 ? a : gcd(b, a % b); }

int main(void) {
    int64_t limit = read_integer(), passed = 0, total = 0;
    for (int64_t n = 3; n <= limit; n += 2) {
        int64_t r = power(2, n - 1, n);
        if (r == 1) passed++;
        else total += gcd(n, r + 1);
    }
    printf("%" PRId64 " %" PRId64 "\n", passed, total);
}
