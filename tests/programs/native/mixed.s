.include "xukut.inc"

.macro function name
    .global \name
\name:
.endm

// Tail calls round the OARCC family, with 1, 12, 10 and 3 arguments. The first is a countdown.
function start__oarcc
    opush oar0, oar0
    opush oar0, oar0
    mov nar, #12
    b framed__oarcc

function framed__oarcc_f
    ldr oar1, [ofp, #FRAME_VALUES + 24]
    pop_object_frame
    push_object_frame 2
    ostore oar1, ofp, FRAME_VALUES
    mov nar, #10
    b applicable__oarcc_f

function applicable__swail_oarcc
    opop oar0, oar1
    opop oar2
    mov nar, #3
    b again__oarcc

// Keeps a counter in each of its frames across a call, and adds one to both afterwards.
function counting__oarcc_f
    push_frames 1, 1
    mov o6, #1
    ostore o6, ofp, FRAME_VALUES
    str xzr, [nfp, #8]
    mov nar, #1
    bl xukut_apply__oarcc_f
    ldr oar0, [ofp, #FRAME_VALUES]
    tbz oar0, #FIXNUM_BIT, 1f
    add oar0, oar0, #16
    str oar0, [ofp, #FRAME_VALUES]
    ldr tmp1, [nfp, #8]
    add tmp1, tmp1, #1
    str tmp1, [nfp, #8]
    to_fixnum oar1, tmp1
    pop_frames
    mov nar, #2
    ret
1:  brk #1

// Keeps numbers on the kernel's stack across a call out.
function masks__asmcc_k_in_o3_out_o3_n0_n1
    mrs tmp0, daif
    npush lr, tmp0
    bl xukut_apply__asmcc_k_in_o3_out_o3
    npop lr, n0
    mrs n1, spsel
    ret

function identity__asmcc_in_n0_d31_out_d31_n0
    ret

function next__asmcc_out_n0
    adrp tmp0, counter
    ldr n0, [tmp0, :lo12:counter]
    ldr tmp1, =step
    ldr tmp1, [tmp1]
    add tmp1, n0, tmp1
    str tmp1, [tmp0, :lo12:counter]
    ret

function peek__asmcc_in_n0_out_n0
    nop
    ldr n0, [n0]
    ret

function first__oarcc
    mov nar, #1
    ret

function huge__oarcc_f
    mov tmp0, #1000
    svc #GATE_NEW_OBJECT_FRAME
    ostore oar0, ofp, 4000
    mov nar, #1008
    ret

.section .rodata
.balign 8
step: .quad 10

.data
.balign 8
counter: .quad 5
