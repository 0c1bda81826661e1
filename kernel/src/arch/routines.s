// The kernel's own routines. They follow ASMCC_k, and a test runs the role checker over them.

.macro function name
    .balign 16
    .global \name
    .type \name, %function
\name:
.endm

.section .text.routines, "ax"

// Loads and stores with a guest's rights, at the address in n0. The value is in n1. Each leaves
// 1 in n0, unless it faults: then the kernel goes on at xukut_access_failed.
.macro load bits, instruction, register
function xukut_load_\bits\()__asmcc_k_in_n0_out_n0_n1
    \instruction \register, [x16]
    mov x16, #1
    ret
.endm

.macro store bits, instruction, register
function xukut_store_\bits\()__asmcc_k_in_n0_n1_out_n0
    \instruction \register, [x16]
    mov x16, #1
    ret
.endm

    load 8, ldtrb, w17
    load 16, ldtrh, w17
    load 32, ldtr, w17
    load 64, ldtr, x17
    store 8, sttrb, w17
    store 16, sttrh, w17
    store 32, sttr, w17
    store 64, sttr, x17

function xukut_access_failed__asmcc_k_out_n0
    mov x16, #0
    ret

// Writes back the line of the data cache that holds n0, as far as instruction fetches look.
function xukut_clean_line__asmcc_k_in_n0
    dc cvau, x16
    ret

// Drops the line of the instruction cache that holds n0.
function xukut_forget_line__asmcc_k_in_n0
    ic ivau, x16
    ret
