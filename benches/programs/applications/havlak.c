#include "../twin.h"
#include "../random.h"
#include <gc.h>

enum { MAX_BLOCKS = 30000 };
typedef struct Block Block;
typedef struct Cell { Block *block; struct Cell *next; } Cell;
typedef struct Loop { Block *header; struct Loop *parent, *next; int64_t size; bool reducible; } Loop;
struct Block {
    Cell *succs, *preds, *back_preds, *other_preds;
    int64_t number, last, mark;
    Block *leader;
    Loop *loop;
};
typedef struct { Block *blocks[MAX_BLOCKS]; int64_t count; } Graph;

static Block *order[MAX_BLOCKS];
static int64_t visited;

static void push(Cell **list, Block *b) {
    Cell *c = GC_NEW(Cell);
    *c = (Cell){b, *list};
    *list = c;
}

static Block *new_block(Graph *g) {
    Block *b = GC_NEW(Block);
    g->blocks[g->count++] = b;
    return b;
}

static void connect(Block *from, Block *to) {
    push(&from->succs, to);
    push(&to->preds, from);
}

static Block *statement(Graph *g, int64_t depth, Block *at) {
    int64_t kind = random_below(20);
    Block *a = new_block(g);
    connect(at, a);
    if (depth == 0 || kind < 3) return a;
    if (kind < 8) return statement(g, depth - 1, statement(g, depth - 1, a));
    if (kind < 13) {
        Block *b = new_block(g);
        connect(at, b);
        a = statement(g, depth - 1, a);
        b = statement(g, depth - 1, b);
        Block *join = new_block(g);
        connect(a, join);
        connect(b, join);
        return join;
    }
    Block *b = statement(g, depth - 1, a);
    if (kind == 19) connect(at, b);
    b = statement(g, depth - 1, b);
    connect(b, a);
    Block *join = new_block(g);
    connect(b, join);
    return join;
}

static void number(Block *b) {
    b->number = visited;
    order[visited++] = b;
    for (Cell *e = b->succs; e; e = e->next)
        if (e->block->number < 0) number(e->block);
    b->last = visited - 1;
}

static bool is_ancestor(const Block *a, const Block *b) {
    return a->number <= b->number && b->number <= a->last;
}

static Block *find(Block *b) {
    if (b->leader != b) b->leader = find(b->leader);
    return b->leader;
}

static void split_preds(Block *b) {
    for (Cell *e = b->preds; e; e = e->next)
        push(is_ancestor(b, e->block) ? &b->back_preds : &b->other_preds, e->block);
}

static Loop *collapse(Block *head, Loop *loops) {
    Cell *body = NULL, *work = NULL;
    Loop *l = GC_NEW(Loop);
    *l = (Loop){.header = head, .next = loops, .size = 1, .reducible = true};
    head->mark = head->number;
    for (Cell *e = head->back_preds; e; e = e->next) {
        Block *b = find(e->block);
        if (b->mark != head->number) {
            b->mark = head->number;
            push(&body, b);
            push(&work, b);
        }
    }
    while (work) {
        Cell *e = work->block->other_preds;
        work = work->next;
        for (; e; e = e->next) {
            Block *b = find(e->block);
            if (!is_ancestor(head, b)) {
                l->reducible = false;
                push(&head->other_preds, b);
            } else if (b->mark != head->number) {
                b->mark = head->number;
                push(&body, b);
                push(&work, b);
            }
        }
    }
    head->loop = l;
    for (; body; body = body->next) {
        Block *b = body->block;
        b->leader = head;
        if (b->loop) {
            b->loop->parent = l;
            l->size += b->loop->size;
        } else {
            l->size++;
        }
    }
    return l;
}

static Loop *find_loops(Graph *g) {
    for (int64_t i = 0; i < g->count; i++) {
        Block *b = g->blocks[i];
        b->number = b->mark = -1;
        b->leader = b;
        b->loop = NULL;
        b->back_preds = b->other_preds = NULL;
    }
    visited = 0;
    number(g->blocks[0]);
    for (int64_t i = 0; i < visited; i++) split_preds(order[i]);
    Loop *loops = NULL;
    for (int64_t i = visited - 1; i >= 0; i--)
        if (order[i]->back_preds) loops = collapse(order[i], loops);
    return loops;
}

int main(void) {
    GC_INIT();
    static Graph g;
    int64_t graphs = read_integer(), found = 0, irreducible = 0, sum = 0;
    seed = read_integer();
    for (int64_t n = 0; n < graphs; n++) {
        g.count = 0;
        Block *at = new_block(&g);
        while (g.count < 10000) at = statement(&g, 7, at);
        for (int64_t pass = 0; pass < 5; pass++) {
            int64_t a = random_below(g.count - 40), b = random_below(40);
            connect(g.blocks[a + b], g.blocks[a]);
            for (const Loop *loop = find_loops(&g); loop; loop = loop->next) {
                found++;
                if (!loop->reducible) irreducible++;
                int64_t depth = 0;
                for (const Loop *l = loop; l; l = l->parent) depth++;
                sum = (sum * 31 + depth * loop->size + loop->header->number) % 1000000007;
            }
        }
    }
    printf("loops %" PRId64 "\n", found);
    printf("irreducible %" PRId64 "\n", irreducible);
    printf("checksum %" PRId64 "\n", sum);
}
