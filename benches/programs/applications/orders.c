#include "../twin.h"
#include "../random.h"
#include <gc.h>

enum { FANOUT = 64, PRODUCTS = 1000, HISTORY = 3, LOG_SIZE = 5000 };
typedef struct { int64_t id, price; } Product;
typedef struct Line { const Product *product; int64_t quantity; const struct Line *next; } Line;
typedef struct Customer Customer;
typedef struct Order { Customer *customer; const Line *lines; int64_t total; struct Order *older; } Order;
struct Customer { int64_t id, spent; Order *orders; };
typedef struct { Customer *customers[FANOUT]; } Page;
typedef struct { Page *pages[FANOUT]; } Volume;

static Volume *database[FANOUT];
static const Product *catalogue[PRODUCTS];
static Order *order_log[LOG_SIZE];
static int64_t placed;

static Customer *lookup(int64_t id) {
    Volume **volume = &database[id / (FANOUT * FANOUT)];
    if (!*volume) *volume = GC_NEW(Volume);
    Page **page = &(*volume)->pages[id / FANOUT % FANOUT];
    if (!*page) *page = GC_NEW(Page);
    Customer **customer = &(*page)->customers[id % FANOUT];
    if (!*customer) {
        *customer = GC_NEW(Customer);
        (*customer)->id = id;
    }
    return *customer;
}

static void reprice(int64_t id) {
    Product *p = GC_NEW_ATOMIC(Product);
    *p = (Product){id, random_below(5000)};
    catalogue[id] = p;
}

static const Line *cons(const Product *product, int64_t quantity, const Line *next) {
    Line *l = GC_NEW(Line);
    *l = (Line){product, quantity, next};
    return l;
}

static const Line *add(const Line *basket, const Product *product, int64_t quantity) {
    if (!basket || product->id < basket->product->id) return cons(product, quantity, basket);
    if (product->id == basket->product->id) return cons(product, quantity + basket->quantity, basket->next);
    return cons(basket->product, basket->quantity, add(basket->next, product, quantity));
}

static const Line *shop(int64_t items, const Line *basket) {
    for (int64_t i = 0; i < items; i++) {
        int64_t r = random_below(4 * PRODUCTS);
        basket = add(basket, catalogue[r / 4], 1 + r % 4);
    }
    return basket;
}

static int64_t price(const Line *basket) {
    int64_t total = 0;
    for (; basket; basket = basket->next) total += basket->quantity * basket->product->price;
    return total;
}

static void place(Customer *c, const Line *basket) {
    Order *o = GC_NEW(Order);
    *o = (Order){c, basket, price(basket), c->orders};
    c->spent += o->total;
    c->orders = o;
    order_log[placed++ % LOG_SIZE] = o;
    for (int64_t kept = 1; kept < HISTORY && o->older; kept++) o = o->older;
    o->older = NULL;
}

static int64_t audit(int64_t customers, int64_t *orders) {
    int64_t sum = 0;
    for (int64_t id = 0; id < customers; id++) {
        for (const Order *o = lookup(id)->orders; o; o = o->older) {
            ++*orders;
            sum = (sum * 31 + price(o->lines) + o->customer->spent) % 1000000007;
        }
    }
    return sum;
}

int main(void) {
    GC_INIT();
    int64_t customers = read_integer(), visits = read_integer(), quoted = 0, orders = 0;
    seed = read_integer();
    for (int64_t i = 0; i < PRODUCTS; i++) reprice(i);
    for (int64_t i = 0; i < customers; i++) {
        Customer *c = lookup(i);
        place(c, shop(3, NULL));
    }
    for (int64_t i = 0; i < visits; i++) {
        Customer *c = lookup(random_below(customers));
        int64_t extra = random_below(10);
        const Line *basket = shop(1 + extra, extra == 0 ? c->orders->lines : NULL);
        int64_t choice = random_below(100);
        if (choice < 25) place(c, basket);
        else quoted += price(basket);
        if (choice == 99) reprice(random_below(PRODUCTS));
    }
    int64_t sum = audit(customers, &orders);
    for (int64_t i = 0; i < LOG_SIZE; i++)
        if (order_log[i]) sum = (sum * 31 + order_log[i]->total + order_log[i]->customer->id) % 1000000007;
    printf("placed %" PRId64 " kept %" PRId64 "\n", placed, orders);
    printf("quoted %" PRId64 "\n", quoted);
    printf("checksum %" PRId64 "\n", sum);
}
