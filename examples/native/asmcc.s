// Swail-compatible ASMCC: the name says which registers hold the arguments and the results.
// Scheme's integers arrive in number registers as raw bits, and its flonums in d registers.

.include "xukut.inc"

.global gcd__asmcc_in_n0_n1_out_n0
gcd__asmcc_in_n0_n1_out_n0:
    cbz n1, 1f
    udiv tmp0, n0, n1
    msub tmp0, tmp0, n1, n0
    mov n0, n1
    mov n1, tmp0
    b gcd__asmcc_in_n0_n1_out_n0
1:  ret

.global hypotenuse__asmcc_in_d0_d1_out_d0
hypotenuse__asmcc_in_d0_d1_out_d0:
    fmul d0, d0, d0
    fmadd d0, d1, d1, d0
    fsqrt d0, d0
    ret
