#include "../twin.h"

enum { MAX = 5500 };

static double square_root(double x) {
    double root = 0.5 * (x + 1), last;
    do {
        last = root;
        root = 0.5 * (root + x / root);
    } while (root < last);
    return root;
}

static double element(int64_t i, int64_t j) {
    return 1.0 / ((i + j) * (i + j + 1) / 2 + i + 1);
}

static void times(int64_t n, const double *restrict v, double *restrict result) {
    for (int64_t i = 0; i < n; i++) {
        double sum = 0;
        for (int64_t j = 0; j < n; j++) sum += element(i, j) * v[j];
        result[i] = sum;
    }
}

static void times_transposed(int64_t n, const double *restrict v, double *restrict result) {
    for (int64_t i = 0; i < n; i++) {
        result[i] = 0;
        for (int64_t j = 0; j < n; j++) result[i] += element(j, i) * v[j];
    }
}

static void times_both(int64_t n, const double *v, double *result) {
    double between[MAX];
    times(n, v, between);
    times_transposed(n, between, result);
}

static double dot(int64_t n, const double *a, const double *b) {
    double sum = 0;
    for (int64_t i = 0; i < n; i++) sum += a[i] * b[i];
    return sum;
}

int main(void) {
    static double u[MAX], v[MAX];
    int64_t n = read_integer();
    for (int64_t i = 0; i < n; i++) u[i] = 1;
    for (int64_t i = 0; i < 10; i++) {
        times_both(n, u, v);
        times_both(n, v, u);
    }
    double uv = dot(n, u, v), vv = dot(n, v, v);
    printf("norm x 1000 %f\n", square_root(uv / vv) * 1000);
    printf("dots %f %f\n", uv, vv);
}
