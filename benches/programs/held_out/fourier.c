#include "../twin.h"

enum { MAX_POINTS = 65536, BASE = 1000, SHORT_LENGTH = 48 };
static const double PI = 3.141592653589793;
typedef struct { double re, im; } Complex;
typedef struct { int64_t length, digit[MAX_POINTS]; } Number;

static Complex roots[MAX_POINTS / 2], left[MAX_POINTS], right[MAX_POINTS];
static int64_t transforms;

static Complex plus(Complex a, Complex b) {
    return (Complex){a.re + b.re, a.im + b.im};
}

static Complex minus(Complex a, Complex b) {
    return (Complex){a.re - b.re, a.im - b.im};
}

static Complex times(Complex a, Complex b) {
    return (Complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static Complex turn(double angle) {
    Complex z = {1, 0}, term = {1, 0};
    for (int64_t k = 1; k <= 30; k++) {
        term = times(term, (Complex){0, angle / k});
        z = plus(z, term);
    }
    return z;
}

static void reverse_bits(Complex s[], int64_t n) {
    for (int64_t i = 1, j = 0; i < n; i++) {
        int64_t bit = n >> 1;
        for (; j >= bit; bit >>= 1) j -= bit;
        j += bit;
        if (i < j) {
            Complex t = s[i];
            s[i] = s[j];
            s[j] = t;
        }
    }
}

static void butterfly(Complex *a, Complex *b, Complex root) {
    Complex u = *a, t = times(*b, root);
    *b = minus(u, t);
    *a = plus(u, t);
}

static void transform(Complex s[], int64_t n) {
    transforms++;
    reverse_bits(s, n);
    for (int64_t half = 1; half < n; half *= 2) {
        int64_t stride = MAX_POINTS / (2 * half);
        for (int64_t start = 0; start < n; start += 2 * half)
            for (int64_t k = 0; k < half; k++) butterfly(&s[start + k], &s[start + half + k], roots[k * stride]);
    }
}

static void spectrum(const Number *a, int64_t n, Complex s[]) {
    for (int64_t i = 0; i < n; i++) s[i] = (Complex){i < a->length ? a->digit[i] : 0, 0};
    transform(s, n);
}

static void carry(Number *a) {
    int64_t rest = 0;
    for (int64_t i = 0; i < a->length; i++) {
        rest += a->digit[i];
        a->digit[i] = rest % BASE;
        rest /= BASE;
    }
    for (; rest > 0; rest /= BASE) a->digit[a->length++] = rest % BASE;
}

static void multiply(const Number *a, const Number *b, Number *c) {
    c->length = a->length + b->length - 1;
    if (a->length < SHORT_LENGTH) {
        memset(c->digit, 0, c->length * sizeof *c->digit);
        for (int64_t i = 0; i < a->length; i++)
            for (int64_t j = 0; j < b->length; j++) c->digit[i + j] += a->digit[i] * b->digit[j];
    } else {
        int64_t n = 1;
        while (n < c->length) n *= 2;
        spectrum(a, n, left);
        spectrum(b, n, right);
        for (int64_t i = 0; i < n; i++) {
            Complex product = times(left[i], right[i]);
            left[i] = (Complex){product.re, -product.im};
        }
        transform(left, n);
        for (int64_t i = 0; i < c->length; i++) c->digit[i] = (int64_t)(left[i].re / n + 0.5);
    }
    carry(c);
}

static void add_multiple(const Number *a, int64_t k, const Number *b, Number *c) {
    int64_t length = a->length > b->length ? a->length : b->length;
    for (int64_t i = 0; i < length; i++)
        c->digit[i] = (i < a->length ? a->digit[i] : 0) + (i < b->length ? k * b->digit[i] : 0);
    c->length = length;
    carry(c);
}

static void assign(const Number *from, Number *to) {
    to->length = from->length;
    memcpy(to->digit, from->digit, from->length * sizeof *from->digit);
}

static void fibonacci(int64_t n, Number *before, Number *at) {
    static Number first, second, third;
    if (n == 1) {
        before->length = at->length = 1;
        before->digit[0] = 0;
        at->digit[0] = 1;
        return;
    }
    fibonacci(n / 2, before, at);
    add_multiple(at, 2, before, &first);
    multiply(at, &first, &third);
    multiply(before, before, &first);
    multiply(at, at, &second);
    if (n % 2 == 0) {
        add_multiple(&first, 1, &second, before);
        assign(&third, at);
    } else {
        add_multiple(&first, 1, &second, &first);
        add_multiple(&first, 1, &third, at);
        assign(&third, before);
    }
}

int main(void) {
    static Number before, at;
    int64_t n = read_integer(), count = read_integer();
    for (int64_t i = 0; i < MAX_POINTS / 2; i++) roots[i] = turn(-2 * PI * i / MAX_POINTS);
    for (int64_t k = 0; k < count; k++, n -= n / 9) {
        fibonacci(n, &before, &at);
        int64_t rest = 0;
        for (int64_t i = at.length - 1; i >= 0; i--) rest = (rest * BASE + at.digit[i]) % 1000000007;
        printf("number %" PRId64 " length %" PRId64 " remainder %" PRId64 "\n", n, at.length, rest);
    }
    printf("transforms %" PRId64 "\n", transforms);
}
