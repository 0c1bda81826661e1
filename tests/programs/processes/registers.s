// Functions that take many ticks, and would notice any change to their registers.

.include "xukut.inc"

// Adds d0 to itself n0 times, in the upper half of a register, with the flags live throughout.
.global accumulate__asmcc_in_n0_d0_out_n0_d0
accumulate__asmcc_in_n0_d0_out_n0_d0:
    dup v0.2d, v0.d[0]
    movi v31.2d, #0
1:  subs n0, n0, #1
    fadd v31.2d, v31.2d, v0.2d
    b.ne 1b
    mov d0, v31.d[1]
    ret

.global forever__asmcc
forever__asmcc:
    b forever__asmcc
