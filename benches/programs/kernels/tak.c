#include "../twin.h"

static int64_t tak(int64_t x, int64_t y, int64_t z) {
    return y < x ? tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y)) : z;
}

int main(void) {
    int64_t x = read_integer(), y = read_integer(), z = read_integer();
    printf("%" PRId64 "\n", tak(x, y, z));
}
