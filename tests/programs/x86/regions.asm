; What must stay true from one compiled region to the next.

default rel
global relink, recopy, sum, step, shift_8, shift_16, shift_32, shift_64, read_flags
extern memcpy

section .changing progbits alloc exec write
step:
    mov eax, strict dword 1
    ret

section .text
; Sums 2,000 calls of `step`, by which time both are compiled.
sum:
    xor r8d, r8d
    mov ecx, 2000
.again:
    call step
    add r8d, eax
    loop .again
    mov eax, r8d
    ret

; The same, before and after `step` has been made to give EDI.
relink:
    call sum
    mov [step + 1], edi
    jmp sum

; The same, with the kernel making the change.
recopy:
    call sum
    push rdi
    lea rdi, [step + 1]
    mov rsi, rsp
    mov edx, 4
    call memcpy
    pop rdi
    jmp sum

; Shifts a lone top bit by EDI, with the carry clear and zero set, and jumps to RSI.
%macro shift 2
shift_%1:
    mov ecx, edi
    mov rax, 1 << (%1 - 1)
    xor edx, edx
    shl %2, cl
    jmp rsi
%endmacro
    shift 8, al
    shift 16, ax
    shift 32, eax
    shift 64, rax

; Gives twice the zero flag, and the carry.
read_flags:
    setz dl
    adc edx, edx
    mov eax, edx
    ret
