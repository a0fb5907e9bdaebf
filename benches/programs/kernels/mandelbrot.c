#include "../twin.h"

int main(void) {
    int64_t size = read_integer(), total = 0;
    for (int64_t y = 0; y < size; y++) {
        for (int64_t x = 0; x < size; x++) {
            double cr = 2.0 * x / size - 1.5, ci = 2.0 * y / size - 1.0, zr = 0, zi = 0;
            int64_t steps = 0;
            for (; steps < 200 && zr * zr + zi * zi <= 4.0; steps++) {
                double t = zr * zr - zi * zi + cr;
                zi = 2.0 * zr * zi + ci;
                zr = t;
            }
            total += steps;
        }
    }
    printf("%" PRId64 "\n", total);
}
