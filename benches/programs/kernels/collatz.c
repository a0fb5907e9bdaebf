#include "../twin.h"

int main(void) {
    int64_t limit = read_integer(), best = 0, longest = 0;
    for (int64_t start = 1; start <= limit; start++) {
        int64_t steps = 0;
        for (int64_t n = start; n != 1; steps++) n = n % 2 == 0 ? n / 2 : 3 * n + 1;
        if (steps > longest) {
            longest = steps;
            best = start;
        }
    }
    printf("%" PRId64 " %" PRId64 "\n", best, longest);
}
