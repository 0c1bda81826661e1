#include "show.h"
#include <asm/prctl.h>
#include <linux/futex.h>
#include <sched.h>
#include <signal.h>
#include <sys/auxv.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>
#include <sys/time.h>
#include <sys/times.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <time.h>

static long milliseconds(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void clocks(void) {
    struct timespec when;
    struct timeval day;
    struct rusage usage;
    long start = milliseconds(CLOCK_MONOTONIC);
    SHOW(nanosleep(&(struct timespec){0, 150000000}, 0));
    SHOW(milliseconds(CLOCK_MONOTONIC) - start >= 150);
    clock_gettime(CLOCK_REALTIME, &when);
    SHOW(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &when, 0));
    SHOW(nanosleep(&(struct timespec){0, 1000000000}, 0));
    SHOW(nanosleep(wild, 0));
    SHOW(clock_gettime(99, &when));
    SHOW(clock_getres(CLOCK_MONOTONIC, &when) + when.tv_sec);
    SHOW(gettimeofday(&day, 0) + (day.tv_usec < 1000000));
    /* The test made this file a moment ago. */
    struct stat made;
    SHOW(stat("target", &made) + (labs(made.st_mtime - day.tv_sec) < 600));
    SHOW(labs(time(0) - day.tv_sec) < 60);
    for (clock_t first = clock(); clock() == first;) {}
    SHOW(getrusage(RUSAGE_SELF, &usage) + (usage.ru_maxrss > 0));
    SHOW(getrusage(9, &usage));
    TRY(times(&(struct tms){0}));
}

static char other_stack[65536];

static void report(int number, siginfo_t *information, void *context) {
    char local;
    sigset_t blocked;
    sigprocmask(SIG_BLOCK, 0, &blocked);
    printf("signal %d, %d, code %d, blocked %d, on the other stack %d\n", number, information->si_signo,
           information->si_code, sigismember(&blocked, number),
           (unsigned long)(&local - other_stack) < sizeof other_stack);
}

static void signals(void) {
    struct sigaction action = {.sa_sigaction = report, .sa_flags = SA_SIGINFO}, old;
    sigset_t set, none, pending;
    sigemptyset(&none);
    sigfillset(&set);
    SHOW(sigaction(SIGUSR1, &action, 0));
    SHOW(sigaction(SIGKILL, &action, 0));
    SHOW(raise(SIGUSR1));
    SHOW(kill(getpid(), SIGUSR1));
    SHOW(kill(getpid(), 0));
    SHOW(kill(getpid(), 99));
    SHOW(raise(SIGCHLD));

    sigprocmask(SIG_BLOCK, &set, 0);
    SHOW(raise(SIGUSR1));
    SHOW(sigpending(&pending) + sigismember(&pending, SIGUSR1));
    SHOW(sigsuspend(&none));
    SHOW(raise(SIGUSR1));
    SHOW(sigprocmask(SIG_SETMASK, &none, 0));

    SHOW(sigaltstack(&(stack_t){other_stack, 0, 10}, 0));
    SHOW(sigaltstack(&(stack_t){other_stack, 0, sizeof other_stack}, 0));
    action.sa_flags |= SA_ONSTACK | SA_RESETHAND | SA_NODEFER;
    sigaction(SIGPIPE, &action, 0);
    int ends[2];
    SHOW(pipe(ends) + close(ends[0]));
    SHOW(write(ends[1], "x", 1));
    SHOW(sigaction(SIGPIPE, 0, &old) + (old.sa_handler == SIG_DFL));
    signal(SIGPIPE, SIG_IGN);
    SHOW(write(ends[1], "x", 1));
}

static void identity(void) {
    char first[32], second[32];
    struct utsname name;
    struct sysinfo system;
    struct rlimit limit;
    cpu_set_t processors;
    void *base;
    int word = 1;
    SHOW(getpid() == gettid() && getpid() != getppid() && getuid() == geteuid());
    SHOW(setuid(getuid()));
    SHOW(uname(&name));
    printf("%s %s\n", name.sysname, name.machine);
    SHOW(sysinfo(&system) + (system.freeram <= system.totalram));
    SHOW(getrlimit(RLIMIT_STACK, &limit) + setrlimit(RLIMIT_STACK, &limit));
    SHOW(getrlimit(99, &limit));
    SHOW(sched_getaffinity(0, sizeof processors, &processors) + CPU_ISSET(sched_getcpu(), &processors));
    SHOW(sched_yield());
    SHOW(wait(0));
    SHOW(prctl(PR_SET_NAME, "a name that is too long") + prctl(PR_GET_NAME, first));
    puts(first);
    SHOW(syscall(SYS_arch_prctl, ARCH_GET_FS, &base) + (base == __builtin_thread_pointer()));
    SHOW(getrandom(first, 32, 0) + getrandom(second, 32, GRND_NONBLOCK));
    SHOW(memcmp(first, second, 32) != 0);
    SHOW(getrandom(wild, 32, 0));
    SHOW(getauxval(AT_PAGESZ));
    SHOW(syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1));
    SHOW(syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, 0));
    SHOW(syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 1, &(struct timespec){0, 1000}));
    SHOW(syscall(9999));
}

int main(void) {
    syscall(SYS_close_range, 3, ~0u, 0);
    clocks();
    signals();
    identity();
    return 300;
}
