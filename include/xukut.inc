// Xukut's registers, objects and sequences, for GNU as and clang. docs/conventions.md is the manual.
// `xukut include` writes this file.

.ifndef XUKUT_VERSION
.equ XUKUT_VERSION, 1

nsp .req sp
nfp .req sp
o0 .req x0
o0_32 .req w0
this .req x0
this_32 .req w0
val .req x0
val_32 .req w0
osp .req x1
osp_32 .req w1
ofp .req x1
ofp_32 .req w1
o1 .req x2
o1_32 .req w2
env .req x2
env_32 .req w2
o2 .req x3
o2_32 .req w3
args .req x3
args_32 .req w3
o3 .req x4
o3_32 .req w4
o4 .req x5
o4_32 .req w5
o5 .req x6
o5_32 .req w6
o6 .req x7
o6_32 .req w7
otmp .req x7
otmp_32 .req w7
o7 .req x8
o7_32 .req w8
oar0 .req x8
oar0_32 .req w8
o8 .req x9
o8_32 .req w9
oar1 .req x9
oar1_32 .req w9
o9 .req x10
o9_32 .req w10
oar2 .req x10
oar2_32 .req w10
o10 .req x11
o10_32 .req w11
oar3 .req x11
oar3_32 .req w11
o11 .req x12
o11_32 .req w12
oar4 .req x12
oar4_32 .req w12
o12 .req x13
o12_32 .req w13
oar5 .req x13
oar5_32 .req w13
o13 .req x14
o13_32 .req w14
oar6 .req x14
oar6_32 .req w14
o14 .req x15
o14_32 .req w15
oar7 .req x15
oar7_32 .req w15
n0 .req x16
n0_32 .req w16
n1 .req x17
n1_32 .req w17
n2 .req x18
n2_32 .req w18
n3 .req x19
n3_32 .req w19
n4 .req x20
n4_32 .req w20
n5 .req x21
n5_32 .req w21
n6 .req x22
n6_32 .req w22
n7 .req x23
n7_32 .req w23
n8 .req x24
n8_32 .req w24
n9 .req x25
n9_32 .req w25
sys0 .req x25
sys0_32 .req w25
n10 .req x26
n10_32 .req w26
sys1 .req x26
sys1_32 .req w26
n11 .req x27
n11_32 .req w27
nar .req x27
nar_32 .req w27
n12 .req x28
n12_32 .req w28
tmp0 .req x28
tmp0_32 .req w28
n13 .req x29
n13_32 .req w29
tmp1 .req x29
tmp1_32 .req w29
n14 .req x30
n14_32 .req w30
lr_32 .req w30

.equ FIXNUM_BIT, 0
.equ PAIR_BIT, 1
.equ PROCEDURE_BIT, 2
.equ BLOCK_BIT, 3
.equ TAG_BITS, 4
.equ NIL, 0
.equ FALSE, 16
.equ TRUE, 272
.equ UNSPECIFIED, 528
.equ CHARACTER_MARK, 32
.equ CHARACTER_SHIFT, 8
.equ CAR, -2
.equ CDR, 6
.equ ENTRY, 4
.equ HEADER, -8
.equ HEADER_MARK, 240
.equ KIND_SHIFT, 8
.equ LENGTH_SHIFT, 16
.equ KIND_VECTOR, 16
.equ KIND_BYTEVECTOR, 32
.equ KIND_STRING, 64
.equ KIND_FLONUM, 128
.equ KIND_OBJECT_FRAME, 9
.equ KIND_NUMBER_FRAME, 10
.equ FRAME_PREVIOUS, 0
.equ FRAME_NUMBERS, 8
.equ FRAME_VALUES, 16
.equ NFP_OFFSET, 8
.equ CARD_SHIFT, 9
.equ ALLOCATION_SLACK, 512
.equ GATE_COLLECT, 16
.equ GATE_NEW_OBJECT_FRAME, 17
.equ GATE_NEW_NUMBER_FRAME, 18

