; A counter: a closure over a variable of the function that made it, which it outlives.

%include "xframe.inc"

xframe_function make_counter, "(x)Pv"
    xframe_argument step, "x"
    xframe_local count, "x"
    xframe_local increment, "x"

    call xframe_AllocLocals0
    mov rax, [rbp + .step]
    mov rcx, [rbp + CallFrame.env]
    mov [rcx + .increment], rax
    xframe_close next_count
    mov [rbp + CallFrame.args], rax
    jmp xframe_Return0                  ; It leaves the locals alone, as they have been captured
xframe_end

xframe_function next_count, "()x", make_counter
    mov rcx, [rbp + CallFrame.env]
    mov rax, [rcx + make_counter.increment]
    add rax, [rcx + make_counter.count]
    mov [rcx + make_counter.count], rax
    mov [rbp + CallFrame.args], rax
    jmp xframe_ReturnZ
xframe_end
