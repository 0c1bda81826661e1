/* The built-in C functions. The expected output is that of the GNU C library. */

int printf(const char *format, ...), puts(const char *text), putchar(int byte);
int strcmp(const char *, const char *), strncmp(const char *, const char *, unsigned long);
int memcmp(const void *, const void *, unsigned long);
void *memmove(void *, const void *, unsigned long), *memset(void *, int, unsigned long);
unsigned long strlen(const char *);
void exit(int status);

static char buffer[5000];

int main(void) {
    printf("[%d] [%5d] [%-5d] [%05d] [%+d] [% d] [%.3d] [%.0d] [%*d]\n", -1, 2, 3, -4, 5, 6, 7, 0, -3, 8);
    printf("[%u] [%hhd] [%ld] [%llx] [%#X] [%#o] [%zu]\n", -1, 200, -1L << 40, -1LL, 171, 8, sizeof buffer);
    printf("[%c] [%s] [%6.2s] [%-4s] [%%] [%p]\n", 'x', "text", "text", "a", (void *)0x1234);
    printf("[%f] [%.0f] [%#.0f] [%08.2f] [%e] [%.1E] [%f]\n", 1.5, 2.5, 1., -3.14159, 12345.678, 1e-100, -__builtin_inf());
    printf("[%g] [%g] [%g] [%g] [%#g] [%.3G] %g %g %g %d\n", 100000., 1e6, .0001, .00001234, 1., 999.9, 0., 8., 9., 10);
    printf("%d\n", printf("four"));

    for (int i = 0; i < 4000; i++) buffer[i] = 'a' + i % 23;
    memmove(buffer + 3, buffer, 3000);
    memmove(buffer, buffer + 2990, 1500);
    memset(buffer + 15, '-', 2);
    buffer[40] = 0;
    puts(buffer);
    printf("%lu %d %d %d", strlen(buffer), strcmp("ab", "abc") < 0, strncmp("abx", "aby", 2), memcmp("\xFF", "a", 1) > 0);
    putchar('\n');
    exit(0);
}
