#include "../twin.h"

int main(void) {
    double sum = 0, x;
    for (int64_t n = read_integer(); n > 0 && scanf("%lf", &x) == 1; n--) sum += x;
    printf("%f\n", sum);
}
