// Swail-ASM: the object that is applied is in val and its arguments are a list in args. The result
// goes in val, and every other register is preserved.

.include "xukut.inc"

// Applies its first argument to the rest, and then to the result of that.
.global twice__swail_asm
twice__swail_asm:
    tbz args, #PAIR_BIT, 1f
    npush lr
    opush args, o3
    ldur o3, [args, #CAR]
    ldur args, [args, #CDR]
    mov val, o3
    bl xukut_apply__swail_asm

    alloc_pair val, xzr
    mov args, o6
    mov val, o3
    bl xukut_apply__swail_asm
    opop args, o3
    npop lr
    ret
1:  brk #1
