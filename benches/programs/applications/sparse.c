#include "../twin.h"
#include "../random.h"
#include <gc.h>

enum { MAX_SIDE = 150, MAX_ROWS = MAX_SIDE * MAX_SIDE, MAX_ENTRIES = 9 * MAX_ROWS };
typedef struct {
    int64_t rows, entries, start[MAX_ROWS + 1], column[MAX_ENTRIES];
    double value[MAX_ENTRIES];
} Matrix;

static double *new_vector(void) {
    size_t bytes = MAX_ROWS * sizeof(double);
    return memset(GC_MALLOC_ATOMIC(bytes), 0, bytes);
}

static void add(Matrix *m, int64_t column, double value) {
    m->column[m->entries] = column;
    m->value[m->entries++] = value;
}

// Returns the weight of the new wire.
static double wire(Matrix *m, int64_t i, int64_t j) {
    double weight = 1 + (i + j) % 7 / 4.0;
    add(m, j, -weight);
    return weight;
}

static void build(Matrix *m, int64_t side) {
    int64_t partner[MAX_ROWS];
    m->rows = side * side;
    m->entries = 0;
    for (int64_t i = 0; i < m->rows; i++) partner[i] = -1;
    for (int64_t i = 0; i < m->rows / 8; i++) {
        int64_t a = random_below(m->rows), b = random_below(m->rows);
        if (a != b && partner[a] < 0 && partner[b] < 0) {
            partner[a] = b;
            partner[b] = a;
        }
    }
    for (int64_t i = 0; i < m->rows; i++) {
        m->start[i] = m->entries;
        double diagonal = 0.01;
        if (i >= side) diagonal += wire(m, i, i - side);
        if (i % side > 0) diagonal += wire(m, i, i - 1);
        if (i % side < side - 1) diagonal += wire(m, i, i + 1);
        if (i + side < m->rows) diagonal += wire(m, i, i + side);
        if (partner[i] >= 0) diagonal += wire(m, i, partner[i]);
        add(m, i, diagonal);
    }
    m->start[m->rows] = m->entries;
}

static void multiply(const Matrix *m, const double *x, double *y) {
    for (int64_t i = 0; i < m->rows; i++) {
        double sum = 0;
        for (int64_t k = m->start[i]; k < m->start[i + 1]; k++) sum += m->value[k] * x[m->column[k]];
        y[i] = sum;
    }
}

static double dot(int64_t n, const double *x, const double *y) {
    double sum = 0;
    for (int64_t i = 0; i < n; i++) sum += x[i] * y[i];
    return sum;
}

static void combine(int64_t n, const double *x, double a, const double *y, double *z) {
    for (int64_t i = 0; i < n; i++) z[i] = x[i] + a * y[i];
}

static double *solve(const Matrix *m, const double *b, int64_t *steps) {
    int64_t n = m->rows;
    double *x = new_vector(), *r = new_vector(), *p = new_vector(), *q = new_vector();
    memcpy(r, b, n * sizeof *b);
    memcpy(p, b, n * sizeof *b);
    double rr = dot(n, r, r);
    while (rr > 1e-14) {
        multiply(m, p, q);
        double pq = dot(n, p, q), old = rr;
        combine(n, x, rr / pq, p, x);
        combine(n, r, -rr / pq, q, r);
        rr = dot(n, r, r);
        combine(n, r, rr / old, p, p);
        ++*steps;
    }
    return x;
}

int main(void) {
    GC_INIT();
    static Matrix m;
    int64_t side = read_integer(), rounds = read_integer(), steps = 0;
    seed = read_integer();
    build(&m, side);
    double *b = new_vector(), total = 0;
    for (int64_t round = 0; round < rounds; round++) {
        for (int64_t i = 0; i < m.rows; i++) b[i] = (random_below(2001) - 1000) / 1000.0;
        total += dot(m.rows, solve(&m, b, &steps), b);
    }
    printf("entries %" PRId64 "\n", m.entries);
    printf("steps %" PRId64 "\n", steps);
    printf("power %f\n", total);
}
