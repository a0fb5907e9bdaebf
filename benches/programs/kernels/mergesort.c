#include "../twin.h"

static int64_t items[2000000], scratch[2000000];

static void sort(int64_t *restrict v, int64_t *restrict spare, int64_t low, int64_t high) {
    if (high - low <= 1) return;
    int64_t middle = (low + high) / 2;
    sort(v, spare, low, middle);
    sort(v, spare, middle, high);
    for (int64_t i = low; i < middle; i++) spare[i] = v[i];
    int64_t i = low, j = middle, k = low;
    while (i < middle && j < high) v[k++] = spare[i] <= v[j] ? spare[i++] : v[j++];
    while (i < middle) v[k++] = spare[i++];
}

int main(void) {
    int64_t n = read_integer(), x = 3, digest = 0;
    for (int64_t i = 0; i < n; i++) items[i] = x = x * 48271 % 2147483647;
    sort(items, scratch, 0, n);
    for (int64_t i = 0; i < n; i++) digest = (digest * 31 + items[i]) % 1000000007;
    printf("%" PRId64 "\n", digest);
}
