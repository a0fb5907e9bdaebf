#include "../twin.h"

static int64_t a[20001], b[20001], cost[20001];

static int64_t min(int64_t x, int64_t y) { return y < x ? y : x; }

int main(void) {
    int64_t n = read_integer(), x = 7;
    for (int64_t i = 1; i <= n; i++) {
        x = x * 48271 % 2147483647;
        a[i] = x % 4;
        b[i] = x / 4 % 4;
        cost[i] = i;
    }
    for (int64_t i = 1; i <= n; i++) {
        int64_t corner = cost[0];
        cost[0] = i;
        for (int64_t j = 1; j <= n; j++) {
            int64_t best = min(min(corner + (a[i] != b[j]), cost[j] + 1), cost[j - 1] + 1);
            corner = cost[j];
            cost[j] = best;
        }
    }
    printf("%" PRId64 "\n", cost[n]);
}