// Pushes one or two objects. The first ends up on top.
.macro opush first, second
    .ifb \second
        str \first, [osp, #-8]!
    .else
        stp \first, \second, [osp, #-16]!
    .endif
.endm

.macro opop first, second
    .ifb \second
        ldr \first, [osp], #8
    .else
        ldp \first, \second, [osp], #16
    .endif
.endm

// Pushes one or two numbers. Either way it takes 16 bytes, to keep nsp aligned.
.macro npush first, second=xzr
    stp \first, \second, [nsp, #-16]!
.endm

.macro npop first, second=xzr
    ldp \first, \second, [nsp], #16
.endm

// Makes a fixnum of the low 60 bits of a number register. It overwrites tmp0.
.macro to_fixnum object, number
    lsl tmp0, \number, #TAG_BITS
    orr \object, tmp0, #1 << FIXNUM_BIT
.endm

.macro from_fixnum number, object
    asr \number, \object, #TAG_BITS
.endm

// Stores an object in a block or an object frame, through the write barrier. It overwrites tmp0.
.macro ostore value, block, offset
    dmb ishst
    add tmp0, \block, #\offset
    asr tmp0, tmp0, #CARD_SHIFT
    strb wzr, [tmp0]
    str \value, [\block, #\offset]
.endm

// Leaves a new pair in o6.
.macro alloc_pair car, cdr
    xukut__begin
    stp \car, \cdr, [sys0], #16
    sub o6, sys0, #16 - (1 << PAIR_BIT)
.endm

// Leaves a new block of zeros in o6: by default a vector of nils. Its first element is at [o6].
// It overwrites tmp0.
.macro alloc_imm length, kind=KIND_VECTOR
    xukut__block \length, \kind, xzr
    xukut__zeros 16
    sub o6, sys0, #xukut__size - (1 << BLOCK_BIT)
.endm

// Pushes an object frame with room for `count` objects, from [ofp, #FRAME_VALUES] on. It remembers
// nfp. It overwrites tmp0.
.macro push_object_frame count=0
    xukut__block (\count + 2), KIND_OBJECT_FRAME, ofp
    sub tmp0, nfp, #NFP_OFFSET
    stp tmp0, xzr, [sys0, #16 - xukut__size]
    xukut__zeros 32
    sub ofp, sys0, #xukut__size - (1 << BLOCK_BIT)
.endm

.macro pop_object_frame
    ldr ofp, [ofp, #FRAME_PREVIOUS]
.endm

// Pushes both frames: for `objects` objects, and for lr and `numbers` more from [nfp, #8] on.
.macro push_frames objects=0, numbers=0
    push_object_frame \objects
    xukut__block (\numbers + 2), KIND_NUMBER_FRAME, xzr
    stur lr, [sys0, #16 - xukut__size]
    sub nfp, sys0, #xukut__size - 16
.endm

// Undoes push_frames. It overwrites o6.
.macro pop_frames
    ldr lr, [nfp]
    ldr o6, [ofp, #FRAME_NUMBERS]
    add nfp, o6, #NFP_OFFSET
    pop_object_frame
.endm

// Names with two underscores are not for programs.

.macro xukut__begin
    b .Lxukut_try\@
.Lxukut_full\@:
    svc #GATE_COLLECT
.Lxukut_try\@:
    cmp sys0, sys1
    b.hs .Lxukut_full\@
.endm

// Begins a block, stores its header and next word, and sets xukut__size.
.macro xukut__block length, kind, next
    .if \kind == KIND_BYTEVECTOR
        .set xukut__size, (8 + (\length) + 15) & ~15
    .elseif \kind == KIND_STRING
        .set xukut__size, (8 + 4 * (\length) + 15) & ~15
    .else
        .set xukut__size, (8 + 8 * (\length) + 15) & ~15
    .endif
    .if xukut__size >= ALLOCATION_SLACK
        .error "a block that is allocated inline must be under 512 bytes"
    .endif
    xukut__begin
    movz tmp0, #(\kind << KIND_SHIFT) | HEADER_MARK
    movk tmp0, #\length, lsl #LENGTH_SHIFT
    stp tmp0, \next, [sys0], #xukut__size
.endm

// Clears the new block from this offset on.
.macro xukut__zeros from
    .set xukut__offset, \from
    .rept (xukut__size - \from) / 16
        stp xzr, xzr, [sys0, #xukut__offset - xukut__size]
        .set xukut__offset, xukut__offset + 16
    .endr
.endm

// Each leaves in o6 a new block of tmp0 elements. A vector is filled with what o6 held, and the
// others hold anything. They overwrite tmp1 and nar.
.macro alloc_vector
    .inst 0xf140079f, 0x54000222, 0xd28002fb, 0x8b1c0f7b, 0x927cef7b
    .inst 0x8b1b033d, 0xeb1a03bf, 0x54000162, 0xa9bf1fa7, 0xeb1903bf
    .inst 0x54ffffc8, 0xd2821e1d, 0xaa1c43bd, 0xf900033d, 0x9100233d
    .inst 0x8b1b0339, 0xaa1d03e7, 0x14000003, 0xd280021d, 0xd4000261
.endm

.macro alloc_string
    .inst 0xf1400b9f, 0x540001c2, 0xd28002fb, 0x8b1c0b7b, 0x927cef7b
    .inst 0x8b1b033d, 0xeb1a03bf, 0x54000102, 0xd2881e1d, 0xaa1c43bd
    .inst 0xf900033d, 0x9100233d, 0x8b1b0339, 0xaa1d03e7, 0x14000003
    .inst 0xd280081d, 0xd4000261
.endm

.macro alloc_bytevector
    .inst 0xf140239f, 0x540001c2, 0xd28002fb, 0x8b1c037b, 0x927cef7b
    .inst 0x8b1b033d, 0xeb1a03bf, 0x54000102, 0xd2841e1d, 0xaa1c43bd
    .inst 0xf900033d, 0x9100233d, 0x8b1b0339, 0xaa1d03e7, 0x14000003
    .inst 0xd280041d, 0xd4000261
.endm

.endif
