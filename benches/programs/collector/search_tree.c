#include "../twin.h"
#include <gc.h>

typedef struct Node { int64_t key; const struct Node *left, *right; } Node;

static const Node *insert(const Node *tree, int64_t key) {
    Node *copy = GC_NEW(Node);
    if (!tree) {
        copy->key = key;
        return copy;
    }
    *copy = *tree;
    if (key < tree->key) copy->left = insert(tree->left, key);
    else if (key > tree->key) copy->right = insert(tree->right, key);
    return copy;
}

static int64_t weigh(const Node *tree, int64_t depth) {
    return tree ? depth * tree->key + weigh(tree->left, depth + 1) + weigh(tree->right, depth + 1) : 0;
}

int main(void) {
    GC_INIT();
    int64_t n = read_integer(), keys = read_integer(), x = 19;
    const Node *root = NULL;
    for (int64_t i = 0; i < n; i++) {
        x = x * 48271 % 2147483647;
        root = insert(root, x % keys);
    }
    printf("%" PRId64 "\n", weigh(root, 1));
}
