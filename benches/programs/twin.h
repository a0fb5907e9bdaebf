// What the C twins share.
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static inline int64_t read_integer(void) {
    int64_t value;
    if (scanf("%" SCNd64, &value) != 1) exit(1);
    return value;
}
