#include "../twin.h"
#include <gc.h>

typedef struct Cell { int64_t value; struct Cell *next; } Cell;

int main(void) {
    GC_INIT();
    int64_t n = read_integer(), sum = 0;
    Cell *head = GC_NEW(Cell), *tail = head;
    for (int64_t i = 1; i <= n; i++) {
        tail = tail->next = GC_NEW(Cell);
        tail->value = i;
        if (i > 100000) {
            sum = (sum + head->value) % 1000000007;
            head = head->next;
        }
    }
    printf("%" PRId64 "\n", sum);
}
