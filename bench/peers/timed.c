/* timed ROOT COMMAND...: runs a command in ROOT's /programs, as a whole process.
   Prints: NAME RESULT NANOSECONDS, where the result is the words of its output with commas between them. */
#include <stdio.h>
#include <time.h>
#include <unistd.h>

int main(int argc, char **argv) {
    int ends[2];
    struct timespec start, end;
    if (argc < 3 || chroot(argv[1]) || chdir("/programs") || pipe(ends)) return 1;
    clock_gettime(CLOCK_MONOTONIC, &start);
    if (vfork() == 0) {
        dup2(ends[1], STDOUT_FILENO);
        execv(argv[2], argv + 2);
        _exit(1);
    }
    close(ends[1]);

    FILE *output = fdopen(ends[0], "r");
    char word[256];
    printf("program");
    for (char separator = ' '; fscanf(output, "%255s", word) == 1; separator = ',')
        printf("%c%s", separator, word);
    clock_gettime(CLOCK_MONOTONIC, &end);
    printf(" %lld\n", (end.tv_sec - start.tv_sec) * 1000000000LL + end.tv_nsec - start.tv_nsec);
    return 0;
}
