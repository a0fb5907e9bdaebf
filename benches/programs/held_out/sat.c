#include "../twin.h"
#include "../random.h"

enum { MAX_VARIABLES = 250, MAX_CLAUSES = 60000, NONE = -1 };
typedef struct { int64_t level, reason; double activity; bool phase, seen; } Variable;
typedef struct { int64_t start, size, next[2]; } Clause;
typedef struct { int64_t size, at[MAX_VARIABLES + 1]; } Literals;

static Variable variable[MAX_VARIABLES];
static bool holds[2 * MAX_VARIABLES];
static int64_t watchers[2 * MAX_VARIABLES], pool[30 * MAX_CLAUSES], level_start[MAX_VARIABLES + 1];
static Clause clause[MAX_CLAUSES];
static Literals trail;
static int64_t variables, clauses, pool_size, propagated, level, conflicts;
static double bump;

static int64_t negate(int64_t literal) {
    return literal ^ 1;
}

static bool is_false(int64_t literal) {
    return holds[negate(literal)];
}

static void watch(int64_t c, int64_t side) {
    int64_t literal = pool[clause[c].start + side];
    clause[c].next[side] = watchers[literal];
    watchers[literal] = c;
}

static int64_t add_clause(const Literals *literals) {
    int64_t c = clauses++;
    clause[c].start = pool_size;
    clause[c].size = literals->size;
    for (int64_t i = 0; i < literals->size; i++) pool[pool_size++] = literals->at[i];
    watch(c, 0);
    watch(c, 1);
    return c;
}

static void assign(int64_t literal, int64_t reason) {
    holds[literal] = true;
    variable[literal / 2].level = level;
    variable[literal / 2].reason = reason;
    trail.at[trail.size++] = literal;
}

// Returns whether the clause is in conflict.
static bool revisit(int64_t c, int64_t side) {
    int64_t *literals = &pool[clause[c].start], other = literals[1 - side];
    if (holds[other]) return false;
    for (int64_t k = 2; k < clause[c].size; k++) {
        int64_t literal = literals[k];
        if (!is_false(literal)) {
            literals[k] = literals[side];
            literals[side] = literal;
            return false;
        }
    }
    if (is_false(other)) return true;
    assign(other, c);
    return false;
}

static int64_t propagate(void) {
    int64_t conflict = NONE;
    while (conflict == NONE && propagated < trail.size) {
        int64_t literal = negate(trail.at[propagated++]), c = watchers[literal];
        watchers[literal] = NONE;
        while (c != NONE) {
            int64_t side = pool[clause[c].start] != literal, next = clause[c].next[side];
            if (conflict == NONE && revisit(c, side)) conflict = c;
            watch(c, side);
            c = next;
        }
    }
    return conflict;
}

// Returns the level to go back to.
static int64_t analyse(int64_t c, Literals *learnt) {
    int64_t open = 0, at = trail.size, pivot = NONE, back = 0;
    learnt->size = 1;
    do {
        for (int64_t k = clause[c].start; k < clause[c].start + clause[c].size; k++) {
            Variable *v = &variable[pool[k] / 2];
            if (pool[k] / 2 == pivot || v->seen || v->level == 0) continue;
            v->seen = true;
            v->activity += bump;
            if (v->level == level) open++;
            else learnt->at[learnt->size++] = pool[k];
        }
        do pivot = trail.at[--at] / 2;
        while (!variable[pivot].seen);
        variable[pivot].seen = false;
        c = variable[pivot].reason;
    } while (--open > 0);
    learnt->at[0] = negate(trail.at[at]);
    for (int64_t k = 1; k < learnt->size; k++) {
        int64_t literal = learnt->at[k];
        Variable *v = &variable[literal / 2];
        v->seen = false;
        if (v->level > back) {
            back = v->level;
            learnt->at[k] = learnt->at[1];
            learnt->at[1] = literal;
        }
    }
    return back;
}

static void backtrack(int64_t back) {
    while (trail.size > level_start[back + 1]) {
        int64_t literal = trail.at[--trail.size];
        holds[literal] = false;
        variable[literal / 2].phase = literal & 1;
    }
    propagated = trail.size;
    level = back;
}

static void decay(void) {
    bump *= 1.05;
    if (bump > 1e50) {
        for (int64_t v = 0; v < variables; v++) variable[v].activity /= bump;
        bump = 1;
    }
}

static void decide(void) {
    int64_t best = 0;
    double most = -1;
    for (int64_t v = 0; v < variables; v++) {
        if (variable[v].activity > most && !holds[2 * v] && !holds[2 * v + 1]) {
            best = v;
            most = variable[v].activity;
        }
    }
    level_start[++level] = trail.size;
    assign(2 * best + variable[best].phase, NONE);
}

static bool solve(void) {
    for (;;) {
        int64_t conflict = propagate();
        if (conflict == NONE) {
            if (trail.size == variables) return true;
            decide();
        } else {
            if (level == 0) return false;
            conflicts++;
            Literals learnt;
            backtrack(analyse(conflict, &learnt));
            decay();
            assign(learnt.at[0], learnt.size == 1 ? NONE : add_clause(&learnt));
        }
    }
}

static void generate(void) {
    clauses = pool_size = trail.size = propagated = level = 0;
    bump = 1;
    for (int64_t i = 0; i < 2 * variables; i++) {
        holds[i] = false;
        watchers[i] = NONE;
    }
    for (int64_t v = 0; v < variables; v++) variable[v] = (Variable){0};
    Literals literals = {.size = 3};
    while (clauses < variables * 426 / 100) {
        for (int64_t i = 0; i < 3; i++) literals.at[i] = random_below(2 * variables);
        int64_t a = literals.at[0] / 2, b = literals.at[1] / 2, c = literals.at[2] / 2;
        if (a != b && a != c && b != c) add_clause(&literals);
    }
}

int main(void) {
    variables = read_integer();
    int64_t formulas = read_integer(), models = 0, sum = 0;
    seed = read_integer();
    for (int64_t formula = 0; formula < formulas; formula++) {
        generate();
        if (!solve()) continue;
        models++;
        for (int64_t i = 0; i < variables; i++) sum = (sum * 31 + trail.at[i]) % 1000000007;
    }
    printf("satisfiable %" PRId64 "\n", models);
    printf("conflicts %" PRId64 "\n", conflicts);
    printf("checksum %" PRId64 "\n", sum);
}
