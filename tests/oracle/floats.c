/* Floating point as a compiler makes it. On x86 all of this is the x87, and on x86-64 part is. */

#include <math.h>
#include <stdio.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static volatile double values[] = {0., -0., 1., -2.5, 3.5, .1, -1e-20, 123456.789, 3e9, -7e18, INFINITY, NAN};

/* With `--x87 fast`, a NaN's sign is unspecified. */
#ifdef WITH_DOUBLES
#define HIDES_SIGN(value) isnan(value)
#else
#define HIDES_SIGN(value) 0
#endif

static void show(double value) { HIDES_SIGN(value) ? printf(" nan") : printf(" %.17g", value); }

static __attribute__((noinline)) long double blend(float a, long double b, int c) { return a * b - c; }

#define X87(text, ...) ({ \
    long double result; \
    __asm__ volatile(text : "=t"(result) : __VA_ARGS__); \
    (double)result; \
})

static void rounding(double value) {
    for (unsigned short mode = 0; mode < 4; mode++) {
        unsigned short old, new = 0x27F | mode << 10;
        short narrow;
        __asm__ volatile("fnstcw %0; fldcw %1" : "=m"(old) : "m"(new));
        double whole = X87("frndint", "0"(value));
        __asm__ volatile("fists %0" : "=m"(narrow) : "t"(value));
        __asm__ volatile("fldcw %0" : : "m"(old));
        show(whole);
        printf(" %d", narrow);
    }
}

static void conditions(double a, double b) {
    unsigned short compared, tested, examined;
    __asm__("fucom; fnstsw" : "=a"(compared) : "t"(a), "u"(b));
    __asm__("ftst; fnstsw" : "=a"(tested) : "t"(a));
    __asm__("fxam; fnstsw" : "=a"(examined) : "t"(a));
    printf(" %x %x %x", compared & 0x4500, tested & 0x4500, examined & (HIDES_SIGN(a) ? 0x4500 : 0x4700));
}

int main(void) {
    for (unsigned i = 0; i < COUNT(values); i++) {
        double a = values[i];
        for (unsigned j = 0; j < COUNT(values); j++) {
            double b = values[j];
            show(a + b), show(a - b), show(a * b), show(a / b), show((float)a * (float)b);
            show(a < b ? a : b), show(blend(a, b, j)), show((short)j - (long double)a / (int)(i + 1));
            printf(" %d%d%d%d%d", a < b, a <= b, a == b, a != b, isunordered(a, b));
            conditions(a, b);
            putchar('\n');
        }
        show(-a), show(fabs(a)), show(sqrt(fabs(a))), rounding(a);
        if (fabs(a) < 2e9) printf(" %d %d", (int)a, (short)(int)a);
        if (fabs(a) < 9e18) printf(" %lld %.3Lf", (long long)a, (long double)(long long)a / 4);
        if (a >= 0 && a < 4e9) show((unsigned)a), show((unsigned long long)a);
        putchar('\n');
    }
    double x = values[5] + .5, y = values[4];
    printf("%.12f %.12f %.12f", X87("fsin", "0"(x)), X87("fcos", "0"(x)), X87("f2xm1", "0"(x)));
    printf(" %.12f %.12f", X87("fscale", "0"(x), "u"(y)), X87("fprem", "0"(y), "u"(x)));
    printf(" %.12f %.12f", X87("fpatan", "0"(x), "u"(y) : "st(1)"), X87("fyl2x", "0"(x), "u"(y) : "st(1)"));
    printf(" %.12f %.12f", X87("fsincos; fdivrp", "0"(x)), X87("fptan; fsubp", "0"(x)));
    printf(" %.12f %.12f\n", X87("fxtract; fsubp", "0"(y)), X87("fldpi; fmulp; fldl2e; faddp", "0"(x)));
    return 0;
}
