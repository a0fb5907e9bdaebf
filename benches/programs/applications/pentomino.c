#include "../twin.h"

enum { STRIDE = 16, SQUARES = STRIDE * 26, FREE = 0, WALL = 99 };
typedef struct { int64_t x[5], y[5]; } Shape;
typedef struct { int64_t layouts[8][5], count; bool used; } Piece;

static Piece pieces[12];
static int64_t board[SQUARES], wanted, solutions, placements, sum;

static void rotate(Shape *s) {
    for (int64_t i = 0; i < 5; i++) {
        int64_t x = s->x[i];
        s->x[i] = -s->y[i];
        s->y[i] = x;
    }
}

static void mirror(Shape *s) {
    for (int64_t i = 0; i < 5; i++) s->x[i] = -s->x[i];
}

static void add_layout(Piece *p, const Shape *s) {
    int64_t cells[5];
    for (int64_t i = 0; i < 5; i++) {
        int64_t c = s->y[i] * STRIDE + s->x[i], j = i;
        for (; j > 0 && cells[j - 1] > c; j--) cells[j] = cells[j - 1];
        cells[j] = c;
    }
    for (int64_t i = 4; i >= 0; i--) cells[i] -= cells[0];
    for (int64_t j = 0; j < p->count; j++)
        if (memcmp(p->layouts[j], cells, sizeof cells) == 0) return;
    memcpy(p->layouts[p->count++], cells, sizeof cells);
}

// The digits of xs and ys are the coordinates of the five squares.
static void define(Piece *p, const char *xs, const char *ys) {
    Shape s;
    for (int64_t i = 0; i < 5; i++) {
        s.x[i] = xs[i] - '0';
        s.y[i] = ys[i] - '0';
    }
    for (int64_t i = 1; i <= 8; i++) {
        add_layout(p, &s);
        rotate(&s);
        if (i == 4) mirror(&s);
    }
}

static bool fits(const int64_t cells[5], int64_t at) {
    for (int64_t i = 1; i < 5; i++)
        if (board[at + cells[i]] != FREE) return false;
    return true;
}

static void paint(const int64_t cells[5], int64_t at, int64_t colour) {
    for (int64_t i = 0; i < 5; i++) board[at + cells[i]] = colour;
}

static void record(void) {
    solutions++;
    for (int64_t i = 0; i < SQUARES; i++)
        if (board[i] != WALL) sum = (sum * 13 + board[i]) % 1000000007;
}

static void solve(int64_t at, int64_t left) {
    if (left == 0) {
        record();
        return;
    }
    while (board[at] != FREE) at++;
    for (int64_t p = 0; p < 12; p++) {
        Piece *piece = &pieces[p];
        if (piece->used || solutions >= wanted) continue;
        for (int64_t l = 0; l < piece->count; l++) {
            if (!fits(piece->layouts[l], at)) continue;
            placements++;
            paint(piece->layouts[l], at, p + 1);
            piece->used = true;
            solve(at + 1, left - 1);
            paint(piece->layouts[l], at, FREE);
            piece->used = false;
        }
    }
}

int main(void) {
    static const char *const shapes[12][2] = {
        {"12011", "00112"}, {"00000", "01234"}, {"00001", "01233"}, {"11100", "01223"},
        {"01010", "00112"}, {"01211", "00012"}, {"02012", "00111"}, {"00012", "01222"},
        {"00112", "01122"}, {"10121", "01112"}, {"10111", "01123"}, {"01112", "00122"},
    };
    int64_t width = read_integer();
    wanted = read_integer();
    for (int64_t p = 0; p < 12; p++) define(&pieces[p], shapes[p][0], shapes[p][1]);
    for (int64_t i = 0; i < SQUARES; i++)
        if (i % STRIDE >= width || i / STRIDE >= 60 / width) board[i] = WALL;
    solve(0, 12);
    printf("solutions %" PRId64 "\n", solutions);
    printf("placements %" PRId64 "\n", placements);
    printf("checksum %" PRId64 "\n", sum);
}
