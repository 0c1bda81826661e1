/* C that JXBC calls, and that calls JXBC both by name and through a pointer. */

static const char linked[] __attribute__((section(".link"), used)) = "callback.jxbc";

float scale(signed char by, float value);

float apply(float (*function)(signed char, float), float value, long long extra) {
    return function(-2, value) + scale(4, value) + (int)(extra >> 32);
}
