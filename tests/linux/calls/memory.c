#include "show.h"
#include <sys/mman.h>

#define PAGE 4096
#define DATA (PROT_READ | PROT_WRITE)
#define ZEROS (MAP_PRIVATE | MAP_ANONYMOUS)

static int sink;

/* A system call tells whether memory can be read or written, with no fault. */
static void rights(char *start, int pages) {
    for (int page = 0; page < pages; page++) {
        char *byte = start + page * PAGE;
        int may_read = pwrite(sink, byte, 1, 0) == 1;
        printf("%c%c ", may_read ? 'r' : '-', may_read && pread(sink, byte, 1, 0) == 1 ? 'w' : '-');
    }
    puts("");
}

static void anonymous(void) {
    TRY(mmap(0, 0, DATA, ZEROS, -1, 0));
    TRY(mmap(0, PAGE, DATA, MAP_ANONYMOUS, -1, 0));
    TRY(mmap(0, 1L << 60, DATA, ZEROS, -1, 0));
    TRY(mmap(0, PAGE, DATA, MAP_PRIVATE, 99, 0));
    char *area = mmap(0, 6 * PAGE, DATA, ZEROS, -1, 0);
    memset(area, 7, 6 * PAGE);
    SHOW(mprotect(area + PAGE, PAGE, PROT_NONE));
    SHOW(mprotect(area + 2 * PAGE, 1, PROT_READ));
    SHOW(mprotect(area + 1, PAGE, PROT_READ));
    SHOW(munmap(area + 4 * PAGE, PAGE));
    SHOW(munmap(area + 1, PAGE));
    SHOW(mprotect(area + 4 * PAGE, PAGE, PROT_READ));
    rights(area, 6);
    SHOW(mprotect(area, 4 * PAGE, DATA) + area[PAGE]);
    SHOW(madvise(area, PAGE, MADV_DONTNEED) + area[0]);
    SHOW(madvise(area + 4 * PAGE, PAGE, MADV_WILLNEED));
    TRY(mmap(area, PAGE, DATA, ZEROS | MAP_FIXED_NOREPLACE, -1, 0));
    SHOW(*(char *)mmap(area + PAGE, PAGE, DATA, ZEROS | MAP_FIXED, -1, 0));
    SHOW((char *)mremap(area, 4 * PAGE, 5 * PAGE, 0) - area);
    TRY(mremap(area, 5 * PAGE, 7 * PAGE, 0));
    char *moved = mremap(area, 5 * PAGE, 700 * PAGE, MREMAP_MAYMOVE);
    SHOW(moved[3 * PAGE] + moved[699 * PAGE]);
    SHOW((char *)mremap(moved, 700 * PAGE, 4 * PAGE, 0) - moved);
    SHOW(*(char *)mremap(moved + 3 * PAGE, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, moved));
    rights(moved, 5);
    SHOW((unsigned long)mmap(0, PAGE, DATA, ZEROS | MAP_32BIT, -1, 0) >> 31);
    SHOW(munmap(mmap(0, 64L << 30, PROT_NONE, ZEROS | MAP_NORESERVE, -1, 0), 64L << 30));
}

static void heap(void) {
    char *start = sbrk(3 * PAGE);
    start[3 * PAGE - 1] = 1;
    SHOW((char *)sbrk(-3 * PAGE) - start);
    SHOW((sbrk(3 * PAGE), start[3 * PAGE - 1]));
    TRY(sbrk(1L << 60));
}

static void files(void) {
    char byte;
    int file = open("mapped", O_RDWR | O_CREAT, 0644), reader = open("mapped", O_RDONLY);
    SHOW(pwrite(file, "tail", 4, PAGE));
    TRY(mmap(0, PAGE, DATA, MAP_SHARED, reader, 0));
    TRY(mmap(0, PAGE, DATA, MAP_PRIVATE, reader, 1));
    TRY(mmap(0, PAGE, DATA, MAP_PRIVATE, open(".", O_RDONLY), 0));
    char *private = mmap(0, PAGE, DATA, MAP_PRIVATE, reader, PAGE);
    private[0] = 'f';
    puts(private);
    SHOW(madvise(private, PAGE, MADV_DONTNEED) + private[0]);

    char *shared = mmap(0, PAGE, DATA, MAP_SHARED, file, 0);
    shared = mremap(shared, PAGE, 2 * PAGE, MREMAP_MAYMOVE);
    shared[PAGE] = 'm';
    SHOW((pread(reader, &byte, 1, PAGE), byte));
    shared[PAGE + 2] = 'l';
    SHOW(pwrite(file, "e", 1, PAGE + 1));
    puts(shared + PAGE);
    SHOW(ftruncate(file, PAGE + 2) + ftruncate(file, PAGE + 4));
    puts(shared + PAGE);
    SHOW(msync(shared, PAGE, MS_SYNC));
    close(file);
    shared[5] = 'z';
    SHOW(munmap(shared, 2 * PAGE));
    char *again = mmap(0, PAGE, PROT_READ, MAP_SHARED, reader, 0);
    SHOW(again[5]);
    SHOW(mprotect(again, PAGE, DATA));
}

/* `mov eax, value` and `ret`. */
static void emit(char *code, int value) {
    code[0] = 0xB8;
    memcpy(code + 1, &value, 4);
    code[5] = 0xC3;
}

static long repeat(char *code) {
    long sum = 0;
    for (int count = 0; count < 2000; count++)
        sum += ((int (*)(void))code)();
    return sum;
}

static void generated_code(void) {
    char *code = mmap(0, PAGE, DATA, ZEROS, -1, 0);
    for (int value = 1; value < 4; value++) {
        mprotect(code, PAGE, DATA);
        emit(code, value);
        mprotect(code, PAGE, PROT_READ | PROT_EXEC);
        SHOW(repeat(code));
    }
    for (int value = 4; value < 6; value++) {
        mmap(code, PAGE, DATA | PROT_EXEC, ZEROS | MAP_FIXED, -1, 0);
        emit(code, value);
        SHOW(repeat(code));
        emit(code, -value);
        SHOW(repeat(code));
    }
    SHOW(pwrite(sink, "\x2A\0\0\0", 4, 0) + pread(sink, code + 1, 4, 0));
    SHOW(repeat(code));
}

int main(void) {
    puts("The C library has its buffer now.");
    sink = open("sink", O_RDWR | O_CREAT, 0644);
    anonymous();
    heap();
    files();
    generated_code();
}
