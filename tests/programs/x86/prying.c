/* Each tries the address that it is given: itself, or through the kernel's C library. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char buffer[16];

long allocate(void) { return (long)strdup("a secret"); }

long by_load(char *address) { return *address; }
long by_store(char *address) { return *address = 0; }
long by_strlen(char *address) { return strlen(address); }
long by_memcmp(char *address) { return memcmp(address, buffer, 8); }
long by_memcpy(char *address) { return (long)memcpy(buffer, address, 8); }
long by_memset(char *address) { return (long)memset(address, 0, 8); }
long by_puts(char *address) { return puts(address); }
long by_printf(char *address) { return printf("%s", address); }
long by_sprintf(char *address) { return sprintf(address, "%d", 1); }
long by_fwrite(char *address) { return fwrite(address, 1, 8, stdout); }
long by_strtol(char *address) { return strtol("1", (char **)address, 10); }
long by_free(char *address) { return free(address), 0; }
