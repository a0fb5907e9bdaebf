#include "../twin.h"
#include "../random.h"
#include <gc.h>

enum { MAX_DATA = 300000, WINDOW = 4096, HASH_SIZE = 8191, MIN_MATCH = 3, MAX_MATCH = 34 };
enum { SYMBOLS = 256 + MAX_MATCH + 1 };
typedef struct { int64_t length, at[MAX_DATA]; } Buffer;
typedef struct { int64_t head[HASH_SIZE], previous[WINDOW]; } Index;
typedef struct Node { int64_t weight, symbol; struct Node *zero, *one; } Node;
typedef struct { int64_t size; Node *item[SYMBOLS + 1]; } Heap;
typedef struct { int64_t bits, length; } Code;
typedef struct { int64_t byte, count, position; } Bits;

static void append(Buffer *b, int64_t value) {
    b->at[b->length++] = value;
}

static void generate(Buffer *text, int64_t size) {
    text->length = 0;
    while (text->length < size) {
        int64_t rarity = random_below(40), word = random_below(rarity * rarity + 1), x = word + 1;
        for (int64_t i = 0; i <= 1 + word % 7; i++) {
            x = x * 7919 % 65521;
            append(text, 'a' + x % 26 * (x / 26 % 26) / 25);
        }
        append(text, ' ');
    }
}

static int64_t insert(Index *index, const Buffer *text, int64_t at) {
    if (at + MIN_MATCH > text->length) return -1;
    int64_t h = ((text->at[at] * 256 + text->at[at + 1]) * 256 + text->at[at + 2]) % HASH_SIZE;
    int64_t candidate = index->head[h];
    index->previous[at % WINDOW] = candidate;
    index->head[h] = at;
    return candidate;
}

static void match(const Buffer *text, Buffer *tokens) {
    Index index;
    for (int64_t h = 0; h < HASH_SIZE; h++) index.head[h] = -1;
    tokens->length = 0;
    int64_t at = 0;
    while (at < text->length) {
        int64_t candidate = insert(&index, text, at), best = 0, distance = 0;
        for (int64_t tries = 16; candidate >= 0 && at - candidate < WINDOW && tries > 0; tries--) {
            int64_t n = 0;
            while (n < MAX_MATCH && at + n < text->length && text->at[candidate + n] == text->at[at + n]) n++;
            if (n > best) {
                best = n;
                distance = at - candidate;
            }
            candidate = index.previous[candidate % WINDOW];
        }
        if (best >= MIN_MATCH) {
            append(tokens, 256 + best);
            append(tokens, distance);
            for (int64_t n = 1; n < best; n++) insert(&index, text, at + n);
            at += best;
        } else {
            append(tokens, text->at[at++]);
        }
    }
}

static void push(Heap *h, Node *t) {
    int64_t i = ++h->size;
    for (; i > 1 && h->item[i / 2]->weight > t->weight; i /= 2) h->item[i] = h->item[i / 2];
    h->item[i] = t;
}

static Node *pop(Heap *h) {
    Node *top = h->item[1], *last = h->item[h->size--];
    int64_t i = 1;
    for (int64_t child; (child = 2 * i) <= h->size; i = child) {
        if (child < h->size && h->item[child + 1]->weight < h->item[child]->weight) child++;
        if (last->weight <= h->item[child]->weight) break;
        h->item[i] = h->item[child];
    }
    h->item[i] = last;
    return top;
}

static Node *build_tree(const Buffer *tokens) {
    int64_t counts[SYMBOLS] = {0};
    Heap h = {0};
    for (int64_t i = 0; i < tokens->length; i += tokens->at[i] >= 256 ? 2 : 1) counts[tokens->at[i]]++;
    for (int64_t i = 0; i < SYMBOLS; i++) {
        if (counts[i] == 0) continue;
        Node *t = GC_NEW(Node);
        t->symbol = i;
        t->weight = counts[i];
        push(&h, t);
    }
    while (h.size > 1) {
        Node *t = GC_NEW(Node);
        t->zero = pop(&h);
        t->one = pop(&h);
        t->weight = t->zero->weight + t->one->weight;
        push(&h, t);
    }
    return pop(&h);
}

static void assign_codes(const Node *t, int64_t bits, int64_t length, Code codes[]) {
    if (!t->zero) {
        codes[t->symbol] = (Code){bits, length};
    } else {
        assign_codes(t->zero, bits, length + 1, codes);
        assign_codes(t->one, bits | INT64_C(1) << length, length + 1, codes);
    }
}

static void put_bits(Buffer *out, Bits *b, int64_t bits, int64_t length) {
    b->byte |= bits << b->count;
    for (b->count += length; b->count >= 8; b->count -= 8) {
        append(out, b->byte & 255);
        b->byte >>= 8;
    }
}

static int64_t get_bit(const Buffer *in, Bits *b) {
    if (b->count == 0) {
        b->byte = in->at[b->position++];
        b->count = 8;
    }
    int64_t bit = b->byte & 1;
    b->byte >>= 1;
    b->count--;
    return bit;
}

static void encode(const Buffer *tokens, const Node *root, Buffer *out) {
    Code codes[SYMBOLS];
    Bits b = {0};
    assign_codes(root, 0, 0, codes);
    out->length = 0;
    for (int64_t i = 0; i < tokens->length;) {
        int64_t symbol = tokens->at[i++];
        put_bits(out, &b, codes[symbol].bits, codes[symbol].length);
        if (symbol >= 256) put_bits(out, &b, tokens->at[i++], 12);
    }
    put_bits(out, &b, 0, 7);
}

static void decode(const Buffer *in, const Node *root, int64_t size, Buffer *text) {
    Bits b = {0};
    text->length = 0;
    while (text->length < size) {
        const Node *t = root;
        while (t->zero) t = get_bit(in, &b) ? t->one : t->zero;
        if (t->symbol < 256) {
            append(text, t->symbol);
        } else {
            int64_t distance = 0;
            for (int64_t i = 0; i < 12; i++) distance |= get_bit(in, &b) << i;
            for (int64_t i = 256; i < t->symbol; i++) append(text, text->at[text->length - distance]);
        }
    }
}

int main(void) {
    GC_INIT();
    static Buffer text, tokens, packed, copy;
    int64_t size = read_integer(), files = read_integer(), total = 0, wrong = 0, sum = 0;
    seed = read_integer();
    for (int64_t file = 0; file < files; file++) {
        generate(&text, size);
        match(&text, &tokens);
        const Node *root = build_tree(&tokens);
        encode(&tokens, root, &packed);
        decode(&packed, root, text.length, &copy);
        for (int64_t i = 0; i < text.length; i++) wrong += copy.at[i] != text.at[i];
        total += packed.length;
        for (int64_t i = 0; i < packed.length; i++) sum = (sum * 31 + packed.at[i]) % 1000000007;
    }
    printf("packed %" PRId64 " wrong %" PRId64 "\n", total, wrong);
    printf("checksum %" PRId64 "\n", sum);
}
