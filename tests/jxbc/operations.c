/* Runs each operation of JXBC on a table of values, and prints a hash of the results.
 *
 * cases.h has a CASE for each, with the C that means the same. As a guest, this calls functions of
 * JXBC. With NATIVE, it calls that C, so the compiler, libgcc and the processor give the answers. */
#include <stdio.h>
#include <string.h>

typedef int type_i, type_pi, type_none;
typedef long long type_l, type_pl;
typedef unsigned type_ui;
typedef unsigned long long type_ul, type_p, type_r;
typedef signed char type_b;
typedef unsigned char type_ub;
typedef short type_s;
typedef unsigned short type_us;
typedef float type_f;
typedef double type_d;
typedef __int128 type_wi;
typedef unsigned __int128 type_uwi;
typedef _Float128 type_wf;

#define COUNT 12
#define WIDE(high, low) ((type_wi)((type_uwi)(high) << 64 | (low)))
#define INTEGERS(t) {0, 1, -1, 7, -13, 64, (t)0x8000000000000000, (t)0x80000000, (t)0x7FFFFFFF, \
                     (t)0xFEDCBA9876543281, (t)0x0123456789ABCDEF, 100}
#define FLOATS(t) {0, -(t)0, 1, -2.5, (t)1 / 3, 3e9, -1e19, 1e30, (t)2e38, 1e-40, __builtin_inf(), __builtin_nan("")}
#define FIXED(value) (1ull << 62 | ((type_ul)(value) << 2 >> 2))
#define FLOATING(bits) (2ull << 62 | (bits##ull >> 2))

static const type_none values_none[] = {0};
static const type_i values_i[] = INTEGERS(type_i), values_pi[] = INTEGERS(type_i);
static const type_l values_l[] = INTEGERS(type_l), values_pl[] = INTEGERS(type_l);
static const type_ui values_ui[] = INTEGERS(type_ui);
static const type_ul values_ul[] = INTEGERS(type_ul), values_p[] = INTEGERS(type_p);
static const type_b values_b[] = INTEGERS(type_b);
static const type_ub values_ub[] = INTEGERS(type_ub);
static const type_s values_s[] = INTEGERS(type_s);
static const type_us values_us[] = INTEGERS(type_us);
static const type_f values_f[] = FLOATS(type_f);
static const type_d values_d[] = FLOATS(type_d);
static const type_wf values_wf[] = FLOATS(type_wf);
static const type_wi values_wi[] = {
    0, 1, -1, 7, -13, WIDE(0, -1ull), WIDE(1, 0), WIDE(1ull << 63, 0), WIDE(-1ull >> 1, -1ull),
    WIDE(0xFEDCBA9876543210, 0x0123456789ABCDEF), WIDE(0x0123456789ABCDEF, 0xFEDCBA9876543210), WIDE(-1ull, 5)};
/* The floats are 7, -2.5, 1e30 and a NaN. */
static const type_r values_r[] = {
    FIXED(0), FIXED(1), FIXED(-1), FIXED(7), FIXED(-13), FIXED(1ll << 61), FIXED((1ll << 61) - 1),
    FIXED(0x123456789ABCDEF), FLOATING(0x401C000000000000), FLOATING(0xC004000000000000),
    FLOATING(0x46293E5939A08CE8), FLOATING(0x7FF8000000000000)};

#define IS_FIXED(r) ((r) >> 62 == 1)
#define IS_FLOAT(value) ((__typeof__(value))0.5 != 0)
#define IS_LEAST(value) ((value) < 0 && !((type_uwi)(value) << (129 - 8 * sizeof(value))))
#define ORDER(a, b) ((a) < (b) ? -1 : (a) != (b))

static type_l fixed(type_r r) { return (type_l)(r << 2) >> 2; }

#ifdef NATIVE
#define DEFINE(number, name, A, B, R, is_defined, meaning) \
    static void case_##number(const type_##A *left, const type_##B *right, type_##R *result) { \
        type_##A a = *left; \
        type_##B b = *right; \
        *result = meaning; \
    }

static double floating(type_r r) {
    union { type_ul bits; double value; } number = {r << 2};
    return IS_FIXED(r) ? fixed(r) : number.value;
}

static type_r of_double(double value) {
    union { double value; type_ul bits; } number = {value};
    return 2ull << 62 | number.bits >> 2;
}

static type_wi saturated(type_wf value, int bits, int is_signed) {
    type_wi most = (type_uwi)-1 >> (128 - bits + is_signed), least = is_signed ? ~most : 0;
    return value != value ? 0 : value >= most ? most : value <= least ? least : (type_wi)value;
}
#else
#define DEFINE(number, ...) void case_##number(const void *, const void *, void *);
static const char linked[] __attribute__((section(".link"), used)) = "cases.jxbc";
#endif

#define CASE DEFINE
#include "cases.h"
#undef CASE

/* Which NaN results is not specified. */
static int is_nan(const char *type, type_ul words[2]) {
    if (!strcmp(type, "f")) return (type_ui)words[0] << 1 > 0xFFu << 24;
    if (!strcmp(type, "d")) return words[0] << 1 > 0x7FFull << 53;
    if (!strcmp(type, "r")) return !IS_FIXED(words[0]) && words[0] << 3 > 0x7FFull << 53;
    return !strcmp(type, "wf") && words[1] << 1 > 0x7FFFull << 49;
}

struct row {
    const char *name, *type;
    void (*function)();
    int (*is_defined)(int, int);
    const char *left, *right;
    int left_size, right_size, right_count;
};

#define CASE(number, name, A, B, R, is_defined, meaning) \
    static int guard_##number(int i, int j) { \
        type_##A a = values_##A[i]; \
        type_##B b = values_##B[j]; \
        return is_defined; \
    }
#include "cases.h"
#undef CASE

#define CASE(number, name, A, B, R, ...) \
    {name, #R, case_##number, guard_##number, (const char *)values_##A, (const char *)values_##B, \
     sizeof(type_##A), sizeof(type_##B), sizeof values_##B / sizeof(type_##B)},
static const struct row rows[] = {
#include "cases.h"
};

int main(void) {
    for (const struct row *row = rows; row < rows + sizeof rows / sizeof *rows; row++) {
        type_ul hash = 0;
        for (int i = 0; i < COUNT; i++)
            for (int j = 0; j < row->right_count; j++) {
                _Alignas(16) type_ul words[2] = {0, 0};
                if (row->is_defined(i, j))
                    row->function(row->left + i * row->left_size, row->right + j * row->right_size, words);
                hash = hash * 1000003 + (hash >> 29) + (is_nan(row->type, words) ? 1 : words[0] + 31 * words[1]);
            }
        printf("%016llx %s\n", hash, row->name);
    }
    return 0;
}
