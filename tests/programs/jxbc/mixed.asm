; XFrame functions in x86 code, of either width, which call JXBC and are called by it.

%include "xframe.inc"

xframe_link "mixed.jxbc"

%if XFRAME_SLOT == 8
    %define nax rax
    %define nsi rsi
    %define ndi rdi
    %define nbp rbp
%else
    %define nax eax
    %define nsi esi
    %define ndi edi
    %define nbp ebp
%endif

section .bss
continuation: resq 1

section .text

; One more than `pong` of the same number.
xframe_function ping, "(i)i"
    xframe_argument n, "i"
    call xframe_AllocFrame1
    mov nsi, nax
    mov eax, [nbp + .n]
    mov [nsi + CallFrame.args], eax
    xframe_thunk pong
    call xframe_Call1i
    inc eax
    mov [nbp + CallFrame.args], eax
    jmp xframe_ReturnZ
xframe_end

xframe_function bounce, "(i)i"
    call xframe_AllocFrame1
    mov nsi, nax
    mov eax, [nbp + CallFrame.args]
    mov [nsi + CallFrame.args], eax
    xframe_thunk count_down
    jmp xframe_TailCall1
xframe_end

; Gives 0 at first, and whatever `resume` is given later.
xframe_function capture, "()i"
    call xframe_Conti
    mov [continuation], nax
    mov dword [nbp + CallFrame.args], 0
    jmp xframe_ReturnZ
xframe_end

xframe_function resume, "(i)i"
    call xframe_AllocFrame1
    mov nsi, nax
    mov eax, [nbp + CallFrame.args]
    mov [nsi + CallFrame.args], eax
    mov ndi, [continuation]
    jmp xframe_TailCall1
xframe_end

xframe_function make_closure, "()Pv"
    xframe_close ping
    mov [nbp + CallFrame.args], nax
    jmp xframe_ReturnZ
xframe_end
