#include "../twin.h"

static int64_t order[16];

static void swap(int64_t *a, int64_t *b) {
    int64_t t = *a;
    *a = *b;
    *b = t;
}

static int64_t arrange(int64_t first, int64_t n) {
    if (first == n) return 1;
    int64_t found = 0;
    for (int64_t i = first; i < n; i++) {
        int64_t gap = first > 0 ? order[i] - order[first - 1] : 0;
        if (gap == 1 || gap == -1) continue;
        swap(&order[first], &order[i]);
        found += arrange(first + 1, n);
        swap(&order[first], &order[i]);
    }
    return found;
}

int main(void) {
    int64_t n = read_integer();
    for (int64_t i = 0; i < n; i++) order[i] = i;
    printf("%" PRId64 "\n", arrange(0, n));
}
