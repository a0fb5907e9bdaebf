#include "../twin.h"

enum { SLOTS = 65536 };
typedef struct { int64_t key, count; } Slot;

static Slot table[SLOTS];

static Slot *find(int64_t key) {
    size_t at = (size_t)key * 40503 / 16 % SLOTS;
    while (table[at].key != 0 && table[at].key != key) at = (at + 1) % SLOTS;
    return &table[at];
}

int main(void) {
    int64_t n = read_integer(), keys = read_integer(), x = 13, digest = 0;
    for (; n > 0; n--) {
        x = x * 48271 % 2147483647;
        int64_t root = x % keys, key = root * root + 1;
        Slot *slot = find(key);
        slot->key = key;
        slot->count++;
    }
    for (size_t at = 0; at < SLOTS; at++) digest = (digest * 31 + table[at].count) % 1000000007;
    printf("%" PRId64 "\n", digest);
}
