#include "../twin.h"

int main(void) {
    int64_t sum = 0;
    for (int64_t n = read_integer(); n > 0; n--) sum += read_integer();
    printf("%" PRId64 "\n", sum);
}
