// Frame-based OARCC: what would be on the stacks is in heap blocks, at ofp and nfp.

.include "xukut.inc"

// A list of what a procedure gives for each element of another list.
.global mapped__oarcc_f
mapped__oarcc_f:
    tbnz oar1, #PAIR_BIT, 1f
    mov oar0, #NIL
    mov nar, #1
    ret

1:  push_frames objects=2
    ostore oar0, ofp, FRAME_VALUES
    ostore oar1, ofp, FRAME_VALUES + 8
    mov o6, oar0
    ldur oar0, [oar1, #CAR]
    mov oar1, o6
    mov nar, #2
    bl xukut_apply__oarcc_f             // It applies its last argument to the others

    ldp o6, oar1, [ofp, #FRAME_VALUES]
    ostore oar0, ofp, FRAME_VALUES
    mov oar0, o6
    ldur oar1, [oar1, #CDR]
    mov nar, #2
    bl mapped__oarcc_f

    ldr oar1, [ofp, #FRAME_VALUES]
    alloc_pair oar1, oar0
    mov oar0, o6
    pop_frames
    mov nar, #1
    ret
