#include "../twin.h"
#include "../random.h"
#include <gc.h>

enum { MAX_TEXT = 1000000, MAX_STATES = 200 };
enum { RANGE, SEQUENCE, CHOICE, STAR, PLUS, MAYBE, ACCEPT };
typedef struct { int64_t length; char at[MAX_TEXT]; } Text;
typedef struct Node { int64_t kind; char low, high; const struct Node *left, *right; } Node;
typedef struct { int64_t kind; char low, high; int64_t next, other, stamp; } State;
typedef struct { int64_t count, start, clock; State state[MAX_STATES]; } Automaton;
typedef struct { int64_t state, from; } Thread;
typedef struct { int64_t count; Thread item[MAX_STATES]; } Threads;
typedef struct { int64_t from, to; } Span;

static char look;

static void advance(void) {
    if (scanf(" %c", &look) != 1) exit(1);
}

static Node *combine(int64_t kind, const Node *left, const Node *right) {
    Node *t = GC_NEW(Node);
    *t = (Node){.kind = kind, .left = left, .right = right};
    return t;
}

static const Node *parse_choice(void);

static const Node *parse_atom(void) {
    if (look == '(') {
        advance();
        return parse_choice();
    }
    Node *t = combine(RANGE, NULL, NULL);
    if (look == '[') {
        advance();
        t->low = look;
        advance();
        advance();
        t->high = look;
        advance();
    } else if (look == '.') {
        t->low = ' ';
        t->high = '~';
    } else {
        t->low = t->high = look == '_' ? ' ' : look;
    }
    return t;
}

static const Node *parse_suffixed(void) {
    const Node *t = parse_atom();
    for (;;) {
        advance();
        if (look == '*') t = combine(STAR, t, NULL);
        else if (look == '+') t = combine(PLUS, t, NULL);
        else if (look == '?') t = combine(MAYBE, t, NULL);
        else return t;
    }
}

static const Node *parse_sequence(void) {
    const Node *t = parse_suffixed();
    while (look != '|' && look != ')' && look != ';') t = combine(SEQUENCE, t, parse_suffixed());
    return t;
}

static const Node *parse_choice(void) {
    const Node *t = parse_sequence();
    while (look == '|') {
        advance();
        t = combine(CHOICE, t, parse_sequence());
    }
    return t;
}

static int64_t add_state(Automaton *a, State state) {
    a->state[a->count] = state;
    return a->count++;
}

static int64_t add_choice(Automaton *a, int64_t next, int64_t other) {
    return add_state(a, (State){.kind = CHOICE, .next = next, .other = other});
}

static int64_t compile(Automaton *a, const Node *t, int64_t next) {
    switch (t->kind) {
    case RANGE: return add_state(a, (State){.kind = RANGE, .low = t->low, .high = t->high, .next = next});
    case SEQUENCE: return compile(a, t->left, compile(a, t->right, next));
    case CHOICE: {
        int64_t first = compile(a, t->left, next), second = compile(a, t->right, next);
        return add_choice(a, first, second);
    }
    case MAYBE: return add_choice(a, compile(a, t->left, next), next);
    default: {
        int64_t loop = add_choice(a, 0, next), body = compile(a, t->left, loop);
        a->state[loop].next = body;
        return t->kind == STAR ? loop : body;
    }
    }
}

static void add_thread(Automaton *a, Threads *threads, int64_t id, int64_t from) {
    State *s = &a->state[id];
    if (s->stamp == a->clock) return;
    s->stamp = a->clock;
    if (s->kind == CHOICE) {
        add_thread(a, threads, s->next, from);
        add_thread(a, threads, s->other, from);
    } else {
        threads->item[threads->count++] = (Thread){id, from};
    }
}

static void step(Automaton *a, const Text *text, int64_t at, Threads *old, Threads *new, Span *match) {
    if (match->from < 0) add_thread(a, old, a->start, at);
    a->clock++;
    new->count = 0;
    char c = text->at[at];
    for (int64_t i = 0; i < old->count; i++) {
        const State *s = &a->state[old->item[i].state];
        if (s->kind == ACCEPT) {
            *match = (Span){old->item[i].from, at};
            return;
        }
        if (s->low <= c && c <= s->high) add_thread(a, new, s->next, old->item[i].from);
    }
}

static Span find(Automaton *a, const Text *text, int64_t at) {
    Threads even, odd;
    Span match = {-1, -1};
    even.count = 0;
    a->clock++;
    for (; at <= text->length && (match.from < 0 || even.count > 0); at += 2) {
        step(a, text, at, &even, &odd, &match);
        step(a, text, at + 1, &odd, &even, &match);
    }
    return match;
}

static void generate(Text *text, int64_t size) {
    char letters[26];
    for (int64_t i = 0; i < 26; i++) {
        advance();
        letters[i] = look;
    }
    while (text->length < size) {
        int64_t length = random_below(8);
        for (int64_t i = 0; i <= length; i++) text->at[text->length++] = letters[random_below(random_below(26) + 1)];
        text->at[text->length++] = ' ';
    }
}

int main(void) {
    GC_INIT();
    static Text text;
    static Automaton a;
    int64_t size = read_integer(), patterns = read_integer();
    seed = read_integer();
    generate(&text, size);
    for (int64_t pattern = 0; pattern < patterns; pattern++) {
        advance();
        const Node *tree = parse_choice();
        a.count = 0;
        a.start = compile(&a, tree, add_state(&a, (State){.kind = ACCEPT}));
        int64_t matches = 0, sum = 0;
        for (Span match = find(&a, &text, 0); match.from >= 0; match = find(&a, &text, match.to)) {
            matches++;
            sum = (sum * 31 + match.from + match.to) % 1000000007;
        }
        printf("states %" PRId64 " matches %" PRId64 " checksum %" PRId64 "\n", a.count, matches, sum);
    }
}
