#include "../twin.h"
#include "../random.h"

enum { SIDE = 200 };
typedef struct { int64_t calls, deepest, trail; } Stats;

static Stats stats;

static void enter(int64_t depth) {
    stats.calls++;
    stats.trail += depth * (stats.calls % 8);
    if (depth > stats.deepest) stats.deepest = depth;
}

static int64_t ackermann(int64_t m, int64_t n, int64_t depth) {
    enter(depth);
    if (m == 0) return n + 1;
    if (n == 0) return ackermann(m - 1, 1, depth + 1);
    return ackermann(m - 1, ackermann(m, n - 1, depth + 1), depth + 1);
}

static int64_t tak(int64_t x, int64_t y, int64_t z, int64_t depth) {
    enter(depth);
    if (y >= x) return z;
    int64_t a = tak(x - 1, y, z, depth + 1);
    int64_t b = tak(y - 1, z, x, depth + 1);
    int64_t c = tak(z - 1, x, y, depth + 1);
    return tak(a, b, c, depth + 1);
}

static void fill(int64_t map[SIDE][SIDE], int64_t x, int64_t y, int64_t colour, int64_t depth) {
    enter(depth);
    if (x < 0 || x >= SIDE || y < 0 || y >= SIDE || map[y][x] != 0) return;
    map[y][x] = colour;
    fill(map, x + 1, y, colour, depth + 1);
    fill(map, x, y + 1, colour, depth + 1);
    fill(map, x - 1, y, colour, depth + 1);
    fill(map, x, y - 1, colour, depth + 1);
}

static int64_t count_lakes(int64_t lakes) {
    int64_t map[SIDE][SIDE] = {0};
    for (int64_t y = 0; y < SIDE; y++)
        for (int64_t x = 0; x < SIDE; x++)
            if (random_below(100) < 25) map[y][x] = -1;
    for (int64_t y = 0; y < SIDE; y++)
        for (int64_t x = 0; x < SIDE; x++)
            if (map[y][x] == 0) fill(map, x, y, ++lakes, 1);
    return lakes;
}

static void swap(int64_t *a, int64_t *b) {
    int64_t t = *a;
    *a = *b;
    *b = t;
}

static int64_t permute(int64_t v[], int64_t n, int64_t depth) {
    enter(depth);
    if (n == 1) return v[0] < v[1] && v[1] < v[2];
    int64_t rising = 0;
    for (int64_t i = 0; i < n; i++) {
        swap(&v[i], &v[n - 1]);
        rising += permute(v, n - 1, depth + 1);
        swap(&v[i], &v[n - 1]);
    }
    return rising;
}

static void report(const char *name, int64_t result) {
    printf("%s %" PRId64 " calls %" PRId64 " deepest %" PRId64 " trail %" PRId64 "\n", name, result, stats.calls,
           stats.deepest, stats.trail);
    stats = (Stats){0};
}

int main(void) {
    int64_t n = read_integer(), maps = read_integer(), lakes = 0, v[12] = {0};
    seed = read_integer();
    report("ackermann", ackermann(3, n, 1));
    report("tak", tak(3 * n, 2 * n, n, 1));
    for (int64_t i = 0; i < maps; i++) lakes = count_lakes(lakes);
    report("lakes", lakes);
    for (int64_t i = 0; i < n; i++) v[i] = i;
    report("permutations", permute(v, n, 1));
}
