#include "../twin.h"
#include "../random.h"
#include <math.h>

static const double FAR = 1e30, TINY = 1e-6;
typedef struct { double x, y, z; } Vector;
typedef struct { Vector origin, direction; } Ray;
typedef struct Sphere {
    Vector centre;
    double radius;
    Vector colour;
    double mirror;
    bool checked;
    struct Sphere *next;
} Sphere;
typedef struct { const Sphere *sphere; double distance; } Hit;
typedef struct { Vector at; double power; } Light;

static Sphere *scene;
static Light lights[2];
static int64_t rays;

static double random_real(void) {
    return next_seed() / 2147483647.0;
}

static double square_root(double x) {
    if (x <= 0) return 0;
    double scale = 1;
    for (; x > 2; x *= 0.25) scale *= 2;
    for (; x < 0.5; x *= 4) scale *= 0.5;
    double root = 0.5 * (1 + x);
    for (int i = 0; i < 4; i++) root = 0.5 * (root + x / root);
    return root * scale;
}

static Vector subtract(Vector a, Vector b) {
    return (Vector){a.x - b.x, a.y - b.y, a.z - b.z};
}

static Vector scale(Vector a, double k) {
    return (Vector){a.x * k, a.y * k, a.z * k};
}

static Vector add_scaled(Vector a, double k, Vector b) {
    return (Vector){a.x + k * b.x, a.y + k * b.y, a.z + k * b.z};
}

static double dot(Vector a, Vector b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

// Returns the length that v had.
static double normalise(Vector *v) {
    double length = square_root(dot(*v, *v));
    *v = scale(*v, 1 / length);
    return length;
}

static double intersect(const Ray *ray, const Sphere *s) {
    Vector to_centre = subtract(s->centre, ray->origin);
    double along = dot(to_centre, ray->direction);
    if (along <= 0) return FAR;
    double square = s->radius * s->radius - dot(to_centre, to_centre) + along * along;
    if (square <= 0) return FAR;
    double distance = along - square_root(square);
    return distance > TINY ? distance : FAR;
}

static Hit nearest(const Ray *ray) {
    rays++;
    Hit hit = {NULL, FAR};
    for (const Sphere *s = scene; s; s = s->next) {
        double distance = intersect(ray, s);
        if (distance < hit.distance) hit = (Hit){s, distance};
    }
    return hit;
}

static double illuminate(Vector point, Vector normal) {
    double brightness = 0.1;
    Ray ray = {.origin = add_scaled(point, TINY, normal)};
    for (int i = 0; i < 2; i++) {
        ray.direction = subtract(lights[i].at, point);
        double distance = normalise(&ray.direction);
        double cosine = dot(normal, ray.direction);
        if (cosine > 0 && nearest(&ray).distance > distance) brightness += cosine * lights[i].power;
    }
    return brightness;
}

static Vector trace(const Ray *ray, int64_t depth) {
    Hit hit = nearest(ray);
    const Sphere *s = hit.sphere;
    if (!s) return (Vector){0.3, 0.4, 0.7 + 0.3 * ray->direction.y};
    Vector point = add_scaled(ray->origin, hit.distance, ray->direction);
    Vector normal = scale(subtract(point, s->centre), 1 / s->radius);
    double brightness = illuminate(point, normal);
    if (s->checked && ((int64_t)floor(point.x) + (int64_t)floor(point.z)) % 2 == 0) brightness *= 0.3;
    Vector colour = scale(s->colour, brightness * (1 - s->mirror));
    if (depth > 0 && s->mirror > 0) {
        double cosine = dot(ray->direction, normal);
        Ray bounced = {add_scaled(point, TINY, normal), add_scaled(ray->direction, -2 * cosine, normal)};
        colour = add_scaled(colour, s->mirror, trace(&bounced, depth - 1));
    }
    return colour;
}

static void add_sphere(Vector centre, double radius, double mirror) {
    Sphere *s = malloc(sizeof *s);
    *s = (Sphere){.centre = centre, .radius = radius, .mirror = mirror, .next = scene};
    s->colour.x = random_real();
    s->colour.y = random_real();
    s->colour.z = random_real();
    scene = s;
}

static int64_t digest(double value, int64_t sum) {
    if (value > 1) value = 1;
    return (sum * 31 + (int64_t)(value * 255)) % 1000000007;
}

int main(void) {
    int64_t size = read_integer(), red = 0, green = 0, blue = 0;
    seed = read_integer();
    add_sphere((Vector){0, -1000, 0}, 1000, 0.2);
    scene->checked = true;
    for (int i = 0; i < 20; i++) {
        double r = 0.4 + 0.6 * random_real();
        add_sphere((Vector){2.2 * (i % 5 - 2), r, 2.2 * (i / 5)}, r, 0.35 * (i % 3));
    }
    lights[0] = (Light){{-8, 12, -6}, 0.7};
    lights[1] = (Light){{9, 7, -2}, 0.4};
    Ray eye = {.origin = {0.3, 4, -7}};
    for (int64_t y = 0; y < size; y++) {
        for (int64_t x = 0; x < size; x++) {
            eye.direction = (Vector){(double)x / size - 0.5, 0.15 - (double)y / size, 1};
            normalise(&eye.direction);
            Vector colour = trace(&eye, 4);
            red = digest(colour.x, red);
            green = digest(colour.y, green);
            blue = digest(colour.z, blue);
        }
    }
    printf("rays %" PRId64 "\n", rays);
    printf("checksums %" PRId64 " %" PRId64 " %" PRId64 "\n", red, green, blue);
}
