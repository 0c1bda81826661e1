/* Each SSE and SSE2 instruction on all pairs of some vectors. Which NaN an operation makes differs
   between processors, so NaNs go only into those that compare, choose or convert to integers. */

#include "oracle.h"

typedef union { u64 words[2]; float singles[4]; double doubles[2]; } __attribute__((aligned(16))) vector;

#define INFINITY __builtin_inf()
#define NAN __builtin_nan("")

static const vector integers[] = {
    {{0, 0}}, {{-1ULL, 1}}, {{5, -1ULL}}, {{16, 7}}, {{32, 0}}, {{64, 3}},
    {{0x7F80FF017FFF8000, 0x800000007FFFFFFF}}, {{0x0123456789ABCDEF, 0xFEDCBA9876543210}},
};
static const vector singles[] = {{.singles = {1, 2.5, 1e-20, 3.5}}, {.singles = {3e9, 0.1, 7, 1e30}}, {.singles = {2.5, 1, 9, 0.5}}};
static const vector doubles[] = {{.doubles = {1, 2.5}}, {.doubles = {1e19, 0.1}}, {.doubles = {3.5, 1e-300}}};
static const vector odd_singles[] = {{.singles = {NAN, -0., 2.5, -3e9}}, {.singles = {-0., NAN, 3e9, -1.5}}, {.singles = {0, 1, NAN, INFINITY}}, {.singles = {-2.5, 0, 1, 1}}};
static const vector odd_doubles[] = {{.doubles = {NAN, -0.}}, {.doubles = {0, NAN}}, {.doubles = {-2.5, 3e9}}, {.doubles = {1e19, -INFINITY}}, {.doubles = {2147483647.5, -1e19}}};

/* The code has XMM0, XMM1 and RAX, and a copy of XMM1 in memory at RBX. */
#define CASE(values, code) {                                                                       \
    for (unsigned i = 0; i < COUNT(values); i++)                                                   \
        for (unsigned j = 0; j < COUNT(values); j++) {                                             \
            vector left = values[i], right = values[j];                                            \
            u64 a = right.words[1];                                                                \
            __asm__ volatile("movdqa %1, %%xmm0; movdqa (%%rbx), %%xmm1;" code "; movdqa %%xmm0, %1" \
                             : "+a"(a), "+m"(left) : "b"(&right) : "xmm0", "xmm1", "memory", "cc"); \
            mix(a), mix(left.words[0]), mix(left.words[1]), mix(right.words[0]), mix(right.words[1]); \
        }                                                                                          \
    report(code);                                                                                  \
}

#define BOTH(values, op) CASE(values, op " %%xmm1, %%xmm0; " op " (%%rbx), %%xmm1; movdqa %%xmm1, (%%rbx)")
#define I(op) BOTH(integers, op)
#define FLOATS(kind, op) BOTH(kind##singles, op "ss") BOTH(kind##singles, op "ps") BOTH(kind##doubles, op "sd") BOTH(kind##doubles, op "pd")
#define FLAGS(values, op) CASE(values, op " %%xmm1, %%xmm0; seta %%al; setae %%ah; shl $16, %%eax; " op " (%%rbx), %%xmm0; lahf")

static void moves(void) {
    I("movss") I("movsd") I("movq") I("movups") I("pand") I("pandn") I("por") I("xorps")
    CASE(integers, "movd %%eax, %%xmm0; movq %%xmm1, %%rax") CASE(integers, "movq %%rax, %%xmm0; movd %%xmm1, %%eax")
    CASE(integers, "movss %%xmm0, 4(%%rbx); movhps %%xmm0, 8(%%rbx); movlps 2(%%rbx), %%xmm0")
    CASE(integers, "movhlps %%xmm1, %%xmm0") CASE(integers, "movlhps %%xmm1, %%xmm0") CASE(integers, "movhpd (%%rbx), %%xmm0")
    CASE(integers, "pmovmskb %%xmm0, %%eax") CASE(integers, "movmskps %%xmm0, %%eax") CASE(integers, "movmskpd %%xmm0, %%eax")
    CASE(integers, "pinsrw $5, %%eax, %%xmm0; pextrw $3, %%xmm1, %%eax") CASE(integers, "pxor %%xmm0, %%xmm0")
}

static void lanes(void) {
    I("paddb") I("paddw") I("paddd") I("paddq") I("psubb") I("psubw") I("psubd") I("psubq")
    I("paddsb") I("paddsw") I("paddusb") I("paddusw") I("psubsb") I("psubsw") I("psubusb") I("psubusw")
    I("pmullw") I("pmulhw") I("pmulhuw") I("pmuludq") I("pmaddwd") I("psadbw") I("pavgb") I("pavgw")
    I("pminub") I("pminsw") I("pmaxub") I("pmaxsw")
    I("pcmpeqb") I("pcmpeqw") I("pcmpeqd") I("pcmpgtb") I("pcmpgtw") I("pcmpgtd")
    I("psllw") I("pslld") I("psllq") I("psrlw") I("psrld") I("psrlq") I("psraw") I("psrad")
    CASE(integers, "psraw $3, %%xmm0; psllq $9, %%xmm0") CASE(integers, "psrldq $3, %%xmm0") CASE(integers, "pslldq $11, %%xmm0")
}

static void shuffles(void) {
    I("punpcklbw") I("punpcklwd") I("punpckldq") I("punpcklqdq") I("unpcklps") I("unpcklpd")
    I("punpckhbw") I("punpckhwd") I("punpckhdq") I("punpckhqdq") I("unpckhps") I("unpckhpd")
    I("packsswb") I("packuswb") I("packssdw")
    I("pshufd $0x9C,") I("pshuflw $0x1B,") I("pshufhw $0xB1,") I("shufps $0x8D,") I("shufpd $1,")
}

static void floats(void) {
    FLOATS(, "add") FLOATS(, "sub") FLOATS(, "mul") FLOATS(, "div") FLOATS(, "sqrt")
    FLOATS(odd_, "min") FLOATS(odd_, "max") FLOATS(odd_, "cmpeq") FLOATS(odd_, "cmplt")
    FLOATS(odd_, "cmpnle") FLOATS(odd_, "cmpord")
    FLAGS(odd_singles, "ucomiss") FLAGS(odd_doubles, "comisd")
    BOTH(singles, "cvtss2sd") BOTH(singles, "cvtps2pd") BOTH(doubles, "cvtsd2ss") BOTH(doubles, "cvtpd2ps")
    I("cvtdq2ps") I("cvtdq2pd")
    BOTH(odd_singles, "cvtps2dq") BOTH(odd_singles, "cvttps2dq") BOTH(odd_doubles, "cvtpd2dq") BOTH(odd_doubles, "cvttpd2dq")
    CASE(integers, "cvtsi2sd %%rax, %%xmm0") CASE(integers, "cvtsi2ssl (%%rbx), %%xmm0")
    CASE(odd_doubles, "cvtsd2si %%xmm0, %%eax") CASE(odd_doubles, "cvttsd2si (%%rbx), %%rax")
    CASE(odd_singles, "cvttss2si %%xmm0, %%eax") CASE(odd_singles, "cvtss2si (%%rbx), %%rax")
}

int main(void) {
    moves(), lanes(), shuffles(), floats();
    return 0;
}
