#include "../twin.h"
#include "../random.h"

enum { STATIONS = 24, CAPACITY = 32, MAX_JOBS = 2000, STEPS = 6 };
enum { ARRIVAL, FINISH, BREAKDOWN, REPAIR };
static const double LN2 = 0.6931471805599453;
typedef struct { double time; int64_t kind, station, job; } Event;
typedef struct { int64_t size; Event item[256]; } Agenda;
typedef struct { int64_t first, length, slot[CAPACITY]; } Ring;
typedef struct { int64_t count; double mean, squares, most; } Tally;
typedef struct { int64_t machines, busy; bool broken; double pace; Ring queue; Tally waits; } Station;
typedef struct { double born, queued; int64_t step, route[STEPS], next_free; } Job;

static Agenda agenda;
static Station shop[STATIONS];
static Job jobs[MAX_JOBS];
static int64_t first_free, scrapped;
static double now;
static Tally flow;

static double logarithm(double x) {
    int64_t halvings = 0;
    for (; x < 0.7; x *= 2) halvings++;
    double z = (x - 1) / (x + 1), square = z * z;
    return z * (2 + square * (2.0 / 3 + square * (0.4 + square * (2.0 / 7)))) - halvings * LN2;
}

static double delay(double mean) {
    return -mean * logarithm((random_below(1000000) + 1) / 1000001.0);
}

static void observe(Tally *t, double x) {
    t->count++;
    double surprise = x - t->mean;
    t->mean += surprise / t->count;
    t->squares += surprise * (x - t->mean);
    if (x > t->most) t->most = x;
}

static void schedule(double mean_delay, int64_t kind, int64_t station, int64_t job) {
    Event e = {now + delay(mean_delay), kind, station, job};
    int64_t i = agenda.size++;
    for (; i > 0 && agenda.item[(i - 1) / 2].time > e.time; i = (i - 1) / 2) agenda.item[i] = agenda.item[(i - 1) / 2];
    agenda.item[i] = e;
}

static Event take_next(void) {
    Event next = agenda.item[0], last = agenda.item[--agenda.size];
    int64_t i = 0;
    for (int64_t child; (child = 2 * i + 1) < agenda.size; i = child) {
        if (child + 1 < agenda.size && agenda.item[child + 1].time < agenda.item[child].time) child++;
        if (last.time <= agenda.item[child].time) break;
        agenda.item[i] = agenda.item[child];
    }
    agenda.item[i] = last;
    return next;
}

static void enqueue(Ring *r, int64_t job) {
    r->slot[(r->first + r->length) % CAPACITY] = job;
    r->length++;
}

static int64_t dequeue(Ring *r) {
    int64_t job = r->slot[r->first];
    r->first = (r->first + 1) % CAPACITY;
    r->length--;
    return job;
}

static void retire(int64_t job) {
    jobs[job].next_free = first_free;
    first_free = job;
}

static void start_work(int64_t id) {
    Station *s = &shop[id];
    while (!s->broken && s->busy < s->machines && s->queue.length > 0) {
        int64_t job = dequeue(&s->queue);
        observe(&s->waits, now - jobs[job].queued);
        s->busy++;
        schedule(s->pace, FINISH, id, job);
    }
}

static void forward(int64_t job) {
    Job *j = &jobs[job];
    if (j->step == STEPS) {
        observe(&flow, now - j->born);
        retire(job);
        return;
    }
    int64_t id = j->route[j->step], other = (id + 1) % STATIONS;
    if (shop[other].queue.length + 2 < shop[id].queue.length) id = other;
    if (shop[id].queue.length == CAPACITY) {
        scrapped++;
        retire(job);
        return;
    }
    j->queued = now;
    enqueue(&shop[id].queue, job);
    start_work(id);
}

static void admit(void) {
    int64_t job = first_free;
    Job *j = &jobs[job];
    first_free = j->next_free;
    j->born = now;
    j->step = 0;
    for (int64_t i = 0; i < STEPS; i++) j->route[i] = random_below(STATIONS);
    forward(job);
}

static void handle(Event e) {
    now = e.time;
    switch (e.kind) {
    case ARRIVAL:
        admit();
        schedule(0.3, ARRIVAL, 0, 0);
        break;
    case FINISH:
        shop[e.station].busy--;
        start_work(e.station);
        if (random_below(100) >= 4) jobs[e.job].step++;
        forward(e.job);
        break;
    case BREAKDOWN:
        shop[e.station].broken = true;
        schedule(15, REPAIR, e.station, 0);
        break;
    case REPAIR:
        shop[e.station].broken = false;
        start_work(e.station);
        schedule(300, BREAKDOWN, e.station, 0);
        break;
    }
}

static void report(const Tally *t) {
    printf("%" PRId64 " mean %f variance %f most %f\n", t->count, t->mean, t->squares / t->count, t->most);
}

int main(void) {
    int64_t events = read_integer(), worst = 0;
    seed = read_integer();
    for (int64_t i = 0; i < MAX_JOBS; i++) retire(i);
    for (int64_t i = 0; i < STATIONS; i++) {
        shop[i].machines = 1 + i % 3;
        shop[i].pace = shop[i].machines * (0.8 + 0.05 * (i % 5));
        schedule(300, BREAKDOWN, i, 0);
    }
    schedule(0.3, ARRIVAL, 0, 0);
    for (int64_t i = 0; i < events; i++) handle(take_next());
    for (int64_t i = 1; i < STATIONS; i++)
        if (shop[i].waits.mean > shop[worst].waits.mean) worst = i;
    printf("finished ");
    report(&flow);
    printf("station %" PRId64 " waits ", worst);
    report(&shop[worst].waits);
    printf("scrapped %" PRId64 "\n", scrapped);
}
