// OARCC: nar counts the objects in oar0 to oar7, and any more are on the object stack.

.include "xukut.inc"

// A reversed copy of a list. The collector may move both lists at any instruction.
.global reversed__oarcc
reversed__oarcc:
    mov oar1, oar0
    mov oar0, #NIL
1:  tbz oar1, #PAIR_BIT, 2f
    ldur oar2, [oar1, #CAR]
    ldur oar1, [oar1, #CDR]
    alloc_pair oar2, oar0
    mov oar0, o6
    b 1b
2:  mov nar, #1
    ret

// How many arguments it has. It must pop those past the eighth.
.global count__oarcc
count__oarcc:
    subs tmp0_32, nar_32, #8
    b.ls 1f
    add osp, osp, tmp0, lsl #3
1:  mov tmp1_32, nar_32
    to_fixnum oar0, tmp1
    mov nar, #1
    ret
