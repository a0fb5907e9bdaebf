#include "../twin.h"

int main(void) {
    for (int64_t n = read_integer(), x = 1; n > 0; n--) {
        x = x * 48271 % 2147483647;
        printf("%" PRId64 "\n", x - 1000000000);
    }
}
