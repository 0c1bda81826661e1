// `memcpy`, in place of the compiler's, which never makes an unaligned access. All memory that Rust
// copies is normal memory, where those are allowed. Whole aligned words are never torn.
//
// Each size is covered by a piece from its start and a piece up to its end, which may overlap.

.macro both_ends first, last, size
    ldr \first, [x1]
    ldur \last, [x4, #-\size]
    str \first, [x0]
    stur \last, [x5, #-\size]
    ret
.endm

.section .text.memcpy, "ax"
.balign 16
.global memcpy
.type memcpy, %function
memcpy:
    add x4, x1, x2
    add x5, x0, x2
    cmp x2, #32
    b.hi .Llong
    cmp x2, #16
    b.lo .Lbelow_16
    both_ends q0, q1, 16
.Lbelow_16:
    tbz x2, #3, .Lbelow_8
    both_ends x6, x7, 8
.Lbelow_8:
    tbz x2, #2, .Lbelow_4
    both_ends w6, w7, 4
.Lbelow_4:
    cbz x2, .Ldone
    sub x2, x2, #1
    ldrb w6, [x1, x2]
    strb w6, [x0, x2]
    b .Lbelow_4

.Llong:
    mov x3, x0
    sub x4, x4, #32
1:  ldp q0, q1, [x1], #32
    stp q0, q1, [x3], #32
    cmp x1, x4
    b.lo 1b
    ldp q0, q1, [x4]
    stp q0, q1, [x5, #-32]
.Ldone:
    ret
.size memcpy, . - memcpy
