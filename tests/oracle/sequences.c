/* The frame round the sequences that sequences.rs makes. Each loads every register from `state`,
   runs, and stores them all back. */

#include <stdint.h>
#include <stdio.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Memory at 0, vectors at 64, general registers at 320, the flags at 448 and MXCSR at 456. */
_Alignas(16) uint64_t state[58];

#ifdef __x86_64__
#define GENERAL "rax, rcx, rdx, rbx, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15"
#define VECTORS "0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15"
#define PRESERVED "rbx, rbp, r12, r13, r14, r15"
#define RESTORED "r15, r14, r13, r12, rbp, rbx"
#else
#define GENERAL "eax, ecx, edx, ebx, esi, edi"
#define VECTORS "0, 1, 2, 3, 4, 5, 6, 7"
#define PRESERVED "ebx, ebp, esi, edi"
#define RESTORED "edi, esi, ebp, ebx"
#endif

#define EACH(list, text) ".irp r, " list "\n" text "\n.endr\n"

__asm__(".text\n"
        "load: push state + 448; popf; .set at, 320\n"
        EACH(GENERAL, "mov state + at, %\\r; .set at, at + 8")
        EACH(VECTORS, "movaps state + 64 + 16 * \\r, %xmm\\r")
        "ldmxcsr state + 456; mov $state, %ebp; ret\n"
        "store: stmxcsr state + 456; pushf; pop state + 448; .set at, 320\n"
        EACH(GENERAL, "mov %\\r, state + at; .set at, at + 8")
        EACH(VECTORS, "movaps %xmm\\r, state + 64 + 16 * \\r")
        EACH(RESTORED, "pop %\\r")
        "ret\n");

#define SEQUENCE(name, text) \
    void name(void); \
    __asm__(#name ":\n" EACH(PRESERVED, "push %\\r") "call load\n" text "\njmp *finish\n");

void store(void);
void (*finish)(void) = store;

/* CODE */

static const struct {
    void (*run)(void);
    unsigned defined;
    const char *text;
} cases[] = {
    /* TABLE */
};

static uint64_t inputs[97];

static void make_inputs(void) {
    static const uint64_t edges[] = {
        0, 1, -1, 8, 32, 0x80, 0x7FFF, 0x80000000, 0x7FFFFFFF, 0xFFFFFFFF, 1ULL << 63, (1ULL << 63) - 1,
        0x3FF8000000000000, 0xC1E0000000000000, 0x7FF0000000000000, 0x40200000BFC00000, 0x4F0000003F000000,
    };
    uint64_t seed = 1;
    for (unsigned i = 0; i < COUNT(inputs); i++) {
        seed = seed * 6364136223846793005 + 1442695040888963407;
        inputs[i] = seed >> 63 ? edges[(unsigned)(seed >> 40) % COUNT(edges)] : seed ^ seed << 29;
    }
}

int main(void) {
    make_inputs();
    unsigned next = 0;
    for (unsigned index = 0; index < COUNT(cases); index++) {
        uint64_t digest = 0;
        for (unsigned step = 1; step <= 16; step++) {
            for (unsigned i = 0; i < COUNT(state); i++) state[i] = inputs[next = (next + step) % COUNT(inputs)];
            state[56] &= 0x8D5;
            /* Every exception is masked, and every other run has the usual modes. */
            state[57] = 0x1F80 | (state[57] & (step % 2 ? 0x3F : 0xFFFF));
            cases[index].run();
            state[56] &= cases[index].defined;
            for (unsigned i = 0; i < COUNT(state); i++) digest = (digest ^ digest >> 31 ^ state[i]) * 0x9E3779B97F4A7C15;
        }
        printf("%016llx %s\n", (unsigned long long)digest, cases[index].text);
    }
    return 0;
}
