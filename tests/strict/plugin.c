// A plugin for QEMU's emulator. It ends the run at what a Cortex-A72 does not forgive, and QEMU does.
//
// Debian ships no header for plugins, so the little that is used of their interface is declared here.

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct { uint8_t *data; unsigned length; } Array;
typedef struct { void *handle; const char *name, *feature; } Register;
typedef struct { void *scoreboard; size_t offset; } Counter;
typedef void Callback(unsigned core, void *data);
enum { NO_REGISTERS, READS_REGISTERS };
enum { ADD };

Array *g_byte_array_new(void);
Array *qemu_plugin_get_registers(void);
int qemu_plugin_read_register(void *handle, Array *bytes);
bool qemu_plugin_read_memory_vaddr(uint64_t address, Array *bytes, size_t length);
void *qemu_plugin_scoreboard_new(size_t size);
uint64_t qemu_plugin_u64_get(Counter counter, unsigned core);
size_t qemu_plugin_tb_n_insns(void *block);
void *qemu_plugin_tb_get_insn(void *block, size_t index);
uint64_t qemu_plugin_insn_vaddr(void *instruction);
void *qemu_plugin_insn_haddr(void *instruction);
void qemu_plugin_register_vcpu_init_cb(uint64_t id, void (*)(uint64_t, unsigned));
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t, void *));
void qemu_plugin_register_vcpu_tb_exec_inline_per_vcpu(void *block, int operation, Counter, uint64_t);
void qemu_plugin_register_vcpu_insn_exec_cb(void *instruction, Callback *, int access, void *data);

int qemu_plugin_version = 4;

// The UART's queue of 32 bytes fills in 347 microseconds at 921,600 baud. At 1.5 GHz, this leaves room for
// five cycles an instruction.
#define MOST_MASKED 100000
#define LINE 64
#define PAGE 4096
#define SP 31

#define ISB 0xD5033FDF
#define WFI 0xD503207F
#define YIELD 0xD503203F
#define ERET 0xD69F03E0
#define MARK_PREEMPTION 0xD518521F // msr esr_el1, xzr

static struct Core {
    void *registers[32];
    Array *bytes;
    bool has_unmasked, is_masked, has_interrupt_waiting;
    uint64_t masked_since, masked_at;
} cores[8];

static Counter executed;

static void fail(const char *fault, uint64_t pc) {
    fprintf(stderr, "strict: %s, at %#lx\n", fault, pc);
    _exit(99);
}

static unsigned bits(uint32_t word, int lowest, int count) { return word >> lowest & ((1u << count) - 1); }

static uint64_t read_register(unsigned core, unsigned number) {
    uint64_t value;
    cores[core].bytes->length = 0;
    qemu_plugin_read_register(cores[core].registers[number], cores[core].bytes);
    memcpy(&value, cores[core].bytes->data, sizeof value);
    return value;
}

static void start_core(uint64_t id, unsigned core) {
    const Register *all = (const Register *)qemu_plugin_get_registers()->data;
    for (int number = 0; number <= SP; number++)
        cores[core].registers[number] = all[number].handle;
    cores[core].bytes = g_byte_array_new();
}

// --- Loads and stores

static bool is_access(uint32_t word) { return (word & 0x0A000000) == 0x08000000; }
static bool is_literal(uint32_t word) { return (word & 0x3B000000) == 0x18000000; }
static bool is_pair(uint32_t word) { return (word & 0x3A000000) == 0x28000000; }
static bool is_indexed(uint32_t word) { return (word & 0x3B200400) == 0x38000400; }
static bool is_exclusive_store(uint32_t word) { return (word & 0x3FC00000) == 0x08000000; }
static bool is_vector_indexed(uint32_t word) { return (word & 0xBE800000) == 0x0C800000; }

static bool writes_back(uint32_t word) {
    return is_indexed(word) || is_vector_indexed(word) || (is_pair(word) && bits(word, 23, 1));
}

