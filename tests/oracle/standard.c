/* An ordinary C program, with the system's own headers: strings, the heap, and wide arithmetic. */

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Keeps the compiler from knowing a value. */
#define HIDE(value) ({ __auto_type hidden = (value); __asm__("" : "+m"(hidden)); hidden; })

struct node {
    struct node *next;
    unsigned char bytes[];
};

static void strings(void) {
    char text[40], *copy = strdup(HIDE("needle in a haystack"));
    strcat(strcpy(text, HIDE("one")), HIDE(" two"));
    strncat(text, HIDE(" three"), HIDE(3));
    puts(text);
    strncpy(text, HIDE("ab"), HIDE(5));
    fwrite(text, 1, 9, stdout);
    printf("%s|%s|%s|%d\n", strchr(copy, 'a'), strrchr(copy, 'a'), strstr(copy, HIDE("hay")), !memchr(copy, 'z', 20));
    int length = snprintf(text, HIDE(8), "%s-%d", copy + 12, atoi(HIDE(" -42x")));
    fprintf(stdout, "%d %s\n", length, text);
    sprintf(text, "%5.1f%c", HIDE(2.25), '!');
    fputs(text, stdout);
    putchar('\n');
    free(copy);
    char *end;
    printf("%ld %lu", strtol("0x7fg", &end, 0), strtoul("-99999999999999999999999", NULL, 10));
    printf(" %s %lld %llu\n", end, strtoll("-777777777777777777777777", NULL, 8), strtoull("-z", NULL, 36));
}

/* Blocks of many sizes come and go, and each must keep what was put in it. */
static void heap(void) {
    struct node *list = NULL;
    unsigned sum = 0;
    for (unsigned round = 1; round < 400; round++) {
        struct node *node = calloc(1, sizeof *node + round * 7);
        assert(node && (size_t)node % 16 == 0 && !node->bytes[round]);
        memset(node->bytes, round, round * 7);
        node->next = list;
        list = realloc(node, sizeof *node + round * (round % 50 ? 9 : 20000));
        if (round % 3 == 0) {
            node = list->next;
            list->next = node->next;
            free(node);
        }
    }
    for (struct node *node = list; node; node = node->next) sum = sum * 31 + node->bytes[0] + node->bytes[6];
    printf("%u\n", sum);
}

static void arithmetic(long long a, long long b) {
    printf("%lld %lld", a / b, HIDE(a) % b);
    printf(" %llu %llu", (unsigned long long)a / b, (unsigned long long)a % b);
    printf(" %d %d %d %d", __builtin_popcountll(a), __builtin_ctzll(a), __builtin_clzll(b), __builtin_ffsll(b));
#ifdef __SIZEOF_INT128__
    __int128 wide = (__int128)a * a * 5;
    printf(" %lld %lld %.17g", (long long)(wide / b), (long long)((unsigned __int128)wide % HIDE(b)), (double)wide);
#endif
    switch (HIDE(b) & 7) {
    case 0: puts(" none"); break;
    case 1: printf(" one %lld\n", a << 35); break;
    case 2: printf(" two %lld\n", a >> (b & 63)); break;
    case 3: printf(" three %lld\n", a * b); break;
    case 5: printf(" five %llx\n", (long long)__builtin_bswap64(a)); break;
    default: putchar('\n');
    }
}

int main(int count, char **arguments) {
    printf("%d %d\n", count, arguments[1] == NULL);
    strings();
    heap();
    for (int i = 1; i < 9; i++) arithmetic(HIDE(-0x123456789ABCLL * i), HIDE(i % 2 ? i : -(1LL << 33) + i));
    return 0;
}
