#include "../twin.h"

enum { N = 200 };
static double a[N][N], b[N][N], c[N][N];

static void accumulate(double a[restrict N][N], double b[restrict N][N], double c[restrict N][N]) {
    for (int i = 0; i < N; i++) {
        for (int k = 0; k < N; k++) {
            double f = a[i][k];
            for (int j = 0; j < N; j++) c[i][j] += f * b[k][j];
        }
    }
}

int main(void) {
    int64_t rounds = read_integer();
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++) {
            a[i][j] = (i * 7 + j) % 13 / 16.0;
            b[i][j] = (i + j * 5) % 11 / 8.0;
        }
    }
    for (int64_t round = 0; round < rounds; round++) accumulate(a, b, c);
    double sum = 0;
    for (int i = 0; i < N; i++) sum += c[i][N - 1 - i];
    printf("%f\n", sum);
}
