// A boot image of its own for the Raspberry Pi 4, which receives a kernel and starts it.
//
// The tool cuts it out of the kernel's ELF file. It runs with the MMU and the caches off, so every
// access is aligned and goes straight to memory, and the kernel starts as it would from the firmware.
// The protocol is in crates/board/link/src/chainloader.rs, and the names in braces come from boot.rs.

tree    .req x19
kernel  .req x20
uart    .req x21
size    .req w22
sum     .req w23
lives   .req w26                                // Silences until a new start. Zero before a command
action  .req w27
part    .req x28

.set .LLIVES, 16

.set .LGPIO, 0xFE200000
.set .LFUNCTIONS, 0x00
.set .LPULLS, 0xE4

.set .LPL011, 0xFE201000
.set .LFLAGS, 0x18
.set .LWHOLE_DIVISOR, 0x24
.set .LFRACTION, 0x28
.set .LLINE_CONTROL, 0x2C
.set .LCONTROL, 0x30
.set .LBUSY, 3
.set .LNOTHING_RECEIVED, 4
.set .LNO_ROOM, 5

.section .text.chainloader, "ax"
.arch_extension crc
.balign 16
.global xukut_chainloader, xukut_chainloader_end
xukut_chainloader:
    b .Lmove_away
    .long 0
    .quad 0x80000, 0x1000, 0b1010, 0, 0, 0      // The same header as the kernel's
    .ascii "ARM\x64"
    .long 0

// The kernel goes where this was loaded, so this moves to the page below.
.Lmove_away:
    mov tree, x0
    adr kernel, xukut_chainloader
    mov x1, #4096
    sub x2, kernel, x1
1:  subs x1, x1, #8
    ldr x3, [kernel, x1]
    str x3, [x2, x1]
    b.ne 1b
    adr x0, .Lconnect_pins - 4096
    b .Ljump

