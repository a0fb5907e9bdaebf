#include "../twin.h"

enum {
    CONST, LOAD, STORE, ADD, SUB, MUL, DIV, MOD, LESS, EQUAL,
    JUMP, JUMP_ZERO, PEEK, POKE, DUP, CALL, RETURN, PRINT, HALT
};
enum { FRAME_SIZE = 8 };
typedef struct { int64_t op, arg; } Instruction;
typedef struct { int64_t pc, sp, fp, steps, stack[1000], frames[1000], memory[500000]; } Machine;

static Instruction code[500];
static int64_t here;

static void push(Machine *m, int64_t value) {
    m->stack[m->sp++] = value;
}

static int64_t pop(Machine *m) {
    return m->stack[--m->sp];
}

static void run(Machine *m, int64_t start) {
    m->pc = start;
    for (;;) {
        int64_t op = code[m->pc].op, arg = code[m->pc].arg, a, b;
        m->pc++;
        m->steps++;
        switch (op) {
        case CONST: push(m, arg); break;
        case LOAD: push(m, m->frames[m->fp + arg]); break;
        case STORE: m->frames[m->fp + arg] = pop(m); break;
        case ADD: b = pop(m); a = pop(m); push(m, a + b); break;
        case SUB: b = pop(m); a = pop(m); push(m, a - b); break;
        case MUL: b = pop(m); a = pop(m); push(m, a * b); break;
        case DIV: b = pop(m); a = pop(m); push(m, a / b); break;
        case MOD: b = pop(m); a = pop(m); push(m, a % b); break;
        case LESS: b = pop(m); a = pop(m); push(m, a < b); break;
        case EQUAL: b = pop(m); a = pop(m); push(m, a == b); break;
        case JUMP: m->pc = arg; break;
        case JUMP_ZERO: if (pop(m) == 0) m->pc = arg; break;
        case PEEK: a = pop(m); push(m, m->memory[a]); break;
        case POKE: b = pop(m); a = pop(m); m->memory[a] = b; break;
        case DUP: push(m, m->stack[m->sp - 1]); break;
        case CALL: m->fp += FRAME_SIZE; m->frames[m->fp] = m->pc; m->pc = arg; break;
        case RETURN: m->pc = m->frames[m->fp]; m->fp -= FRAME_SIZE; break;
        case PRINT: printf("%" PRId64 "\n", pop(m)); break;
        default: return;
        }
    }
}

static void emit(int64_t op, int64_t arg) {
    code[here++] = (Instruction){op, arg};
}

static void assign(int64_t v, int64_t value) {
    emit(CONST, value); emit(STORE, v);
}

static void with_const(int64_t v, int64_t op, int64_t value) {
    emit(LOAD, v); emit(CONST, value); emit(op, 0);
}

static void with_var(int64_t v, int64_t op, int64_t w) {
    emit(LOAD, v); emit(LOAD, w); emit(op, 0);
}

static int64_t test(void) {
    emit(JUMP_ZERO, 0);
    return here - 1;
}

static void repeat(int64_t top, int64_t hole) {
    emit(JUMP, top);
    code[hole].arg = here;
}

static void assemble_sieve(int64_t n) {
    assign(1, 2); assign(3, 0);
    int64_t outer = here;
    with_const(1, LESS, n);
    int64_t done = test();
    emit(LOAD, 1); emit(PEEK, 0); emit(CONST, 0); emit(EQUAL, 0);
    int64_t skip = test();
    with_var(3, ADD, 1); emit(STORE, 3);
    emit(LOAD, 1); emit(DUP, 0); emit(MUL, 0); emit(STORE, 2);
    int64_t inner = here;
    with_const(2, LESS, n);
    int64_t crossed = test();
    emit(LOAD, 2); emit(CONST, 1); emit(POKE, 0);
    with_var(2, ADD, 1); emit(STORE, 2);
    repeat(inner, crossed);
    code[skip].arg = here;
    with_const(1, ADD, 1); emit(STORE, 1);
    repeat(outer, done);
    emit(LOAD, 3); emit(PRINT, 0);
}

static void assemble_gcds(int64_t n) {
    assign(1, 1); assign(4, 0);
    int64_t outer = here;
    with_const(1, LESS, n);
    int64_t done = test();
    assign(2, n); emit(LOAD, 1); emit(STORE, 3);
    int64_t inner = here;
    emit(LOAD, 3);
    int64_t found = test();
    with_var(2, MOD, 3); emit(LOAD, 3); emit(STORE, 2); emit(STORE, 3);
    repeat(inner, found);
    emit(CONST, n); emit(LOAD, 2); emit(DIV, 0); emit(LOAD, 4); emit(ADD, 0); emit(STORE, 4);
    with_const(1, ADD, 1); emit(STORE, 1);
    repeat(outer, done);
    emit(LOAD, 4); emit(PRINT, 0);
}

static void assemble_fib(void) {
    int64_t entry = here;
    emit(STORE, 1);
    with_const(1, LESS, 2);
    int64_t big = test();
    emit(LOAD, 1); emit(RETURN, 0);
    code[big].arg = here;
    with_const(1, SUB, 1); emit(CALL, entry);
    with_const(1, SUB, 2); emit(CALL, entry);
    emit(ADD, 0); emit(RETURN, 0);
}

int main(void) {
    static Machine m;
    int64_t n = read_integer(), depth = read_integer();
    assemble_fib();
    int64_t start = here;
    assemble_sieve(n);
    assemble_gcds(n);
    emit(CONST, depth); emit(CALL, 0); emit(PRINT, 0); emit(HALT, 0);
    run(&m, start);
    printf("steps %" PRId64 "\n", m.steps);
}
