/* A library whose constructor calls its host. */

int ask(void);
int answer;

__attribute__((constructor)) static void construct(void) { answer = ask(); }
