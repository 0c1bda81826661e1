; What the specification lets a compiler do, beyond what our own macros would.

%include "xframe.inc"

%assign ThunkInfo.text 16
%assign ThunkInfo.data 24
%define ARGUMENT rbp + CallFrame.args

section .link noalloc
    db "constructed.o", 0

section .data
first_variable: dq 0

section .text
first_instruction:

xframe_function twice, "(l)l"
    shl qword [ARGUMENT], 1
    jmp xframe_ReturnZ
xframe_end

; Each takes a frame of class 2 for its tail call, and has been given one of class 5.
%macro tail_caller 2
xframe_function %1, "(l)l"
    mov rdx, [ARGUMENT]
    call xframe_AllocFrame2
    mov rsi, rax
    mov [rsi + CallFrame.args], rdx
    xframe_thunk twice
    jmp xframe_TailCall%2
xframe_end

xframe_function call_%1, "(l)l"
    mov rdx, [ARGUMENT]
    call xframe_AllocFrame5
    mov rsi, rax
    mov [rsi + CallFrame.args], rdx
    xframe_thunk %1
    call xframe_Call5l
    mov [ARGUMENT], rax
    jmp xframe_ReturnZ
xframe_end
%endmacro

tail_caller naming_new, 2
tail_caller naming_dying, 5
tail_caller naming_least, 1

xframe_function close_twice, "()l"
    xframe_close twice
    mov [ARGUMENT], rax
    jmp xframe_ReturnZ
xframe_end

; Gives zero if the thunk has the addresses of this object's sections.
xframe_function misplaced, "(l)l"
    mov rax, [ARGUMENT]
    lea rcx, [first_instruction]
    lea rdx, [first_variable]
    xor rcx, [rax + ThunkInfo.text]
    xor rdx, [rax + ThunkInfo.data]
    or rcx, rdx
    mov [ARGUMENT], rcx
    jmp xframe_ReturnZ
xframe_end

xframe_function thunk_of_twice, "()l"
    xframe_thunk twice
    mov [ARGUMENT], rdi
    jmp xframe_ReturnZ
xframe_end
