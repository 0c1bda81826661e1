; A generator of the moves of the Tower of Hanoi, built on xframe_Conti. Each call of `next_move`
; goes back into the recursion where it left off, and gives the disc to move, or 0 at the end.

%include "xframe.inc"

section .data
consumer: dq 0
producer: dq xframe_Thunk_start

section .text

; Calls the continuation or function in rDI with the argument in rDX, in place of the running one.
%macro pass_control 0
    call xframe_AllocFrame1
    mov rsi, rax
    mov [rsi + CallFrame.args], rdx
    jmp xframe_TailCall1
%endmacro

%macro call_with 2
    call xframe_AllocFrame1
    mov rsi, rax
    mov rax, %2
    mov [rsi + CallFrame.args], rax
    xframe_thunk %1
    call xframe_Call1l
%endmacro

xframe_function next_move, "()x"
    call xframe_Conti
    mov [consumer], rax
    mov rdi, [producer]
    pass_control
xframe_end

xframe_function yield, "(x)x"
    xframe_argument value, "x"

    call xframe_Conti
    mov [producer], rax
    mov rdi, [consumer]
    mov rdx, [rbp + .value]
    pass_control
xframe_end

xframe_function hanoi, "(x)x"
    xframe_argument discs, "x"
    xframe_local smaller, "x"

    mov rdx, [rbp + .discs]
    sub rdx, 1
    jb xframe_ReturnZ
    call xframe_AllocLocals0
    mov rcx, [rbp + CallFrame.env]
    mov [rcx + .smaller], rdx
    call_with hanoi, [rcx + .smaller]
    call_with yield, [rbp + .discs]
    mov rcx, [rbp + CallFrame.env]
    call_with hanoi, [rcx + .smaller]
    jmp xframe_Return0
xframe_end

extern xframe_Thunk_start
xframe_function start, "(x)x"
    call_with hanoi, 3
.finished:
    call_with yield, 0
    jmp .finished
xframe_end
