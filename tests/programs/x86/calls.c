/* Functions for calls in both directions. */

long visit(long depth);
double combine(int, int, int, int, int, int, int, float, double);

long weigh(signed char a, unsigned short b, int c, long d, long e, long f, long g, long h) {
    return a + 2 * b + 3 * c + 4 * d + 5 * e + 6 * f + 7 * g + 8 * h;
}

float average(float a, int count, double b) { return (a + b) / count; }
__int128 square(long n) { return (__int128)n * n; }
double ask(void) { return combine(1, 2, 3, 4, 5, 6, -7, .5f, .25); }
long descend(long depth) { return depth ? 10 * visit(depth - 1) + depth : 0; }

int vowels(const char *text) {
    int count = 0;
    for (; *text; text++) count += *text == 'a' || *text == 'e' || *text == 'o';
    return count;
}

static unsigned char store[4] = {1, 2, 3, 4};
unsigned char *storage(void) { return store; }
int stored_sum(void) { return store[0] + store[1] + store[2] + store[3]; }
