#include "../twin.h"
#include "../random.h"

enum { MAX = 400 };
typedef struct { int64_t width, height, at[MAX][MAX]; } Picture;
typedef struct { int64_t radius, divisor, weight[5][5]; } Kernel;

static int64_t clamp(int64_t x, int64_t low, int64_t high) {
    if (x < low) x = low;
    if (x > high) x = high;
    return x;
}

static int64_t pixel(const Picture *p, int64_t x, int64_t y) {
    return p->at[clamp(y, 0, p->height - 1)][clamp(x, 0, p->width - 1)];
}

static void draw(Picture *p, int64_t size) {
    p->width = p->height = size;
    for (int64_t y = 0; y < size; y++)
        for (int64_t x = 0; x < size; x++) p->at[y][x] = random_below(64);
    for (int64_t disc = 0; disc < 60; disc++) {
        int64_t cx = random_below(size), cy = random_below(size), r = random_below(size / 8), shade = random_below(256);
        for (int64_t y = cy - r; y <= cy + r; y++)
            for (int64_t x = cx - r; x <= cx + r; x++)
                if (x >= 0 && x < size && y >= 0 && y < size && (x - cx) * (x - cx) + (y - cy) * (y - cy) <= r * r)
                    p->at[y][x] = (p->at[y][x] + shade) % 256;
    }
}

static void make_kernels(Kernel *blur, Kernel *across, Kernel *down) {
    const int64_t binomial[5] = {1, 4, 6, 4, 1};
    blur->radius = 2;
    blur->divisor = 256;
    for (int64_t i = 0; i < 5; i++)
        for (int64_t j = 0; j < 5; j++) blur->weight[i][j] = binomial[i] * binomial[j];
    across->radius = down->radius = 1;
    across->divisor = down->divisor = 4;
    for (int64_t i = 0; i < 3; i++)
        for (int64_t j = 0; j < 3; j++) across->weight[i][j] = down->weight[j][i] = (j - 1) * (1 + i % 2);
}

static void convolve(const Picture *from, const Kernel *k, Picture *to) {
    to->width = from->width;
    to->height = from->height;
    for (int64_t y = 0; y < from->height; y++) {
        for (int64_t x = 0; x < from->width; x++) {
            int64_t sum = 0;
            for (int64_t dy = -k->radius; dy <= k->radius; dy++)
                for (int64_t dx = -k->radius; dx <= k->radius; dx++)
                    sum += pixel(from, x + dx, y + dy) * k->weight[dy + k->radius][dx + k->radius];
            to->at[y][x] = sum / k->divisor;
        }
    }
}

static void threshold(const Picture *gx, const Picture *gy, int64_t level, Picture *to) {
    for (int64_t y = 0; y < to->height; y++)
        for (int64_t x = 0; x < to->width; x++)
            to->at[y][x] = gx->at[y][x] * gx->at[y][x] + gy->at[y][x] * gy->at[y][x] > level * level;
}

static void generation(const Picture *from, Picture *to) {
    for (int64_t y = 0; y < from->height; y++) {
        int64_t up = (y + from->height - 1) % from->height, down = (y + 1) % from->height;
        for (int64_t x = 0; x < from->width; x++) {
            int64_t left = x == 0 ? from->width - 1 : x - 1, right = x == from->width - 1 ? 0 : x + 1;
            int64_t n = from->at[up][left] + from->at[up][x] + from->at[up][right] + from->at[y][left] +
                        from->at[y][right] + from->at[down][left] + from->at[down][x] + from->at[down][right];
            to->at[y][x] = n == 3 || (n == 2 && from->at[y][x] == 1);
        }
    }
}

static int64_t digest(const Picture *p, int64_t sum) {
    for (int64_t y = 0; y < p->height; y++) {
        int64_t line = 0;
        for (int64_t x = 0; x < p->width; x++) line += (x + 1) * p->at[y][x];
        sum = (sum * 31 + line) % 1000000007;
    }
    return sum;
}

int main(void) {
    static Picture picture, smooth, gx, gy;
    static Kernel blur, across, down;
    int64_t size = read_integer(), frames = read_integer(), blurred = 0, edges = 0, life = 0;
    seed = read_integer();
    make_kernels(&blur, &across, &down);
    for (int64_t frame = 0; frame < frames; frame++) {
        draw(&picture, size);
        convolve(&picture, &blur, &smooth);
        blurred = digest(&smooth, blurred);
        convolve(&smooth, &across, &gx);
        convolve(&smooth, &down, &gy);
        threshold(&gx, &gy, 12, &picture);
        edges = digest(&picture, edges);
        for (int64_t i = 0; i < 6; i++) {
            generation(&picture, &smooth);
            generation(&smooth, &picture);
        }
        life = digest(&picture, life);
    }
    printf("blurred %" PRId64 "\n", blurred);
    printf("edges %" PRId64 "\n", edges);
    printf("life %" PRId64 "\n", life);
}