// The PL011 gets GPIO 14 and 15, and gives up Bluetooth's 30 to 33. An open input is pulled up.
.Lconnect_pins:
    ldr x1, =.LGPIO
    ldr w2, [x1, #.LFUNCTIONS + 4]
    mov w3, #0b100100
    bfi w2, w3, #12, #6
    str w2, [x1, #.LFUNCTIONS + 4]
    ldr w2, [x1, #.LFUNCTIONS + 12]
    bfi w2, wzr, #0, #12
    str w2, [x1, #.LFUNCTIONS + 12]
    ldr w2, [x1, #.LPULLS]
    mov w3, #0b0100
    bfi w2, w3, #28, #4
    str w2, [x1, #.LPULLS]
    ldr uart, =.LPL011

.Lstart_again:
    mov lives, #0
    mov w0, #{USUAL_DIVISOR}
    bl .Lset_rate
    adr x24, .Lready
1:  ldrb w0, [x24], #1
    cbz w0, .Lawait_mark
    bl .Lsend
    b 1b

// Among commands, version 1's mark can only be a stray part of a kernel.
.Lawait_mark:
    mov w24, #0
1:  bl .Lreceive
    extr w24, w0, w24, #8
    ldr w25, ={COMMAND_MARK}
    cmp w24, w25
    b.eq .Lcommand
    cbnz lives, 1b
    ldr w25, ={MARK}
    cmp w24, w25
    b.ne 1b

// Version 1: a header, and the whole kernel.
    bl .Lreceive_word
    mov size, w0
    bl .Lreceive_word
    mov sum, w0
    bl .Lreceive_word
    mov w24, w0
    sub w1, size, #1
    mov w2, #{SIZE_LIMIT}
    cmp w1, w2
    b.hs .Lrefuse
    sub w1, w24, #64                            // A divisor is from 1 to 65,535
    cmp w1, #0x3FF000
    b.hs .Lrefuse
    mov w0, #{ACCEPTED}
    bl .Lsend
    mov w0, w24
    bl .Lset_rate

    mov x24, #0
    mov w25, #-1
1:  bl .Lreceive
    strb w0, [kernel, x24]
    crc32b w25, w25, w0
    add x24, x24, #1
    cmp w24, size
    b.ne 1b
    mvn w25, w25
    cmp w25, sum
    b.ne .Lrefuse

    mov w0, #{ACCEPTED}
    bl .Lsend
.Lstart_kernel:
    bl .Ldrain
    mov x0, kernel
// Goes to new code at x0, with the registers that a kernel expects.
.Ljump:
    dsb sy
    ic iallu
    dsb sy
    isb
    mov x4, x0
    mov x0, tree
    mov x1, #0
    mov x2, #0
    mov x3, #0
    br x4

.Lrefuse:
    mov w0, #{REFUSED}
    bl .Lsend
    b .Lstart_again

// Version 2: one command. Its checksum stays in w25, to be the answer.
.Lcommand:
    mov lives, #.LLIVES
    mov w25, #-1
    .irp field, action, w28, size, sum
        bl .Lreceive_word
        crc32w w25, w25, w0
        mov \field, w0
    .endr
    mvn w25, w25
    bl .Lreceive_word
    cmp w0, w25
    b.ne .Lawait_mark
    mov x1, #{COPY}
    add part, part, x1
    mov x24, #0
    tbnz action, #{SET_RATE_BIT}, .Lchange_rate
    tbnz action, #{START_BIT}, .Lstart_copy
    tbz action, #{STORE_BIT}, .Lcheck

1:  bl .Lreceive
    strb w0, [part, x24]
    add x24, x24, #1
    cmp w24, size
    b.lo 1b

.Lcheck:
    mov w0, #-1
1:  ldr x1, [part], #8
    crc32x w0, w0, x1
    subs size, size, #8
    b.hi 1b
    mvn w0, w0
    cmp w0, sum
    cinv w0, w25, ne
.Lanswer:
    bl .Lsend_word
    b .Lawait_mark

.Lchange_rate:
    bl .Lsend_word
    mov w0, sum
    bl .Lset_rate
    b .Lawait_mark

.Lstart_copy:
    bl .Lsend_word
1:  ldr x1, [part, x24]
    str x1, [kernel, x24]
    add x24, x24, #8
    cmp w24, size
    b.lo 1b
    b .Lstart_kernel

.Lsend_word:
    mov x5, x30
    .rept 4
        bl .Lsend
        lsr w0, w0, #8
    .endr
    ret x5

.Lsend:
    ldr w1, [uart, #.LFLAGS]
    tbnz w1, #.LNO_ROOM, .Lsend
    and w1, w0, #0xFF
    str w1, [uart]
    ret

.Ldrain:
    ldr w1, [uart, #.LFLAGS]
    tbnz w1, #.LBUSY, .Ldrain
    ret

// The divisor in w0 takes effect when the line control is written.
.Lset_rate:
    mov x5, x30
    bl .Ldrain
    str wzr, [uart, #.LCONTROL]
    lsr w1, w0, #6
    str w1, [uart, #.LWHOLE_DIVISOR]
    and w1, w0, #63
    str w1, [uart, #.LFRACTION]
    mov w1, #0x70                               // Eight bits, with the FIFOs
    str w1, [uart, #.LLINE_CONTROL]
    mov w1, #0x301                              // Enabled, in both directions
    str w1, [uart, #.LCONTROL]
    ret x5

// Gives a byte in w0. After half a second of silence, everything starts again. Among commands the
// wait is a quarter of that, and the first silences are only reported.
.Lreceive:
    mrs x2, cntpct_el0
    mrs x3, cntfrq_el0
    cbz lives, 3f
    lsr x3, x3, #2
3:  add x2, x2, x3, lsr #1
1:  ldr w1, [uart, #.LFLAGS]
    tbz w1, #.LNOTHING_RECEIVED, 2f
    mrs x3, cntpct_el0
    cmp x3, x2
    b.lo 1b
    subs lives, lives, #1
    b.le .Lstart_again
    ldr w0, ={SILENCE}
    b .Lanswer
2:  ldr w0, [uart]
    and w0, w0, #0xFF
    ret

.Lreceive_word:
    mov x5, x30
    .rept 4
        bl .Lreceive
        extr w4, w0, w4, #8
    .endr
    mov w0, w4
    ret x5

.Lready:
    .asciz "\rXukut's chainloader 1 is waiting"
.balign 8
.ltorg
xukut_chainloader_end:
