/* Calls XFrame code from a Linux executable, which has the whole C library.
 *
 *     nasm -f elf64 -I include examples/guests/fibonacci.asm -o fibonacci.o
 *     nasm -f elf64 -I include examples/guests/counter.asm -o counter.o
 *     xukut stubs fibonacci.o counter.o -o stubs.o
 *     gcc -static examples/linux/fibonacci.c fibonacci.o counter.o stubs.o -o fibonacci
 *     xukut run fibonacci -- 20
 */
#include <stdio.h>
#include <stdlib.h>

/* C calls an XFrame function through its thunk, and a closure through a plain function pointer. */
typedef long Counter(void);
long xframe_Thunk_fibonacci(long n);
Counter *xframe_Thunk_make_counter(long step);

int main(int count, char **arguments) {
    long last = count > 1 ? atol(arguments[1]) : 10;
    Counter *next = xframe_Thunk_make_counter(5);
    for (long n = next(); n <= last; n = next())
        printf("fibonacci(%ld) = %ld\n", n, xframe_Thunk_fibonacci(n));
}
