#include "../twin.h"

enum { SIDE = 258 };
static double a[SIDE][SIDE], b[SIDE][SIDE];

static void relax(double old[restrict SIDE][SIDE], double next[restrict SIDE][SIDE], int64_t n) {
    for (int64_t i = 1; i <= n; i++)
        for (int64_t j = 1; j <= n; j++)
            next[i][j] = 0.25 * (old[i - 1][j] + old[i + 1][j] + old[i][j - 1] + old[i][j + 1]);
}

int main(void) {
    int64_t n = read_integer(), rounds = read_integer();
    for (int64_t i = 1; i <= n; i++)
        for (int64_t j = 1; j <= n; j++) a[i][j] = (i * 13 + j * 7) % 100;
    for (; rounds > 0; rounds--) {
        relax(a, b, n);
        relax(b, a, n);
    }
    double sum = 0;
    for (int64_t i = 1; i <= n; i++) sum += a[i][i];
    printf("%f\n", sum);
}