static bool is_unpredictable(uint32_t word) {
    unsigned first = bits(word, 0, 5), base = bits(word, 5, 5), second = bits(word, 10, 5);
    unsigned status = bits(word, 16, 5);
    bool is_general = !bits(word, 26, 1), is_load = bits(word, 22, 1);
    if (is_exclusive_store(word))
        return status == first || (status == base && base != SP);
    if (is_pair(word) && is_load && first == second)
        return true;
    return writes_back(word) && is_general && base != SP && (base == first || (is_pair(word) && base == second));
}

static void check_sp(unsigned core, void *pc) {
    if (read_register(core, SP) % 16)
        fail("sp is not a multiple of 16", (uint64_t)pc);
}

static void report_unpredictable(unsigned core, void *pc) { fail("an encoding is unpredictable", (uint64_t)pc); }

// --- New code. A plugin cannot translate an address, and code is cleaned at another alias than it runs at.
// So an instruction is known by its bits and its offset in the page.

#define PLACES (1 << 22)
static struct Word { uint64_t key; unsigned cleaned_in; bool is_fetchable; } words[PLACES];
static pthread_mutex_t words_lock = PTHREAD_MUTEX_INITIALIZER;
static unsigned epoch = 1; // Counts the times that the whole instruction cache has been emptied.
static const uint8_t *image, *image_end;

static struct Word *word_at(uint64_t address, uint32_t word) {
    uint64_t key = (address % PAGE + 1) << 32 | word, place = key * 0x9E3779B97F4A7C15 >> 42;
    pthread_mutex_lock(&words_lock);
    while (words[place].key && words[place].key != key)
        place = (place + 1) % PLACES;
    words[place].key = key;
    pthread_mutex_unlock(&words_lock);
    return &words[place];
}

static void maintain_line(unsigned core, unsigned number, bool is_clean) {
    uint64_t line = read_register(core, number) / LINE * LINE;
    if (!qemu_plugin_read_memory_vaddr(line, cores[core].bytes, LINE))
        return;
    for (int offset = 0; offset < LINE; offset += 4) {
        struct Word *word = word_at(line + offset, *(uint32_t *)(cores[core].bytes->data + offset));
        if (is_clean && !word->cleaned_in)
            word->cleaned_in = epoch;
        word->is_fetchable |= !is_clean && word->cleaned_in;
    }
}

static void clean_line(unsigned core, void *number) { maintain_line(core, (uintptr_t)number, true); }
static void forget_line(unsigned core, void *number) { maintain_line(core, (uintptr_t)number, false); }
static void forget_all(unsigned core, void *unused) { epoch++; }
static void report_stale(unsigned core, void *pc) { fail("new code runs before dc cvau and ic ivau", (uint64_t)pc); }

// The loader has cleaned the image, which starts with a header, and its own stubs in the first page.
static bool is_stale(const uint8_t *host, uint64_t pc) {
    if (!image && pc % PAGE == 0 && !memcmp(host + 56, "ARM\x64", 4)) {
        image = host;
        image_end = host + *(const uint64_t *)(host + 16);
    }
    if (!image || pc < PAGE || (image <= host && host < image_end))
        return false;
    const struct Word *word = word_at(pc, *(const uint32_t *)host);
    return !word->is_fetchable && !(word->cleaned_in && word->cleaned_in < epoch);
}

// --- The mask of interrupts

static void mask(unsigned number, void *pc) {
    struct Core *core = &cores[number];
    if (core->has_unmasked && !core->is_masked) {
        core->is_masked = true;
        core->masked_since = qemu_plugin_u64_get(executed, number);
        core->masked_at = (uint64_t)pc;
    }
}

// A core that waits for another's lock starts counting again. The holder has its own count.
static void count_masked(unsigned number, void *unused) {
    struct Core *core = &cores[number];
    uint64_t now = qemu_plugin_u64_get(executed, number);
    if (core->is_masked && now - core->masked_since > MOST_MASKED) {
        char fault[80];
        snprintf(fault, sizeof fault, "interrupts stay masked for %lu instructions", now - core->masked_since);
        fail(fault, core->masked_at);
    }
    core->masked_since = now;
}

