#include "../twin.h"

static bool column[32], rising[32], falling[32];

static int64_t place(int64_t row, int64_t n) {
    if (row == n) return 1;
    int64_t solutions = 0;
    for (int64_t c = 0; c < n; c++) {
        if (column[c] || rising[row + c] || falling[row - c + n]) continue;
        column[c] = rising[row + c] = falling[row - c + n] = true;
        solutions += place(row + 1, n);
        column[c] = rising[row + c] = falling[row - c + n] = false;
    }
    return solutions;
}

int main(void) { printf("%" PRId64 "\n", place(0, read_integer())); }
