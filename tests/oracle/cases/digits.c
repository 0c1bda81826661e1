/* printf gives every digit of a long double, and rounds ties to even. An invalid call gives -nan. */
#include <float.h>
#include <math.h>
#include <stdio.h>

static volatile long double values[] = {
    0, -0.L, .5, 1.5, 2.5, .125, .05L, 2.675L, 9.9999996L, 999999.5, 1.L / 3, 1e-5L, 1e23, 0xFFFFFFFFFFFFFFFF,
    DBL_TRUE_MIN, LDBL_TRUE_MIN, LDBL_MIN, LDBL_MAX, -INFINITY, NAN,
};
static volatile double minus_one = -1;

int main(void) {
    for (unsigned index = 0; index < sizeof values / sizeof *values; index++) {
        long double value = values[index];
        printf("%.0Lf %.2Lf %.25Lf %.0Le %.22LE %Lg %.21Lg %#.3Lg", value, value, value, value, value, value, value, value);
        printf(" %+012.1f %#.0e %g %.17g\n", (double)value, (double)value, (double)value, (double)value);
    }
    printf("%f %f %f\n", sqrt(minus_one), log(minus_one), fmod(1, minus_one + 1));
    return 0;
}
