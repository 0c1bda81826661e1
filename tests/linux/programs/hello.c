/* What any C program needs: arguments, variables, streams, a heap, constructors and thread-local storage. */
#include <math.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>

static _Thread_local int local = 40;
static jmp_buf place;

__attribute__((constructor)) static void begin(void) { local++; }

static void end(void) { puts("goodbye"); }

int main(int count, char **arguments) {
    char line[100];
    atexit(end);
    for (int index = 1; index < count; index++)
        printf("[%s]", arguments[index]);
    printf(" %s %d %.6f\n", getenv("GREETING"), ++local, sin(count));
    while (fgets(line, sizeof line, stdin))
        printf("> %s", line);
    char *large = calloc(1 << 20, 1);
    large = realloc(large, 8 << 20);
    if (!setjmp(place))
        longjmp(place, 1);
    fputs("to standard error\n", stderr);
    return 7 + large[count];
}
