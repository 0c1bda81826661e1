// Swail-OARCC: OARCC with the object that is applied as a last argument. Every procedure is called
// this way, through the address in its block.

.include "xukut.inc"

// (flipped procedure a b) is (procedure b a), as a tail call.
.global flipped__swail_oarcc
flipped__swail_oarcc:
    cmp nar_32, #4
    b.ne 1f
    tbz oar0, #PROCEDURE_BIT, 1f
    mov o6, oar0
    mov oar0, oar2
    mov oar2, o6
    mov nar, #3
    ldur tmp0, [oar2, #ENTRY]
    br tmp0
1:  brk #1
