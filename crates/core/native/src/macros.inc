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
