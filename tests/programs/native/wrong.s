.global wrong__oarcc
wrong__oarcc:
    nop
    add x8, x8, #8
    ret
