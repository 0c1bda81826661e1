; Each function goes round a loop often enough to be compiled, and only then does something new.

default rel
global late_reader, pushed_reader, second_of_pair, changed_callee, old_value

ROUNDS equ 100

section .text
; Compares EDI with ESI and returns, far from where that was done.
compare:
    cmp edi, esi
%rep 20
    jmp short $ + 2
%endrep
    ret

; Gives the sign, zero, parity and carry flags as they are in RFLAGS, and the overflow flag in bit 8.
read_flags:
    lahf
    seto al
    xchg al, ah
    and eax, 0x1C5
    ret

; The last round jumps to the reader, and all the others to code that replaces the flags.
late_reader:
    mov r8d, ROUNDS
.again:
    lea rdx, [.next]
    lea rax, [read_flags]
    cmp r8d, 1
    cmove rdx, rax
    call compare
    jmp rdx
.next:
    sub r8d, 1
    jmp .again

; The same, by a return to an address that no call has pushed.
pushed_reader:
    mov r8d, ROUNDS
.again:
    lea rdx, [.next]
    lea rax, [read_flags]
    cmp r8d, 1
    cmove rdx, rax
    push rdx
    jmp compare
.next:
    sub r8d, 1
    jmp .again

; Reads pairs of words upwards from RDI. Only the second of a pair can be the first to be unmapped.
second_of_pair:
    mov rax, [rdi]
    mov rdx, [rdi + 8]
    add rdi, 16
    jmp second_of_pair

; Sums what a small function gives, and changes that function half-way.
changed_callee:
    xor r8d, r8d
    mov ecx, ROUNDS
.again:
    cmp ecx, ROUNDS / 2
    jne .call
    mov [small + 1], edi
.call:
    call small
    add r8d, eax
    loop .again
    mov eax, r8d
    ret

; Sums Fibonacci's numbers, with a conditional move that needs flags from before their operands changed.
old_value:
    xor eax, eax
    mov edx, 1
    xor r8d, r8d
    mov ecx, 40
.again:
    cmp rax, rdx
    xchg rax, rdx
    lea rdx, [rax + rdx]
    lea r9, [r8 + rax]
    cmovb r8, r9
    loop .again
    mov rax, r8
    ret

section .changing progbits alloc exec write
small:
    mov eax, strict dword 1
    ret

section .bss align=4096
global page
page:
    resb 4096
