/* Times bench() in a Linux process, and prints what scheme/harness.scm does. */
#include <stdio.h>
#include <time.h>

unsigned long long bench(void);

static long long nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return 1000000000LL * now.tv_sec + now.tv_nsec;
}

int main(void) {
    long long start = nanoseconds();
    unsigned long long result = bench();
    printf("c %llu %lld\n", result, nanoseconds() - start);
}
