#include "../twin.h"
#include "../random.h"

enum { EMPTY = 0, BORDER = 2, INFINITE = 1000000 };
typedef struct { int64_t at[100], flipped[2000], flips; } Game;
typedef struct { int64_t square, promise; } Move;
typedef struct { int64_t count; Move item[40]; } Moves;

static const int64_t direction[8] = {-11, -10, -9, -1, 1, 9, 10, 11};
static int64_t worth[100], history[100], nodes;

static int64_t from_edge(int64_t line) {
    return line <= 4 ? line - 1 : 8 - line;
}

static void make_tables(void) {
    for (int64_t row = 1; row <= 8; row++) {
        for (int64_t column = 1; column <= 8; column++) {
            int64_t a = from_edge(row), b = from_edge(column), value = 1;
            if (a + b == 0) value = 60;
            else if (a <= 1 && b <= 1) value = -10 * (a + b);
            else if (a == 0 || b == 0) value = 8;
            else if (a == 1 || b == 1) value = -2;
            worth[10 * row + column] = value;
        }
    }
}

static void set_up(Game *g) {
    for (int64_t s = 0; s < 100; s++) {
        g->at[s] = s < 10 || s >= 90 || s % 10 == 0 || s % 10 == 9 ? BORDER : EMPTY;
        history[s] = 0;
    }
    g->at[44] = g->at[55] = -1;
    g->at[45] = g->at[54] = 1;
    g->flips = 0;
}

static bool brackets(const Game *g, int64_t square, int64_t step, int64_t player) {
    int64_t s = square + step;
    while (g->at[s] == -player) s += step;
    return g->at[s] == player && s != square + step;
}

static bool is_legal(const Game *g, int64_t square, int64_t player) {
    if (g->at[square] != EMPTY) return false;
    for (int64_t d = 0; d < 8; d++)
        if (brackets(g, square, direction[d], player)) return true;
    return false;
}

static void list_moves(const Game *g, int64_t player, Moves *moves) {
    moves->count = 0;
    for (int64_t s = 11; s <= 88; s++) {
        if (!is_legal(g, s, player)) continue;
        int64_t promise = 16 * worth[s] + history[s], i = moves->count++;
        for (; i > 0 && moves->item[i - 1].promise < promise; i--) moves->item[i] = moves->item[i - 1];
        moves->item[i] = (Move){s, promise};
    }
}

static void play(Game *g, int64_t square, int64_t player) {
    for (int64_t d = 0; d < 8; d++) {
        if (!brackets(g, square, direction[d], player)) continue;
        for (int64_t s = square + direction[d]; g->at[s] != player; s += direction[d]) {
            g->at[s] = player;
            g->flipped[g->flips++] = s;
        }
    }
    g->at[square] = player;
}

static void take_back(Game *g, int64_t square, int64_t player, int64_t flips) {
    g->at[square] = EMPTY;
    while (g->flips > flips) g->at[g->flipped[--g->flips]] = -player;
}

static int64_t evaluate(const Game *g, int64_t player) {
    int64_t score = 0;
    for (int64_t s = 11; s <= 88; s++) score += worth[s] * g->at[s];
    return score * player;
}

static int64_t lead(const Game *g, int64_t player) {
    int64_t discs = 0;
    for (int64_t s = 11; s <= 88; s++)
        if (g->at[s] != BORDER) discs += player * g->at[s];
    return discs;
}

static int64_t search(Game *g, int64_t player, int64_t depth, int64_t alpha, int64_t beta, bool passed,
                      int64_t *choice) {
    nodes++;
    if (depth == 0) return evaluate(g, player);
    Moves moves;
    int64_t unused, flips = g->flips;
    list_moves(g, player, &moves);
    if (moves.count == 0)
        return passed ? 1000 * lead(g, player) : -search(g, -player, depth, -beta, -alpha, true, &unused);
    for (int64_t i = 0; i < moves.count; i++) {
        int64_t square = moves.item[i].square;
        play(g, square, player);
        int64_t score = -search(g, -player, depth - 1, -beta, -alpha, false, &unused);
        take_back(g, square, player, flips);
        if (score > alpha) {
            alpha = score;
            *choice = square;
        }
        if (alpha >= beta) {
            history[square] += depth * depth;
            break;
        }
    }
    return alpha;
}

int main(void) {
    static Game g;
    int64_t games = read_integer(), depth = read_integer(), sum = 0;
    seed = read_integer();
    make_tables();
    for (int64_t game = 0; game < games; game++) {
        set_up(&g);
        for (int64_t turn = 0, player = 1, passes = 0; passes < 2; turn++, player = -player) {
            Moves moves;
            list_moves(&g, player, &moves);
            if (moves.count == 0) {
                passes++;
                continue;
            }
            int64_t square = 0;
            if (turn < 6) square = moves.item[random_below(moves.count)].square;
            else search(&g, player, depth, -INFINITE, INFINITE, false, &square);
            play(&g, square, player);
            sum = (sum * 31 + square) % 1000000007;
            passes = 0;
        }
        printf("lead %" PRId64 "\n", lead(&g, 1));
    }
    printf("nodes %" PRId64 "\n", nodes);
    printf("checksum %" PRId64 "\n", sum);
}
