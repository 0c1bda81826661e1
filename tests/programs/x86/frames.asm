; Each XFrame helper, used rightly and wrongly.

%include "xframe.inc"

extern twice

; The sum of 1 to n, by recursion that keeps n in a local.
xframe_function triangle, "(x)x"
    xframe_argument n, "x"
    xframe_local saved, "x"
    cmp qword [rbp + .n], 0
    je xframe_ReturnZ
    call xframe_AllocLocals0
    mov rdx, [rbp + .n]
    mov rcx, [rbp + CallFrame.env]
    mov [rcx + .saved], rdx
    call xframe_AllocFrame1             ; it must keep RDX
    mov rsi, rax
    dec rdx
    mov [rsi + .n], rdx
    xframe_thunk triangle
    call xframe_Call1l
    mov rcx, [rbp + CallFrame.env]
    add rax, [rcx + .saved]
    mov [rbp + CallFrame.args], rax
    jmp xframe_Return0
xframe_end

; The same by tail calls, with a frame of another class each time round.
xframe_function count, "(xx)x"
    xframe_argument n, "x"
    xframe_argument total, "x"
    mov rcx, [rbp + .n]
    mov rdx, [rbp + .total]
    mov [rbp + CallFrame.args], rdx
    test rcx, rcx
    jz xframe_ReturnZ
    call xframe_AllocFrame5
    mov rsi, rax
    add rdx, rcx
    dec rcx
    mov [rsi + .n], rcx
    mov [rsi + .total], rdx
    xframe_thunk relay
    jmp xframe_TailCall2
xframe_end

xframe_function relay, "(xx)x"
    call xframe_AllocFrame2
    mov rsi, rax
    movups xmm0, [rbp + CallFrame.args]
    movups [rsi + CallFrame.args], xmm0
    xframe_thunk count
    jmp xframe_TailCall5
xframe_end

xframe_function halve, "(d)d"
    mov eax, 2
    cvtsi2sd xmm1, eax
    movsd xmm0, [rbp + CallFrame.args]
    divsd xmm0, xmm1
    movsd [rbp + CallFrame.args], xmm0
    jmp xframe_ReturnZ
xframe_end

; Halves once with the result in XMM0, and once with it in a frame that stays the caller's.
xframe_function quarter, "(d)d"
    call xframe_AllocFrame1
    mov rsi, rax
    mov rax, [rbp + CallFrame.args]
    mov [rsi + CallFrame.args], rax
    xframe_thunk halve
    call xframe_Call1d
    lea rax, [xframe_AllocFrame1]       ; a helper can be called through a pointer too
    call rax
    mov rsi, rax
    movsd [rsi + CallFrame.args], xmm0
    xframe_thunk halve
    call xframe_CallN
    mov rax, [rsi + CallFrame.args]
    mov [rbp + CallFrame.args], rax
    mov rax, rsi
    call xframe_FreeFrame1
    jmp xframe_ReturnZ
xframe_end

; Calls an import, by the C convention.
xframe_function through_host, "(i)i"
    mov edi, [rbp + CallFrame.args]
    call twice
    mov [rbp + CallFrame.args], eax
    jmp xframe_ReturnZ
xframe_end

xframe_function free_twice, "()v"
    call xframe_AllocFrame3
    call xframe_FreeFrame3
    call xframe_FreeFrame3
    jmp xframe_ReturnZ
xframe_end

xframe_function tail_call_under_call_n, "()v"
    call xframe_AllocFrame2
    mov rsi, rax
    mov qword [rsi + CallFrame.args], 1
    xframe_thunk count
    call xframe_CallN
    jmp xframe_ReturnZ
xframe_end
