#include "../twin.h"

static int64_t items[3000000];

static void sort(int64_t *v, int64_t low, int64_t high) {
    int64_t i = low, j = high, pivot = v[(low + high) / 2];
    do {
        while (v[i] < pivot) i++;
        while (v[j] > pivot) j--;
        if (i <= j) {
            int64_t t = v[i];
            v[i++] = v[j];
            v[j--] = t;
        }
    } while (i <= j);
    if (low < j) sort(v, low, j);
    if (i < high) sort(v, i, high);
}

int main(void) {
    int64_t n = read_integer(), x = 1, digest = 0;
    for (int64_t i = 0; i < n; i++) items[i] = x = x * 48271 % 2147483647;
    sort(items, 0, n - 1);
    for (int64_t i = 0; i < n; i++) digest = (digest * 31 + items[i]) % 1000000007;
    printf("%" PRId64 "\n", digest);
}
