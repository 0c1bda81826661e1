/* Each integer instruction on all pairs of awkward values, with the flags both clear and set
   beforehand. Only the flags that the manual defines go into the digest. */

#include "oracle.h"

enum { CF = 1, PF = 4, AF = 0x10, ZF = 0x40, SF = 0x80, OF = 0x800 };
enum { ALL = CF | PF | AF | ZF | SF | OF, LOGIC = ALL & ~AF, SHIFT = LOGIC & ~OF };

static const u64 values[] = {
    0, 1, 2, 7, 8, 15, 16, 31, 32, 63, 64, 0x7F, 0x80, 0xFF, 0x7FFF, 0x8000, 0x7FFFFFFF, 0x80000000,
    0xFFFFFFFF, 0x7FFFFFFFFFFFFFFF, 0x8000000000000000, -1ULL, 0x0123456789ABCDEF,
};

struct state { u64 a, c, d, flags, memory[4]; };

static void check(const char *name, void (*run)(struct state *), u64 defined) {
    for (unsigned i = 0; i < COUNT(values); i++)
        for (unsigned j = 0; j < COUNT(values); j++)
            for (u64 flags = 0; flags <= ALL; flags += ALL) {
                u64 a = values[i], c = values[j];
                struct state state = {a, c, ~a ^ c << 3, flags, {c, a, ~c, ~a}};
                run(&state);
                mix(state.a), mix(state.c), mix(state.d), mix(state.flags & defined);
                for (unsigned k = 0; k < COUNT(state.memory); k++) mix(state.memory[k]);
            }
    report(name);
}

/* The code has RAX, RCX and RDX, memory at RBX, and may overwrite RSI and RDI. */
#define CASE(code, defined) {                                                          \
    void run(struct state *s) {                                                        \
        __asm__ volatile("push %3; popf;" code "; pushf; pop %3"                       \
                         : "+a"(s->a), "+c"(s->c), "+d"(s->d), "+r"(s->flags)          \
                         : "b"(s->memory) : "rsi", "rdi", "memory", "cc");             \
    }                                                                                  \
    check(code, run, defined);                                                         \
}

#define BINARY(op, defined)                                                            \
    CASE(op " %%cl, %%ah", defined) CASE(op " %%cx, %%ax", defined)                    \
    CASE(op " %%ecx, %%eax", defined) CASE(op " %%rcx, 8(%%rbx)", defined)
#define UNARY(op, defined)                                                             \
    CASE(op " %%cl", defined) CASE(op " %%cx", defined)                                \
    CASE(op " %%ecx", defined) CASE(op "q (%%rbx)", defined)
#define WIDE(op, defined) CASE(op " %%ecx, %%eax", defined) CASE(op " %%rcx, %%rax", defined)
#define SHIFTS(op)                                                                     \
    CASE(op " %%cl, %%al", SHIFT & ~CF) CASE(op " %%cl, %%ax", SHIFT & ~CF)            \
    CASE(op " %%cl, %%eax", SHIFT) CASE(op " %%cl, %%rax", SHIFT)                      \
    CASE(op " $1, %%al", LOGIC) CASE(op " $1, %%rax", LOGIC) CASE(op " $5, %%ax", SHIFT)
/* The flags are read straight after a comparison, from an earlier block, and from their register. */
#define CONDITION(cc)                                                                  \
    CASE("cmp %%ecx, %%eax; set" cc " %%dl; cmp %%rcx, %%rax; jmp 1f; 1: cmov" cc " %%ecx, %%eax", ALL) \
    CASE("set" cc " %%dh; test %%cl, %%al; j" cc " 1f; not %%rax; 1:", LOGIC)

