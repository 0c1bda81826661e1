// A tiny kernel that does one thing, which `CASE` names, and ends with status 0.
// Each case with a fault works in plain QEMU, and would not on a board.

    b start
    .long 0
    .quad 0x80000, end - . + 16, 0b1010, 0, 0, 0
    .ascii "ARM\x64"
    .long 0

start:
    adr x0, end
    add x20, x0, #0x10000
    and x20, x20, #-4096
    mov sp, x20
    bl CASE
    mov x2, #0
exit:
    ldr x1, =0x20026            // Semihosting's reason for an ordinary exit
    stp x1, x2, [x20]
    mov x1, x20
    mov x0, #0x18
    hlt #0xF000

.macro write_code
    ldr w0, =0xD65F03C0         // ret
    str w0, [x20]
.endm

right:
    stp x0, x1, [sp, #-16]!
    ldp x0, x1, [sp], #16
    write_code
    dc cvau, x20
    ic ivau, x20
    br x20

misaligned_sp:
    str x0, [sp, #-8]!
    ldr x0, [sp], #8
    ret

uncleaned_code:
    write_code
    ic ivau, x20
    br x20

unforgotten_code:
    write_code
    dc cvau, x20
    br x20

unpredictable_load:
    mov x1, x20
    .inst 0xF8408421            // ldr x1, [x1], #8
    ret

long_mask:
    msr daifclr, #2
    msr daifset, #2
    ldr x0, =60000
1:  subs x0, x0, #1
    b.ne 1b
    msr daifclr, #2
    ret

missing_isb:
    msr daifclr, #2
    msr daifset, #2
    msr esr_el1, xzr
    msr daifclr, #2
    msr daifset, #2
    ret

// Enables group 1 with the bits that only secure code has, and ends with status 1 if no interrupt comes.
secure_view_of_gic:
    ldr x3, =0x08000000
    ldr x4, =0x08010000
    mov w0, #-1
    str w0, [x3, #0x80]         // The first interrupts are in group 1,
    str w0, [x3, #0x100]        // and enabled,
    str w0, [x4, #4]            // and no priority is masked
    mov w0, #2
    str w0, [x3]
    str w0, [x4]
    ldr w0, =0x02000000
    str w0, [x3, #0xF00]        // Interrupt 0, to this core
    dsb sy
    isb
    mrs x0, isr_el1
    mov x2, #1
    cbz x0, exit
    ret

.ltorg
.balign 16
end:
