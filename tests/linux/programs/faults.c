/* Goes wrong in the way that its argument names. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

volatile long sink;

__attribute__((noipa)) void store_at(long *place) {
    __asm__ volatile("movabs $0x1122334455667788, %%r12" ::: "r12");
    *(volatile long *)place = 1;
}

__attribute__((noipa)) void middle(long *place) {
    store_at(place);
    sink++;
}

__attribute__((noipa)) void recurse(void) {
    volatile char room[1000];
    room[0] = 0;
    recurse();
    sink += room[0];
}

int main(int count, char **arguments) {
    const char *way = arguments[count - 1];
    int ends[2];
    fprintf(fopen("unclosed", "w"), "kept");
    fflush(0);
    if (!strcmp(way, "store"))
        middle((long *)0xdead0);
    if (!strcmp(way, "protected")) {
        long *page = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        middle(page);
        mprotect(page, 4096, PROT_NONE);
        sink = *(volatile long *)page;
    }
    if (!strcmp(way, "recurse"))
        recurse();
    if (!strcmp(way, "abort"))
        abort();
    if (!strcmp(way, "wait") && !pipe(ends))
        sink = read(ends[0], ends, 1);
    if (!strcmp(way, "fork") && fork() == -1)
        perror("fork");
    return 0;
}
