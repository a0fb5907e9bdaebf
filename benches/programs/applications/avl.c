#include "../twin.h"
#include "../random.h"
#include <gc.h>

typedef struct Node { int64_t key, value, height; struct Node *left, *right; } Node;

static int64_t rotations, size;

static int64_t height(const Node *t) {
    return t ? t->height : 0;
}

static void update(Node *t) {
    int64_t l = height(t->left), r = height(t->right);
    t->height = (l > r ? l : r) + 1;
}

static int64_t lean(const Node *t) {
    return height(t->right) - height(t->left);
}

static Node *rotate_left(Node *t) {
    Node *up = t->right;
    t->right = up->left;
    up->left = t;
    update(t);
    update(up);
    rotations++;
    return up;
}

static Node *rotate_right(Node *t) {
    Node *up = t->left;
    t->left = up->right;
    up->right = t;
    update(t);
    update(up);
    rotations++;
    return up;
}

static Node *balance(Node *t) {
    int64_t tilt = lean(t);
    if (tilt > 1) {
        if (lean(t->right) < 0) t->right = rotate_right(t->right);
        return rotate_left(t);
    }
    if (tilt < -1) {
        if (lean(t->left) > 0) t->left = rotate_left(t->left);
        return rotate_right(t);
    }
    update(t);
    return t;
}

static Node *insert(Node *t, int64_t key, int64_t value) {
    if (!t) {
        t = GC_NEW(Node);
        t->key = key;
        t->value = value;
        t->height = 1;
        size++;
        return t;
    }
    if (key == t->key) {
        t->value = value;
        return t;
    }
    if (key < t->key) t->left = insert(t->left, key, value);
    else t->right = insert(t->right, key, value);
    return balance(t);
}

static Node *take_least(Node *t, Node **least) {
    if (!t->left) {
        *least = t;
        return t->right;
    }
    t->left = take_least(t->left, least);
    return balance(t);
}

static Node *delete(Node *t, int64_t key) {
    if (!t) return NULL;
    if (key < t->key) {
        t->left = delete(t->left, key);
    } else if (key > t->key) {
        t->right = delete(t->right, key);
    } else {
        size--;
        if (!t->right) {
            t = t->left;
        } else {
            Node *heir, *rest = take_least(t->right, &heir);
            heir->left = t->left;
            heir->right = rest;
            t = heir;
        }
    }
    return t ? balance(t) : NULL;
}

static const Node *find(const Node *t, int64_t key) {
    while (t && t->key != key) t = key < t->key ? t->left : t->right;
    return t;
}

static int64_t digest(const Node *t, int64_t low, int64_t high, int64_t sum) {
    if (!t) return sum;
    if (low < t->key) sum = digest(t->left, low, high, sum);
    if (low <= t->key && t->key <= high) sum = (sum * 31 + t->key + t->value) % 1000000007;
    if (t->key < high) sum = digest(t->right, low, high, sum);
    return sum;
}

int main(void) {
    GC_INIT();
    int64_t operations = read_integer(), keys = read_integer(), hits = 0, sum = 0;
    seed = read_integer();
    Node *root = NULL;
    for (int64_t i = 1; i <= operations; i++) {
        int64_t key = random_below(keys), choice = random_below(100);
        if (choice < 40) {
            root = insert(root, key, i);
        } else if (choice < 70) {
            root = delete(root, key);
        } else if (choice < 97) {
            const Node *found = find(root, key);
            if (found) {
                hits++;
                sum = (sum + found->value) % 1000000007;
            }
        } else {
            sum = digest(root, key, key + 40, sum);
        }
    }
    sum = digest(root, 0, keys, sum);
    printf("size %" PRId64 " height %" PRId64 "\n", size, height(root));
    printf("rotations %" PRId64 " hits %" PRId64 "\n", rotations, hits);
    printf("checksum %" PRId64 "\n", sum);
}
