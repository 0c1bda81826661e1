// From the first instruction to Rust: the arm64 Image header, EL2 to EL1, and the MMU.
//
// The loader leaves the MMU off and the device tree's address in x0. Until the MMU is on this code
// runs wherever it was loaded, so it takes addresses only from the program counter. The names in
// braces come from kernel/src/arch/boot.rs.

.macro address_of register, symbol
    adrp \register, \symbol
    add \register, \register, :lo12:\symbol
.endm

// Makes the next free table the child of x1 for the address in x2, and leaves that table in x1.
.macro descend shift
    ubfx x3, x2, #\shift, #9
    orr x4, x10, #{TABLE}
    str x4, [x1, x3, lsl #3]
    mov x1, x10
    add x10, x10, #4096
.endm

.section .text.head, "ax"
.global _start
_start:
    b .Lenter
    .long 0
    .quad 0x80000               // The offset from a 2 MiB boundary at which to load
    .quad __image_size
    .quad 0b1010                // Little-endian, 4 KiB pages, anywhere in memory
    .quad 0, 0, 0
    .ascii "ARM\x64"
    .long 0

.global xukut_arguments
xukut_arguments:
    .skip {ARGUMENTS_SIZE}

// Where the other cores start. Throughout, x21 tells them from the first.
.global xukut_other_core
xukut_other_core:
    mov x21, #1
    b .Lany_core

.Lenter:
    mov x19, x0
    adr x20, _start
    mov x21, #0
.Lany_core:
    msr daifset, #0b1111
    ldr x1, ={SCTLR_OFF}
    msr sctlr_el1, x1
    mrs x1, CurrentEL
    cmp x1, #(2 << 2)
    b.ne .Lat_el1

    // Nothing traps to EL2, and EL1 sees the true processor and an unshifted timer.
    mov x1, #{HCR}
    msr hcr_el2, x1
    mov x1, #{CPTR}
    msr cptr_el2, x1
    msr hstr_el2, xzr
    mrs x1, mdcr_el2
    and x1, x1, #0x1F           // Keeps only the count of performance counters
    msr mdcr_el2, x1
    msr vttbr_el2, xzr
    mov x1, #0b11
    msr cnthctl_el2, x1
    msr cntvoff_el2, xzr
    mrs x1, midr_el1
    msr vpidr_el2, x1
    mrs x1, mpidr_el1
    msr vmpidr_el2, x1
    mov x1, #{KERNEL_STATE}
    msr spsr_el2, x1
    adr x1, .Lat_el1
    msr elr_el2, x1
    eret

.Lat_el1:
    msr spsel, #1
    mov x1, #{CPACR}
    msr cpacr_el1, x1
    cbnz x21, .Lturn_on_mmu     // The first core has made the tables, which have not changed since

    // These writes bypass the cache, so no stale line may hide them once it is on.
    address_of x1, __zeros_start
    address_of x2, __image_end
1:  dc ivac, x1
    stp xzr, xzr, [x1], #16
    cmp x1, x2
    b.lo 1b

    // The lower half maps this page where it is, for the moment that the MMU comes on.
    address_of x1, .Ltables
    add x10, x1, #4096
    mov x2, x20
    descend 39
    descend 30
    descend 21
    ubfx x3, x2, #12, #9
    ldr x5, ={CODE_PAGE}
    orr x4, x20, x5
    str x4, [x1, x3, lsl #3]

    // The upper half maps the device tree with two blocks.
    mov x1, x10
    add x10, x10, #4096
    ldr x2, =__image_start
    descend 39
    descend 30
    and x3, x19, #-0x200000
    ldr x4, ={CONSTANT_BLOCK}
    orr x3, x3, x4
    add x4, x3, #0x200000
    add x6, x1, #({TREE_OFFSET} >> 21) * 8
    stp x3, x4, [x6]

    // It maps the image by pages, from tables that lie end to end.
    mov x11, x10
    mov x12, x1
    mov x6, #8
2:  mov x1, x12
    descend 21
    add x2, x2, #0x200000
    subs x6, x6, #1
    b.ne 2b

    mov x1, x20
    address_of x2, __constants_start
    address_of x3, __image_end
    ldr x6, ={DATA_PAGE}
3:  cmp x1, x2
    csel x4, x5, x6, lo
    orr x4, x4, x1
    str x4, [x11], #8
    add x1, x1, #4096
    cmp x1, x3
    b.lo 3b

.Lturn_on_mmu:
    address_of x1, .Ltables
    msr ttbr0_el1, x1
    add x1, x1, #4 * 4096
    msr ttbr1_el1, x1
    ldr x1, ={MAIR}
    msr mair_el1, x1
    ldr x1, ={TCR}
    msr tcr_el1, x1
    tlbi vmalle1
    ic iallu
    dsb sy
    isb
    ldr x1, ={SCTLR_ON}
    msr sctlr_el1, x1
    isb

    cbnz x21, 4f
    ldr x1, =.Lstack_top
    mov sp, x1
    mov x29, #0                 // The end of every backtrace
    mov x0, x19
    mov x1, x20
    ldr x2, ={START}
    br x2

4:  ldr x1, ={NEW_STACK}
    ldr x1, [x1]
    mov sp, x1
    mov x29, #0
    ldr x2, ={ARRIVE}
    br x2
.ltorg

.section .bss.boot, "aw", @nobits
.balign 4096
.Ltables:
    .skip 15 * 4096
    .skip 0x10000
.Lstack_top:
