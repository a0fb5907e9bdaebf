#include "../twin.h"

enum { MAX_ELEMENTS = 40000 };

static void fill(int32_t *m, int32_t n, int32_t across, int32_t down) {
    for (int32_t i = 0; i < n; i++)
        for (int32_t j = 0; j < n; j++) m[i * n + j] = (i * down + j * across) % 13;
}

static void multiply(const int32_t *a, const int32_t *b, int32_t *restrict c, int32_t n) {
    for (int32_t i = 0; i < n; i++) {
        for (int32_t j = 0; j < n; j++) {
            int32_t sum = 0;
            for (int32_t k = 0; k < n; k++) sum += a[i * n + k] * b[k * n + j];
            c[i * n + j] = sum;
        }
    }
}

static int32_t digest(const int32_t *m, int32_t n, int32_t sum) {
    for (int32_t i = 0; i < n * n; i++) sum = (sum * 31 + m[i]) % 1000003;
    return sum;
}

int main(void) {
    static int32_t a[MAX_ELEMENTS], b[MAX_ELEMENTS], c[MAX_ELEMENTS];
    int32_t size = read_integer(), rounds = read_integer(), sum = 0;
    fill(b, size, 5, 1);
    for (int32_t round = 1; round <= rounds; round++) {
        fill(a, size, round, 7);
        multiply(a, b, c, size);
        sum = digest(c, size, sum);
    }
    printf("%" PRId32 "\n", sum);
}
