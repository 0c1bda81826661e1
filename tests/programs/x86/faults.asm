; One fault in each function, and code that changes itself.

default rel
global store, load, jump, divide, recurse, system_call, patch

section .text
store:
    nop
    mov [rdi], eax
    ret
load:
    mov eax, [rdi]
    ret
jump:
    jmp rdi
divide:
    mov rax, rdi
    cqo
    idiv rsi
    ret
recurse:
    call recurse
system_call:
    syscall

section .changing progbits alloc exec write
; Sums 1 to EDI, by rewriting the immediate of the very next instruction.
patch:
    xor eax, eax
.again:
    mov [.add + 1], edi
.add:
    add eax, strict dword 0
    dec edi
    jnz .again
    ret
