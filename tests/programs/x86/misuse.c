#include <stdlib.h>
#include <string.h>

int free_twice(void) {
    void *block = malloc(10);
    free(block);
    free(block);
    return 0;
}

int leak(void) {
    for (;;) *(volatile char *)malloc(4000) = 1;
}

int too_large(void) { return !malloc(-4096) && !malloc(1UL << 40) && !calloc(1UL << 32, 1UL << 32); }

int smash(void) {
    char bytes[8];
    volatile int length = 24;
    memset(bytes, 1, length);
    return bytes[0];
}

int privileged(void) { __asm__("hlt"); return 0; }
int wide_vector(void) { __asm__("vzeroupper"); return 0; }