static void unmask(unsigned number, void *unused) {
    count_masked(number, NULL);
    cores[number].has_unmasked = true;
    cores[number].is_masked = cores[number].has_interrupt_waiting = false;
}

// The eret that leaves EL2 at boot unmasks nothing.
static void leave_exception(unsigned number, void *unused) {
    if (cores[number].has_unmasked)
        unmask(number, NULL);
}

static void note_interrupt_waiting(unsigned number, void *unused) {
    cores[number].has_interrupt_waiting = cores[number].is_masked;
}

static void unmask_without_isb(unsigned number, void *pc) {
    if (cores[number].has_interrupt_waiting)
        fail("no isb makes the core take the interrupt that it has unmasked", (uint64_t)pc);
    unmask(number, NULL);
}

static void start_preemption(unsigned number, void *pc) {
    mask(number, pc);
    note_interrupt_waiting(number, NULL);
}

// --- Translation

// What is to be called before a system instruction. Reading elr_el1 shows that an exception has begun.
static Callback *mask_callback(const uint32_t *code) {
    uint32_t word = code[0];
    if ((word & 0xFFFFF2FF) == 0xD50342DF || (word & ~31) == 0xD5384020)
        return mask;
    if ((word & 0xFFFFF2FF) == 0xD50342FF)
        return code[1] == ISB ? unmask : unmask_without_isb;
    switch (word) {
    case ERET: return leave_exception;
    case YIELD: return count_masked;
    case WFI: return note_interrupt_waiting;
    case MARK_PREEMPTION: return start_preemption;
    default: return NULL;
    }
}

static Callback *cache_callback(uint32_t word) {
    switch (word & ~31) {
    case 0xD50B7A20: case 0xD50B7B20: case 0xD50B7E20: return clean_line; // dc cvac, cvau and civac
    case 0xD50B7520: return forget_line;                                  // ic ivau
    case 0xD5087100: case 0xD5087500: return forget_all;                  // ic ialluis and iallu
    default: return NULL;
    }
}

static void watch(void *instruction, Callback *callback, int access, uint64_t data) {
    if (callback)
        qemu_plugin_register_vcpu_insn_exec_cb(instruction, callback, access, (void *)data);
}

static void translate(uint64_t id, void *block) {
    size_t count = qemu_plugin_tb_n_insns(block);
    bool is_sp_checked = false;
    qemu_plugin_register_vcpu_tb_exec_inline_per_vcpu(block, ADD, executed, count);
    for (size_t index = 0; index < count; index++) {
        void *instruction = qemu_plugin_tb_get_insn(block, index);
        const uint32_t *code = qemu_plugin_insn_haddr(instruction);
        if (!code)
            continue;
        uint64_t pc = qemu_plugin_insn_vaddr(instruction);
        uint32_t word = *code;
        if (is_stale((const uint8_t *)code, pc))
            watch(instruction, report_stale, NO_REGISTERS, pc);
        if (is_access(word) && is_unpredictable(word))
            watch(instruction, report_unpredictable, NO_REGISTERS, pc);
        if (is_access(word) && !is_literal(word) && bits(word, 5, 5) == SP) {
            watch(instruction, is_sp_checked ? NULL : check_sp, READS_REGISTERS, pc);
            is_sp_checked = !writes_back(word);
        } else if (!is_access(word) && bits(word, 0, 5) == SP) {
            is_sp_checked = false;
        }
        watch(instruction, mask_callback(code), NO_REGISTERS, pc);
        watch(instruction, cache_callback(word), READS_REGISTERS, bits(word, 0, 5));
    }
}

int qemu_plugin_install(uint64_t id, const void *machine, int count, char **arguments) {
    executed.scoreboard = qemu_plugin_scoreboard_new(sizeof(uint64_t));
    qemu_plugin_register_vcpu_init_cb(id, start_core);
    qemu_plugin_register_vcpu_tb_trans_cb(id, translate);
    return 0;
}
