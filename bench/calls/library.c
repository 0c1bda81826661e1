/* Loops that call the built-in library on short strings. */
#include <stddef.h>

/* Under other names, so that the compiler does not do the work itself. */
size_t length_of(const char *text) __asm__("strlen");
void *copy_bytes(void *to, const void *from, size_t length) __asm__("memcpy");

static char text[16] = "hello", copy[16];

long measure(long rounds) {
    long total = 0;
    while (rounds--) total += length_of(text);
    return total;
}

long duplicate(long rounds) {
    while (rounds--) copy_bytes(copy, text, sizeof copy);
    return length_of(copy);
}
