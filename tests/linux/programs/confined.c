/* Tries to change or to leave the sysroot. Its argument is a folder that the test has made in there. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define REFUSED(call) if ((long)(call) != -1) puts("allowed: " #call)

int main(int count, char **arguments) {
    char text[8] = "";
    int start = open(".", O_RDONLY);
    if (chdir(arguments[1]))
        return 1;
    int file = open("file", O_RDONLY);
    printf("%ld %s\n", read(file, text, 7), text);
    REFUSED(open("file", O_WRONLY));
    REFUSED(open("file", O_RDONLY | O_TRUNC));
    REFUSED(open("new", O_WRONLY | O_CREAT, 0644));
    REFUSED(truncate("file", 0));
    REFUSED(ftruncate(file, 0));
    REFUSED(mmap(0, 1, PROT_WRITE, MAP_SHARED, file, 0));
    REFUSED(chmod("file", 0777));
    REFUSED(fchmod(file, 0777));
    REFUSED(futimens(file, 0));
    REFUSED(access("file", W_OK));
    REFUSED(mkdir("new", 0755));
    REFUSED(rename("file", "new"));
    REFUSED(renameat(AT_FDCWD, "file", start, "taken"));
    REFUSED(unlink("file"));
    for (int index = 2; index < count; index++)
        REFUSED(open(arguments[index], O_RDONLY));
}
