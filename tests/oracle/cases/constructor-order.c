/* Priorities order constructors and destructors, and `exit` runs the destructors too. */
#include <stdio.h>
#include <stdlib.h>

__attribute__((constructor)) static void last(int count) { printf("last, with %d argument\n", count); }
__attribute__((constructor(300))) static void second(void) { puts("second"); }
__attribute__((constructor(200))) static void first(void) { puts("first"); }
__attribute__((destructor(200))) static void undo_first(void) { puts("undo first"); }
__attribute__((destructor)) static void undo_last(void) { puts("undo last"); }
__attribute__((destructor(300))) static void undo_second(void) { puts("undo second"); }

int main(int count, char **arguments, char **environment) {
    while (*environment) environment++;
    printf("main, with %d argument and then %p\n", count, arguments[1]);
    exit(0);
}