static void arithmetic(void) {
    BINARY("add", ALL) BINARY("adc", ALL) BINARY("sub", ALL) BINARY("sbb", ALL) BINARY("cmp", ALL)
    BINARY("and", LOGIC) BINARY("or", LOGIC) BINARY("xor", LOGIC) BINARY("test", LOGIC)
    BINARY("xadd", ALL) BINARY("xchg", ALL) BINARY("mov", ALL)
    UNARY("inc", ALL) UNARY("dec", ALL) UNARY("neg", ALL) UNARY("not", ALL)
    UNARY("mul", CF | OF) UNARY("imul", CF | OF) WIDE("imul", CF | OF)
    CASE("imul $-3, %%cx, %%ax", CF | OF) CASE("add $-128, %%rax; sbb $0x12345678, %%ecx", ALL)
    CASE("cmpxchg %%dl, %%cl", ALL) CASE("cmpxchg %%edx, (%%rbx)", ALL) CASE("lock cmpxchg %%rdx, (%%rbx)", ALL)
    CASE("or $1, %%cl; mov $0, %%ah; div %%cl", 0) CASE("or $1, %%cx; shr %%cx; inc %%cx; cwd; idiv %%cx", 0)
    CASE("or $1, %%ecx; xor %%edx, %%edx; div %%ecx", 0) CASE("or $2, %%ecx; and $-2, %%ecx; cdq; idiv %%ecx", 0)
    CASE("or $2, %%rcx; and $-2, %%rcx; cqo; idiv %%rcx", 0) CASE("or $8, %%rcx; and $7, %%edx; div %%rcx", 0)
    CASE("btr $63, %%rcx; or $64, %%rcx; or $-8, %%rdx; idiv %%rcx", 0)
}

static void bits(void) {
    SHIFTS("shl") SHIFTS("shr") SHIFTS("sar") SHIFTS("rol") SHIFTS("ror")
    CASE("shld %%cl, %%edx, %%eax", SHIFT) CASE("shrd %%cl, %%rdx, %%rax", SHIFT) CASE("shld $1, %%rdx, %%rax", LOGIC)
    WIDE("bt", CF | ZF) WIDE("bts", CF | ZF) WIDE("btr", CF | ZF) WIDE("btc", CF | ZF)
    CASE("movsbq %%cl, %%rcx; btc %%rcx, 16(%%rbx)", CF) CASE("btsl $35, (%%rbx)", CF)
    WIDE("bsf", ZF) WIDE("bsr", ZF) WIDE("tzcnt", CF | ZF) WIDE("lzcnt", CF | ZF) WIDE("popcnt", ALL)
    CASE("bswap %%eax; bswap %%rcx", ALL)
}

static void control(void) {
    CONDITION("o") CONDITION("no") CONDITION("b") CONDITION("ae") CONDITION("e") CONDITION("ne")
    CONDITION("be") CONDITION("a") CONDITION("s") CONDITION("ns") CONDITION("p") CONDITION("np")
    CONDITION("l") CONDITION("ge") CONDITION("le") CONDITION("g")
    CASE("call 1f; setb %%dl; jmp 2f; 1: cmp %%rcx, %%rax; ret; 2:", ALL)
    CASE("push %%rcx; call 1f; jmp 2f; 1: mov 8(%%rsp), %%rax; ret $8; 2:", ALL)
    CASE("and $7, %%ecx; jrcxz 2f; 1: inc %%rax; loop 1b; 2:", ALL)
    CASE("cmc; lahf; mov %%cl, %%ah; sahf", ALL)
}

static void movement(void) {
    CASE("movsbw %%cl, %%ax; movzbl %%ch, %%edx; movslq %%ecx, %%rcx", ALL)
    CASE("cbw; cwd", ALL) CASE("cwde; cdq", ALL) CASE("cdqe; cqo", ALL)
    CASE("lea -5(%%rax, %%rcx, 8), %%rdx; lea 3(%%eax, %%ecx, 2), %%rcx; lea (, %%rax, 4), %%eax", ALL)
    CASE("push $-2; pushq (%%rbx); pop %%rax; popq 8(%%rbx)", ALL)
    CASE("and $15, %%ecx; mov %%rbx, %%rsi; lea 3(%%rbx), %%rdi; rep movsb", LOGIC)
    CASE("and $3, %%ecx; lea 24(%%rbx), %%rdi; std; rep stosq; cld", LOGIC)
    CASE("mov $8, %%ecx; mov %%rbx, %%rsi; lea 8(%%rbx), %%rdi; repe cmpsb; lodsw", ALL)
    CASE("mov $16, %%ecx; mov %%rbx, %%rdi; repne scasb", ALL)
}

int main(void) {
    arithmetic(), bits(), control(), movement();
    return 0;
}
