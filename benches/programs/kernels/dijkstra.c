#include "../twin.h"

enum { DEGREE = 4, FAR = 1000000000 };
typedef struct { int64_t target, length; } Edge;
typedef struct { int64_t node, distance; } Entry;

static Edge edges[80000];
static Entry heap[80002];
static int64_t size, best[20000];

static void push(Entry entry) {
    int64_t i = ++size;
    for (; i > 1 && heap[i / 2].distance > entry.distance; i /= 2) heap[i] = heap[i / 2];
    heap[i] = entry;
}

static Entry pop(void) {
    Entry top = heap[1], last = heap[size--];
    int64_t i = 1;
    for (int64_t child; (child = 2 * i) <= size; i = child) {
        if (child < size && heap[child + 1].distance < heap[child].distance) child++;
        if (heap[child].distance >= last.distance) break;
        heap[i] = heap[child];
    }
    heap[i] = last;
    return top;
}

static int64_t search(int64_t source, int64_t n) {
    int64_t total = 0;
    for (int64_t i = 0; i < n; i++) best[i] = FAR;
    best[source] = 0;
    push((Entry){source, 0});
    while (size > 0) {
        Entry near = pop();
        if (near.distance != best[near.node]) continue;
        total += near.distance;
        for (int64_t i = near.node * DEGREE; i < near.node * DEGREE + DEGREE; i++) {
            Entry next = {edges[i].target, near.distance + edges[i].length};
            if (next.distance < best[next.node]) {
                best[next.node] = next.distance;
                push(next);
            }
        }
    }
    return total;
}

int main(void) {
    int64_t n = read_integer(), sources = read_integer(), x = 11, total = 0;
    for (int64_t i = 0; i < n * DEGREE; i++) {
        x = x * 48271 % 2147483647;
        edges[i] = (Edge){x % n, 1 + x / n % 100};
    }
    for (int64_t i = 0; i < sources; i++) total += search(i, n);
    printf("%" PRId64 "\n", total);
}
