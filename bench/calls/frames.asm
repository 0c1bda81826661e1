; A loop that calls an XFrame function of two arguments and a local.

%include "xframe.inc"

xframe_function sum, "(xx)x"
    xframe_argument first, "x"
    xframe_argument second, "x"
    xframe_local total, "x"

    call xframe_AllocLocals0
    mov rcx, [rbp + CallFrame.env]
    mov rax, [rbp + .first]
    add rax, [rbp + .second]
    mov [rcx + .total], rax
    mov [rbp + CallFrame.args], rax
    jmp xframe_Return0
xframe_end

xframe_function add_up, "(xx)x"
    xframe_argument count, "x"
    xframe_argument total, "x"

.next:
    call xframe_AllocFrame2
    mov rsi, rax
    mov rax, [rbp + .total]
    mov [rsi + sum.first], rax
    mov rax, [rbp + .count]
    mov [rsi + sum.second], rax
    xframe_thunk sum
    call xframe_Call2l
    mov [rbp + .total], rax
    dec qword [rbp + .count]
    jnz .next
    mov [rbp + CallFrame.args], rax
    jmp xframe_ReturnZ
xframe_end
