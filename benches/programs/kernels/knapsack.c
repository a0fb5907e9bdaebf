#include "../twin.h"

static int64_t best[50001];

int main(void) {
    int64_t items = read_integer(), capacity = read_integer(), x = 17;
    for (int64_t item = 0; item < items; item++) {
        x = x * 48271 % 2147483647;
        int64_t weight = 1 + x % 200, value = 1 + x / 200 % 1000;
        for (int64_t room = capacity; room >= weight; room--)
            if (best[room - weight] + value > best[room]) best[room] = best[room - weight] + value;
    }
    printf("%" PRId64 "\n", best[capacity]);
}
