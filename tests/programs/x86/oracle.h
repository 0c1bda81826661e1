/* For programs that print a digest of what each instruction does. The expected output is what
   they print on a real processor. */

int printf(const char *format, ...);

typedef unsigned long long u64;

#define COUNT(array) (sizeof(array) / sizeof *(array))

static u64 digest;

static void mix(u64 word) {
    digest = (digest << 23 | digest >> 41) * 0x9E3779B97F4A7C15 + word;
}

static void report(const char *name) {
    printf("%016llx %s\n", digest, name);
    digest = 0;
}
