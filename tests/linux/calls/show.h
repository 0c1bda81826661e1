/* Each program here prints what its system calls give. It must print the same on the host. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Prints a call and its result, or the name of its error. */
#define SHOW(call) (errno = 0, show(#call, (long)(call)))
/* The same, for a result that differs between systems. */
#define TRY(call) (errno = 0, show(#call, (long)(call) == -1 ? -1 : 0))

static void show(const char *text, long result) {
    if (result == -1)
        printf("%s: %s\n", text, strerrorname_np(errno));
    else
        printf("%s = %ld\n", text, result);
}

static void *volatile wild = (void *)8;
