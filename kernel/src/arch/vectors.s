// The exception vectors. The names in braces come from exceptions.rs.

// Stores or loads x2 to x29, in the context that x0 points to.
.macro general operation
    \operation x2, x3, [x0, #16]
    \operation x4, x5, [x0, #32]
    \operation x6, x7, [x0, #48]
    \operation x8, x9, [x0, #64]
    \operation x10, x11, [x0, #80]
    \operation x12, x13, [x0, #96]
    \operation x14, x15, [x0, #112]
    \operation x16, x17, [x0, #128]
    \operation x18, x19, [x0, #144]
    \operation x20, x21, [x0, #160]
    \operation x22, x23, [x0, #176]
    \operation x24, x25, [x0, #192]
    \operation x26, x27, [x0, #208]
    \operation x28, x29, [x0, #224]
.endm

// The same for the floating-point registers. It overwrites x2.
.macro floating operation
    add x2, x0, #{FLOATING}
    \operation {{v0.2d-v3.2d}}, [x2], #64
    \operation {{v4.2d-v7.2d}}, [x2], #64
    \operation {{v8.2d-v11.2d}}, [x2], #64
    \operation {{v12.2d-v15.2d}}, [x2], #64
    \operation {{v16.2d-v19.2d}}, [x2], #64
    \operation {{v20.2d-v23.2d}}, [x2], #64
    \operation {{v24.2d-v27.2d}}, [x2], #64
    \operation {{v28.2d-v31.2d}}, [x2], #64
.endm

// Completes a context whose x0 and x1 are stored. x1 holds its stack pointer.
.macro save_rest
    general stp
    stp x30, x1, [x0, #240]
    mrs x2, elr_el1
    mrs x3, spsr_el1
    stp x2, x3, [x0, #{PC}]
    mrs x2, esr_el1
    mrs x3, far_el1
    stp x2, x3, [x0, #{PC} + 16]
    floating st1
.endm

// Loads all of a context but x0 and x1, and leaves its stack pointer in x1.
.macro load_rest
    floating ld1
    ldp x2, x3, [x0, #{PC}]
    msr elr_el1, x2
    msr spsr_el1, x3
    ldp x30, x1, [x0, #240]
    general ldp
.endm

// Stores or loads the registers that a C function preserves.
.macro preserved operation
    \operation x19, x20, [sp, #16]
    \operation x21, x22, [sp, #32]
    \operation x23, x24, [sp, #48]
    \operation x25, x26, [sp, #64]
    \operation x27, x28, [sp, #80]
    \operation x29, x30, [sp, #96]
    \operation d8, d9, [sp, #112]
    \operation d10, d11, [sp, #128]
    \operation d12, d13, [sp, #144]
    \operation d14, d15, [sp, #160]
.endm

.macro vectors synchronous, interrupt=.Linterrupt
    .irp handler, \synchronous, \interrupt, .Lkernel_fault, .Lkernel_fault
        .balign 0x80
        b \handler
    .endr
.endm

.section .text.vectors, "ax"
.balign 0x800
.global xukut_vectors
xukut_vectors:
    vectors .Lreturn_to_kernel, .Lpreempt   // A program, at EL1 on SP_EL0
    vectors .Lkernel_fault                  // The kernel, on SP_EL1
    vectors .Lreturn_to_kernel, .Lpreempt   // A guest, at EL0
    vectors .Lkernel_fault                  // AArch32, which nothing runs

// The kernel's stack stays as this leaves it, with the context's address on top.
.global xukut_resume
xukut_resume:
    str x0, [sp, #-176]!
    preserved stp
    msr daifset, #2
    load_rest
    msr sp_el0, x1
    ldp x0, x1, [x0]
    eret

// No exception has a syndrome of zero. The interrupt is taken again as soon as it is unmasked.
.Lpreempt:
    msr esr_el1, xzr
.Lreturn_to_kernel:
    str x0, [sp, #8]
    ldr x0, [sp]
    str x1, [x0, #8]
    ldr x1, [sp, #8]
    str x1, [x0]
    mrs x1, sp_el0
    save_rest
    msr daifclr, #2
    isb                         // Otherwise the core may mask the interrupt again without taking it
    preserved ldp
    add sp, sp, #176
    ret

// The kernel goes on afterwards, with every register as it was.
.Linterrupt:
    sub sp, sp, #{CONTEXT_SIZE}
    stp x0, x1, [sp]
    mov x0, sp
    save_rest
    bl {INTERRUPT}
    mov x0, sp
    load_rest
    ldp x0, x1, [sp]
    add sp, sp, #{CONTEXT_SIZE}
    eret

.Lkernel_fault:
    msr tpidr_el1, x0
    mrs x0, tpidrro_el0
    ldr x0, [x0, #{FAULT_CONTEXT}]
    str x1, [x0, #8]
    mrs x1, tpidr_el1
    str x1, [x0]
    mov x1, sp
    save_rest
    mov sp, x0
    bl {KERNEL_FAULT}
    mov x0, sp
    load_rest
    mov sp, x1
    ldp x0, x1, [x0]
    eret

// Exchanges the stack pointer with the one that x0 points to, and returns on that stack.
.global xukut_switch
xukut_switch:
    sub sp, sp, #176
    preserved stp
    mov x1, sp
    ldr x2, [x0]
    str x1, [x0]
    mov sp, x2
    preserved ldp
    add sp, sp, #176
    ret

// What it returns to on a new stack.
.global xukut_begin
xukut_begin:
    mov x29, #0
    mov x0, x19
    br x20
