int report(int);

int spin(void) {
    for (volatile int forever = 1; forever;) {}
    return 0;
}

long sum_to(long n) {
    volatile long sum = 0;
    for (long i = 1; i <= n; i++) sum += i;
    return sum;
}

int relay(int n) { return report(n) + n; }
