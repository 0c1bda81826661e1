// ASMCC_k: on SP_EL1 with interrupts masked. Only such code may use system instructions.

.include "xukut.inc"

// The processor's part number, which is 0xD08 for a Cortex-A72, and the exception level.
.global processor__asmcc_k_out_n0_n1
processor__asmcc_k_out_n0_n1:
    mrs n0, midr_el1
    ubfx n0, n0, #4, #12
    mrs n1, CurrentEL
    lsr n1, n1, #2
    ret
