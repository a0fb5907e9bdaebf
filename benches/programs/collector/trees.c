#include "../twin.h"
#include <gc.h>

typedef struct Node { struct Node *left, *right; } Node;

static Node *build(int64_t depth) {
    Node *tree = GC_NEW(Node);
    if (depth > 0) {
        tree->left = build(depth - 1);
        tree->right = build(depth - 1);
    }
    return tree;
}

static int64_t count(const Node *tree) { return tree->left ? 1 + count(tree->left) + count(tree->right) : 1; }

int main(void) {
    GC_INIT();
    int64_t max = read_integer();
    Node *old = build(max);
    for (int64_t depth = max, rounds = 16; depth >= 4; depth -= 4, rounds *= 16) {
        int64_t nodes = 0;
        for (int64_t i = 0; i < rounds; i++) nodes += count(build(depth));
        printf("%" PRId64 " %" PRId64 "\n", depth, nodes);
    }
    printf("%" PRId64 "\n", count(old));
}
