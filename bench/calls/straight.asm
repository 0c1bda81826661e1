; Code that runs once: blocks of ten instructions, with a load, a store, a call and a branch among them.

global run, instruction_count

BLOCKS equ 5000

section .text
run:
    xor eax, eax
    lea rsi, [rsp - 64]
    mov [rsi], rax
%assign number 0
%rep BLOCKS
    mov rcx, [rsi]
    add rcx, number
    lea rdx, [rcx + 2 * rax]
    shl edx, 3
    mov [rsi], rcx
    call finish %+ number
    test rcx, rcx
    jns next %+ number
finish %+ number:
    mov rax, rcx
    ret
next %+ number:
%assign number number + 1
%endrep
    ret

instruction_count:
    mov eax, 10 * BLOCKS + 4
    ret
