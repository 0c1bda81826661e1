; The sum of 1 to n, by a loop of tail calls. It takes no memory however long it runs.

%include "xframe.inc"

xframe_function sum, "(xx)x"
    xframe_argument n, "x"
    xframe_argument total, "x"

    mov rcx, [rbp + .n]
    mov rdx, [rbp + .total]
    jrcxz .done

    call xframe_AllocFrame2             ; Five slots of header, and two for the arguments
    mov rsi, rax
    add rdx, rcx
    dec rcx
    mov [rsi + .n], rcx
    mov [rsi + .total], rdx
    xframe_thunk sum
    jmp xframe_TailCall2                ; The class may be that of either frame

.done:
    mov [rbp + CallFrame.args], rdx
    jmp xframe_ReturnZ
xframe_end
