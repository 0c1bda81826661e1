/* printf rounds as the program has asked. */
#include <stdio.h>

int main(void) {
    unsigned short upwards = 0xB7F;
    __asm__ volatile("fldcw %0" : : "m"(upwards));
    printf("%.1f\n", .11);
    return 0;
}
