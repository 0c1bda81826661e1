#include "show.h"
#include <poll.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/select.h>
#include <sys/uio.h>

static char buffer[200000];
static struct stat facts;

static void contents(const char *path) {
    int file = open(path, O_RDONLY);
    long count = read(file, buffer, 100);
    printf("%s has", path);
    for (long index = 0; index < count; index++)
        printf(" %02x", buffer[index]);
    puts("");
    close(file);
}

static void opening(void) {
    SHOW(open("missing", O_RDONLY));
    SHOW(open("", O_RDONLY));
    SHOW(open("missing/a", O_WRONLY | O_CREAT, 0644));
    SHOW(open(wild, O_RDONLY));
    SHOW(open("a", O_WRONLY | O_CREAT | O_EXCL, 0600));
    SHOW(open("a", O_WRONLY | O_CREAT | O_EXCL, 0600));
    SHOW(open("a/b", O_RDONLY));
    SHOW(open("a/", O_RDONLY));
    SHOW(open("a", O_RDONLY | O_DIRECTORY));
    SHOW(open(".", O_WRONLY));
    SHOW((fstat(3, &facts), facts.st_mode));
    SHOW(read(3, buffer, 1));
    SHOW(close(3));
    SHOW(close(3));
    SHOW(syscall(SYS_creat, "b", 0777));
    SHOW((stat("b", &facts), facts.st_mode));
    close(3);
    memset(buffer, 'x', 5000);
    SHOW(open(buffer, O_RDONLY));
    buffer[300] = 0;
    SHOW(open(buffer, O_WRONLY | O_CREAT, 0644));
}

static void positions(void) {
    int file = open("a", O_RDWR);
    SHOW(write(file, "hello", 5));
    SHOW(lseek(file, 3, SEEK_END));
    SHOW(write(file, "!", 1));
    SHOW(pwrite(file, "J", 1, 0));
    SHOW(lseek(file, 0, SEEK_CUR));
    SHOW(lseek(file, -20, SEEK_CUR));
    SHOW(lseek(file, 0, 9));
    SHOW(lseek(file, 99, SEEK_DATA));
    SHOW(pread(file, buffer, 100, 4));
    SHOW(pread(file, buffer, 100, 400));
    SHOW(pread(file, buffer, 100, -1));
    SHOW(pread(file, wild, 1, 0));
    SHOW(write(file, wild, 1));
    contents("a");
    SHOW(ftruncate(file, 3));
    SHOW(ftruncate(file, -1));
    SHOW(truncate("a", 4));
    SHOW(posix_fallocate(file, 2, 4));
    SHOW(fsync(file));
    SHOW(fdatasync(file));
    contents("a");

    int appender = open("a", O_WRONLY | O_APPEND);
    struct iovec parts[] = {{"ab", 2}, {"", 0}, {"cde", 3}};
    SHOW(writev(appender, parts, 3));
    SHOW(lseek(appender, 0, SEEK_CUR));
    SHOW(pwritev(file, parts, 1, 1));
    SHOW(writev(appender, parts, 2000));
    struct iovec into[] = {{buffer, 3}, {buffer + 10, 30}};
    SHOW(preadv(file, into, 2, 2));
    SHOW(buffer[14]);
    SHOW(readv(file, into, 2));
    contents("a");

    for (unsigned index = 0; index < sizeof buffer; index++)
        buffer[index] = index % 251;
    SHOW(pwrite(file, buffer, sizeof buffer, 7));
    SHOW(unlink("a"));
    SHOW(pread(file, buffer, sizeof buffer, 8));
    SHOW(buffer[150000]);
    SHOW((fstat(file, &facts), facts.st_nlink));
    close(appender);
    close(file);
}

