#include "../twin.h"

typedef struct { double x, y, z; } Vector;
typedef struct { Vector at, speed; double mass; } Body;

static Body s[16];

static void pull(Body *a, Body *b) {
    double dx = b->at.x - a->at.x, dy = b->at.y - a->at.y, dz = b->at.z - a->at.z;
    double force = 0.001 / (1.0 + dx * dx + dy * dy + dz * dz);
    a->speed.x += dx * force * b->mass;
    a->speed.y += dy * force * b->mass;
    a->speed.z += dz * force * b->mass;
    b->speed.x -= dx * force * a->mass;
    b->speed.y -= dy * force * a->mass;
    b->speed.z -= dz * force * a->mass;
}

int main(void) {
    int64_t steps = read_integer();
    for (int i = 0; i < 16; i++) s[i] = (Body){.at = {i % 4, i / 4, i * i % 5}, .mass = 1.0 + i / 8.0};
    for (int64_t step = 0; step < steps; step++) {
        for (int i = 0; i < 15; i++)
            for (int j = i + 1; j < 16; j++) pull(&s[i], &s[j]);
        for (int i = 0; i < 16; i++) {
            s[i].at.x += 0.001 * s[i].speed.x;
            s[i].at.y += 0.001 * s[i].speed.y;
            s[i].at.z += 0.001 * s[i].speed.z;
        }
    }
    printf("%f %f\n", s[0].at.x, s[15].at.z);
}
