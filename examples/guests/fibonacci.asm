; Recursive Fibonacci numbers in XFrame. Arguments and locals live in frames, so the recursion
; never touches the processor's stack.
;
;     nasm -f elf64 -I include examples/guests/fibonacci.asm -o fibonacci.o

%include "xframe.inc"

xframe_function fibonacci, "(x)x"
    xframe_argument n, "x"
    xframe_local first, "x"

    cmp qword [rbp + .n], 2
    jl xframe_ReturnZ                   ; the result takes the argument's place: it is n already
    call xframe_AllocLocals0

    call xframe_AllocFrame1             ; five slots of header, and one for the argument
    mov rsi, rax
    mov rax, [rbp + .n]
    dec rax
    mov [rsi + .n], rax
    xframe_thunk fibonacci
    call xframe_Call1l
    mov rcx, [rbp + CallFrame.env]
    mov [rcx + .first], rax

    call xframe_AllocFrame1
    mov rsi, rax
    mov rax, [rbp + .n]
    sub rax, 2
    mov [rsi + .n], rax
    xframe_thunk fibonacci
    call xframe_Call1l

    mov rcx, [rbp + CallFrame.env]
    add rax, [rcx + .first]
    mov [rbp + CallFrame.args], rax
    jmp xframe_Return0
xframe_end