static void descriptors(void) {
    int file = open("b", O_RDWR | O_TRUNC | O_CLOEXEC), count;
    struct flock lock = {.l_type = F_WRLCK};
    SHOW(dup(file));
    SHOW(write(4, "abc", 3));
    SHOW(lseek(file, 0, SEEK_CUR));
    SHOW(dup2(file, 9));
    SHOW(dup2(8, 8));
    SHOW(dup3(9, 9, 0));
    SHOW(fcntl(file, F_DUPFD_CLOEXEC, 9));
    SHOW(fcntl(10, F_GETFD));
    SHOW(fcntl(9, F_GETFD));
    SHOW(fcntl(file, F_SETFL, O_APPEND | O_WRONLY));
    SHOW(fcntl(9, F_GETFL));
    SHOW(fcntl(file, F_SETLK, &lock));
    SHOW((fcntl(file, F_GETLK, &lock), lock.l_type));
    SHOW(fcntl(file, 9999));
    SHOW(flock(file, LOCK_EX));
    SHOW((lseek(file, 1, SEEK_SET), ioctl(file, FIONREAD, &count), count));
    SHOW(isatty(file) ? 0 : -1);
    SHOW(syscall(SYS_getpeername, file, buffer, &count));
    SHOW(syscall(SYS_close_range, 3, ~0u, 0));
    SHOW(fcntl(10, F_GETFD));
}

static void pipes(void) {
    int ends[2];
    SHOW(pipe2(ends, O_NONBLOCK));
    struct pollfd watched[] = {{ends[0], POLLIN}, {ends[1], POLLOUT}, {-1, POLLIN}, {50, POLLIN}};
    SHOW(poll(watched, 1, 10));
    SHOW(read(ends[0], buffer, 1));
    SHOW(write(ends[1], "abc", 3));
    SHOW(poll(watched, 4, -1));
    printf("%x %x %x %x\n", watched[0].revents, watched[1].revents, watched[2].revents, watched[3].revents);
    SHOW(lseek(ends[0], 0, SEEK_SET));
    SHOW((fstat(ends[0], &facts), S_ISFIFO(facts.st_mode)));
    fd_set set;
    FD_ZERO(&set);
    FD_SET(ends[0], &set);
    SHOW(select(ends[0] + 1, &set, 0, 0, 0));
    SHOW(read(ends[0], buffer, 10));
    SHOW(select(ends[0] + 1, &set, 0, 0, &(struct timeval){0, 1000}));
    SHOW(FD_ISSET(ends[0], &set));
    SHOW(write(ends[1], buffer, sizeof buffer));
    SHOW(write(ends[1], buffer, 1));
    SHOW(read(ends[0], buffer, sizeof buffer));
    close(ends[1]);
    SHOW(read(ends[0], buffer, 1));
    close(ends[0]);
}

static void devices(void) {
    SHOW(read(open("/dev/null", O_RDWR), buffer, 9));
    SHOW(write(3, buffer, 9));
    SHOW((fstat(3, &facts), facts.st_rdev));
    SHOW(read(open("/dev/zero", O_RDONLY), buffer, 9) + buffer[8]);
    SHOW(read(open("/dev/urandom", O_RDONLY), buffer, 99));
    SHOW(write(open("/dev/full", O_WRONLY), buffer, 1));
    fflush(stdout);
    SHOW(write(open("/dev/stdout", O_WRONLY), "out\n", 4));
    SHOW(read(open("/proc/self/exe", O_RDONLY), buffer, 4) + buffer[1]);

    FILE *temporary = tmpfile();
    fputs("kept in no folder\n", temporary);
    rewind(temporary);
    fputs(fgets(buffer, 99, temporary), stdout);
    int memory = memfd_create("name", 0);
    SHOW(pwrite(memory, "abc", 3, 10));
    SHOW(lseek(memory, 0, SEEK_END));
}

int main(void) {
    umask(022);
    /* Whatever has started the test may have left descriptors open. */
    syscall(SYS_close_range, 3, ~0u, 0);
    opening();
    positions();
    descriptors();
    pipes();
    devices();
}
