/* The C library's start-up code calls the resolver, to learn which function the name stands for. */
#include <stdio.h>

static int seven(void) { return 7; }
static int (*resolve(void))(void) { return seven; }
int chosen(void) __attribute__((ifunc("resolve")));

int main(void) {
    printf("%d\n", chosen());
    return 0;
}
