/* A bare object that copies its first line of input. */
int getchar(void), putchar(int);

int main(int count, char **arguments) {
    for (int byte; (byte = getchar()) > '\n';)
        putchar(byte);
    return count;
}
