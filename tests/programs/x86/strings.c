/* Tries the library's functions on every short length and overlap, against loops of single bytes. */
#include <string.h>

#define SIZE 192
#define LONGEST 70

static unsigned char found[SIZE];
static volatile unsigned char wanted[SIZE], copy[SIZE];

static void reset(void) {
    for (int i = 0; i < SIZE; i++) found[i] = wanted[i] = i + 1;
}

static int differs(void) {
    for (int i = 0; i < SIZE; i++)
        if (found[i] != wanted[i]) return 1;
    return 0;
}

/* Each gives the first length that goes wrong, or -1. */
int moves(void) {
    static const int distances[] = {-40, -9, -1, 0, 1, 9, 40};
    for (int length = 0; length <= LONGEST; length += length < 36 ? 1 : 7)
        for (int which = 0; which < 7; which++) {
            int from = 50, to = from + distances[which];
            reset();
            for (int i = 0; i < length; i++) copy[i] = wanted[from + i];
            for (int i = 0; i < length; i++) wanted[to + i] = copy[i];
            if (memmove(found + to, found + from, length) != found + to || differs()) return length;
        }
    return -1;
}

int fills(void) {
    for (int length = 0; length <= LONGEST; length++) {
        reset();
        for (int i = 0; i < length; i++) wanted[3 + i] = 0xAB;
        if (memset(found + 3, 0x1AB, length) != found + 3 || differs()) return length;
    }
    return -1;
}

int comparisons(void) {
    char *left = (char *)found, right[SIZE];
    for (int length = 0; length <= LONGEST; length++) {
        reset();
        memcpy(right, left, SIZE);
        left[length] = 0;
        right[length] = (char)0xF0;
        if (strlen(left) != length || strcmp(left, right) >= 0 || strcmp(right, left) <= 0) return length;
        if (strncmp(left, right, length) || memcmp(left, right, length)) return length;
        if (memcmp(left, right, length + 1) >= 0) return length;
        right[length] = 0;
        right[length + 1] = 0;
        if (strcmp(left, right) || strncmp(left, right, SIZE) || memcmp(left, right, SIZE) <= 0) return length;
    }
    return -1;
}
