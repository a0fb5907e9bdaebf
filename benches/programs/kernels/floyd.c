#include "../twin.h"

static int64_t d[600][600];

int main(void) {
    int64_t n = read_integer(), x = 5, total = 0;
    for (int64_t i = 0; i < n; i++) {
        for (int64_t j = 0; j < n; j++) {
            x = x * 48271 % 2147483647;
            d[i][j] = 1 + x % 1000;
        }
        d[i][i] = 0;
    }
    for (int64_t k = 0; k < n; k++)
        for (int64_t i = 0; i < n; i++)
            for (int64_t j = 0; j < n; j++)
                if (d[i][k] + d[k][j] < d[i][j]) d[i][j] = d[i][k] + d[k][j];
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j < n; j++) total += d[i][j];
    printf("%" PRId64 "\n", total);
}
