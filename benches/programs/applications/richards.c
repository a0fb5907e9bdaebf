#include "../twin.h"
#include <gc.h>

enum { IDLER, WORKER, HANDLER_A, HANDLER_B, DEVICE_A, DEVICE_B, TASKS };
enum { DEVICE_PACKET, WORK_PACKET };
enum { DATA_SIZE = 4 };
typedef struct Packet { struct Packet *link; int64_t id, kind, datum, data[DATA_SIZE]; } Packet;
typedef struct Task {
    struct Task *link;
    int64_t id, priority;
    Packet *input;
    bool waiting, held;
    Packet *work, *device;
    int64_t destination, count, control;
} Task;

static Task *table[TASKS], *tasks, *current;
static int64_t queued, holds, traffic;

static void append(Packet *p, Packet **queue) {
    p->link = NULL;
    while (*queue) queue = &(*queue)->link;
    *queue = p;
}

static Packet *new_packets(int64_t count, int64_t id, int64_t kind) {
    Packet *queue = NULL;
    for (int64_t i = 0; i < count; i++) {
        Packet *p = GC_NEW(Packet);
        p->id = id;
        p->kind = kind;
        append(p, &queue);
    }
    return queue;
}

static void add_task(int64_t id, int64_t priority, Packet *input) {
    Task *t = GC_NEW(Task);
    *t = (Task){.link = tasks, .id = id, .priority = priority, .input = input, .waiting = id != IDLER};
    tasks = table[id] = t;
}

static void wait_for_packet(void) {
    current->waiting = true;
}

static void hold_self(void) {
    holds++;
    current->held = true;
    current = current->link;
}

static void release(int64_t id) {
    Task *t = table[id];
    t->held = false;
    if (t->priority > current->priority) current = t;
}

static void send(Packet *p) {
    Task *t = table[p->id];
    queued++;
    p->id = current->id;
    bool was_empty = !t->input;
    append(p, &t->input);
    if (was_empty && t->priority > current->priority) current = t;
}

static void run_idler(Task *t) {
    if (--t->count == 0) {
        hold_self();
    } else {
        t->control = t->control * 75 % 65537;
        release(t->control % 2 == 0 ? DEVICE_A : DEVICE_B);
    }
}

static void run_worker(Task *t, Packet *p) {
    if (!p) {
        wait_for_packet();
        return;
    }
    t->destination = t->destination == HANDLER_A ? HANDLER_B : HANDLER_A;
    p->id = t->destination;
    p->datum = 0;
    for (int64_t i = 0; i < DATA_SIZE; i++) {
        if (++t->count > 26) t->count = 1;
        p->data[i] = 64 + t->count;
    }
    send(p);
}

static void run_handler(Task *t, Packet *p) {
    if (p) append(p, p->kind == WORK_PACKET ? &t->work : &t->device);
    Packet *work = t->work, *device = t->device;
    if (work && work->datum >= DATA_SIZE) {
        t->work = work->link;
        send(work);
    } else if (work && device) {
        t->device = device->link;
        device->datum = work->data[work->datum++];
        send(device);
    } else {
        wait_for_packet();
    }
}

static void run_device(Task *t, Packet *p) {
    if (p) {
        t->device = p;
        traffic += p->datum * t->id;
        hold_self();
    } else if (t->device) {
        p = t->device;
        t->device = NULL;
        send(p);
    } else {
        wait_for_packet();
    }
}

static void schedule(void) {
    current = tasks;
    while (current) {
        Task *t = current;
        if (t->held || (t->waiting && !t->input)) {
            current = t->link;
            continue;
        }
        Packet *p = NULL;
        if (t->waiting) {
            p = t->input;
            t->input = p->link;
            t->waiting = false;
        }
        if (t->id == IDLER) run_idler(t);
        else if (t->id == WORKER) run_worker(t, p);
        else if (t->id <= HANDLER_B) run_handler(t, p);
        else run_device(t, p);
    }
}

static void boot(int64_t ticks, int64_t control) {
    tasks = NULL;
    add_task(IDLER, 0, NULL);
    tasks->count = ticks;
    tasks->control = control;
    add_task(WORKER, 1000, new_packets(2, WORKER, WORK_PACKET));
    tasks->destination = HANDLER_A;
    add_task(HANDLER_A, 2000, new_packets(3, DEVICE_A, DEVICE_PACKET));
    add_task(HANDLER_B, 3000, new_packets(3, DEVICE_B, DEVICE_PACKET));
    add_task(DEVICE_A, 4000, NULL);
    add_task(DEVICE_B, 5000, NULL);
}

int main(void) {
    GC_INIT();
    int64_t rounds = read_integer(), seed = read_integer();
    for (int64_t round = 1; round <= rounds; round++) {
        boot(10000, (seed + round) % 65536 + 1);
        schedule();
    }
    printf("queued %" PRId64 "\n", queued);
    printf("holds %" PRId64 "\n", holds);
    printf("traffic %" PRId64 "\n", traffic);
}
