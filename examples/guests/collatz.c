/* Ordinary C, which calls back into Scheme.

       gcc -O2 -c examples/guests/collatz.c */

/* The program that loads this object supplies it. */
void new_record(long start, int steps);

static int steps_to_one(long n) {
    int steps = 0;
    for (; n != 1; steps++)
        n = n % 2 ? 3 * n + 1 : n / 2;
    return steps;
}

/* The start below the limit whose Collatz sequence is longest. */
long longest_below(long limit) {
    long best = 1;
    int most = 0;
    for (long start = 2; start < limit; start++) {
        int steps = steps_to_one(start);
        if (steps > most) {
            best = start;
            most = steps;
            new_record(best, most);
        }
    }
    return best;
}

void poke(long *address) {
    *address = 1;
}
