; Every helper, for both widths and both containers. Most functions take and give 32-bit integers.

%include "xframe.inc"

%if XFRAME_SLOT == 8
    %define A rax
    %define B rbx
    %define C rcx
    %define D rdx
    %define FRAME rbp
    %define SOURCE rsi
    %define THUNK rdi
    %define STACK rsp
%else
    %define A eax
    %define B ebx
    %define C ecx
    %define D edx
    %define FRAME ebp
    %define SOURCE esi
    %define THUNK edi
    %define STACK esp
%endif
%define ARGUMENT FRAME + CallFrame.args

section .bss
kept: resq 1
count: resd 1

section .text

%macro new_frame 2
    call xframe_AllocFrame%1
    mov SOURCE, A
    mov dword [SOURCE + CallFrame.args], %2
%endmacro

%macro give 1-2 Z
    mov [ARGUMENT], %1
    jmp xframe_Return%2
%endmacro

xframe_function identity, "(o)o"
    jmp xframe_ReturnZ
xframe_end

; Calls `identity` with 16 bytes, by the helper with this suffix.
%macro call_identity 1
    call xframe_AllocFrame4
    mov SOURCE, A
    movups xmm1, [ARGUMENT]
    movups [SOURCE + CallFrame.args], xmm1
    xorps xmm0, xmm0
    xframe_thunk identity
    call xframe_Call4%1
%endmacro

xframe_function by_i, "(i)i"
    call_identity i
    give eax
xframe_end

xframe_function by_a, "(Pv)Pv"
    call_identity a
    give A
xframe_end

xframe_function by_l, "(x)x"
    call_identity l
%if XFRAME_SLOT == 4
    mov [ARGUMENT + 4], edx
%endif
    give A
xframe_end

%macro by_float 3
xframe_function by_%1, %2
    call_identity %1
%if XFRAME_SLOT == 4
    fadd st0, st0
    fstp %3 [ARGUMENT]
%elifidn %1, f
    addss xmm0, xmm0
    movss [ARGUMENT], xmm0
%else
    addsd xmm0, xmm0
    movsd [ARGUMENT], xmm0
%endif
    jmp xframe_ReturnZ
xframe_end
%endmacro
by_float f, "(f)f", dword
by_float d, "(d)d", qword

xframe_function by_x, "(o)o"
    call_identity x
    pshufd xmm0, xmm0, 0b01001110
    movups [ARGUMENT], xmm0
    jmp xframe_ReturnZ
xframe_end

; Gives the bits in which a frame of any class was misaligned, or a helper changed a register.
xframe_function every_class, "()i"
    xor edx, edx
    mov ecx, 1234
%assign class 0
%assign slots 5
%rep 48
    call xframe_AllocFrame%[class]
    mov SOURCE, A
    call xframe_AllocFrame%[class]
    mov THUNK, A
    ; The last slot of one is not the state of the other.
    or dword [SOURCE + slots * XFRAME_SLOT - 4], -1
    or dword [THUNK + slots * XFRAME_SLOT - 4], -1
    or edx, eax
    call xframe_FreeFrame%[class]
    mov A, SOURCE
    call xframe_FreeFrame%[class]
    and edx, 15
%assign class class + 1
%assign slots slots + (slots >> 2)
%endrep
    xor ecx, 1234
    or edx, ecx
    give edx
xframe_end

; Locals start as zeros, in a small frame and in a large one.
%macro fresh_locals 2
xframe_function fresh_%1, "()i"
    call xframe_AllocLocals%1
    mov C, [FRAME + CallFrame.env]
    mov eax, 7
    xchg eax, [C + %2 * XFRAME_SLOT]
    give eax, %1
xframe_end
%endmacro
fresh_locals 1, 5
fresh_locals 20, 292

; A closure over two environments, of which one is then freed by hand.
xframe_function make_adder, "(i)Pv"
    xframe_argument step, "i"
    xframe_local total, "i"

    call xframe_AllocLocals0
    mov C, [FRAME + CallFrame.env]
    mov eax, [FRAME + .step]
    mov [C + EnvFrame.data], eax
    call xframe_AllocLocals0
    xframe_close adder
    mov [ARGUMENT], A
    mov A, C
    call xframe_FreeFrame0
    jmp xframe_Return0
xframe_end

xframe_function adder, "(i)i", make_adder
    mov C, [FRAME + CallFrame.env]
    mov D, [C + EnvFrame.next]
    mov eax, [D + EnvFrame.data]
    imul eax, [ARGUMENT]
    add eax, [C + make_adder.total]
    mov [C + make_adder.total], eax
    give eax
xframe_end

; Makes and calls so many closures, while keeping one in a variable and one in its locals.
xframe_function closures, "(i)i"
    xframe_argument left, "i"
    xframe_local own, "Pv"
    xframe_local sum, "i"

    call xframe_AllocLocals0
    new_frame 1, 1000
    xframe_thunk make_adder
    call xframe_Call1a
    mov [kept], A
    new_frame 1, 100000
    xframe_thunk make_adder
    call xframe_Call1a
    mov C, [FRAME + CallFrame.env]
    mov [C + .own], A
.again:
    new_frame 1, 1
    xframe_thunk make_adder
    call xframe_Call1a
    mov THUNK, A
    call .add
    dec dword [FRAME + .left]
    jnz .again
    mov THUNK, [kept]
    call .add
    mov THUNK, [C + .own]
    call .add
    mov eax, [C + .sum]
    give eax, 0
.add:
    new_frame 1, 2
    call xframe_Call1i
    mov C, [FRAME + CallFrame.env]
    add [C + .sum], eax
    ret
xframe_end

xframe_function capture, "(i)i"
    call xframe_Conti
    mov [kept], A
    jmp xframe_ReturnZ
xframe_end

; Its argument is in its CallFrame, so each entry sees it afresh. Its locals are shared.
xframe_function middle, "(i)i"
    xframe_argument base, "i"
    xframe_local entries, "i"

    call xframe_AllocLocals0
    new_frame 3, 0
    xframe_thunk capture
    call xframe_CallN
    mov edx, [SOURCE + CallFrame.args]
    mov A, SOURCE
    call xframe_FreeFrame3
    mov C, [FRAME + CallFrame.env]
    inc dword [C + .entries]
    imul eax, [C + .entries], 1000
    add eax, edx
    add eax, [FRAME + .base]
    give eax, 0
xframe_end

xframe_function outer, "(i)i"
    new_frame 1, 30
    xframe_thunk middle
    call xframe_Call1i
    add eax, [ARGUMENT]
    give eax
xframe_end

xframe_function resume, "(i)i"
    mov edx, [ARGUMENT]
    new_frame 1, edx
    mov THUNK, [kept]
    call xframe_Call1i
    ud2
xframe_end

xframe_function continuation, "()Pv"
    mov A, [kept]
    give A
xframe_end

; Leaves through its own continuation, with the registers that it should preserve spoilt.
xframe_function escape, "(i)i"
    call xframe_Conti
    mov THUNK, A
    mov edx, [ARGUMENT]
    push A
    mov ebx, -1
    pcmpeqd xmm7, xmm7
    new_frame 1, edx
    call xframe_Call1i
    ud2
xframe_end

; Captures and calls so many continuations. Gives their number, if nothing else has changed.
xframe_function continuations, "(i)i"
    xframe_argument left, "i"
    xframe_local stack, "Pv"

    call xframe_AllocLocals0
    mov C, [FRAME + CallFrame.env]
    mov [C + .stack], STACK
    xor ebx, ebx
    pxor xmm7, xmm7
.again:
    new_frame 1, 1
    xframe_thunk escape
    call xframe_Call1i
    add ebx, eax
    dec dword [FRAME + .left]
    jnz .again
    mov C, [FRAME + CallFrame.env]
    movd eax, xmm7
    add A, STACK
    sub A, [C + .stack]
    add eax, ebx
    give eax, 0
xframe_end

xframe_function tail_calls, "(i)i"
    mov edx, [ARGUMENT]
    sub edx, 1
    jb xframe_ReturnZ
    new_frame 1, edx
    xframe_thunk tail_calls
    jmp xframe_TailCall1
xframe_end

; Gives its depth if the stack pointer is the same at the bottom as at the top.
xframe_function deep, "(i)i"
    cmp dword [count], 0
    cmove A, STACK
    cmovne eax, [count]
    mov [count], eax
    mov edx, [ARGUMENT]
    sub edx, 1
    jb .bottom
    new_frame 1, edx
    xframe_thunk deep
    call xframe_Call1i
    inc eax
    give eax
.bottom:
    sub eax, esp
    give eax
xframe_end

xframe_function wide, "(ixdcf)d"
    xframe_argument first, "i"
    xframe_argument second, "x"
    xframe_argument third, "d"
    xframe_argument fourth, "c"
    xframe_argument fifth, "f"

    fild dword [FRAME + .first]
    fild qword [FRAME + .second]
    faddp
    fadd qword [FRAME + .third]
    fmul dword [FRAME + .fifth]
    movsx eax, byte [FRAME + .fourth]
    mov [FRAME + .fifth], eax
    fisub dword [FRAME + .fifth]
    fstp qword [ARGUMENT]
    jmp xframe_ReturnZ
xframe_end

xframe_function pointer_to_wide, "()Pv"
    xframe_thunk wide
    give THUNK
xframe_end

xframe_function fall, "(iPv)i"
    xframe_argument depth, "i"
    xframe_argument place, "Pv"
    xframe_local flag, "h"
    xframe_local twice, "i"

    call xframe_AllocLocals0
    mov C, [FRAME + CallFrame.env]
    imul edx, [FRAME + .depth], 2
    mov [C + .twice], edx
    shr edx, 1
    mov C, [FRAME + .place]
    jz .bottom
    dec edx
    new_frame 2, edx
    mov [SOURCE + .place], C
    xframe_thunk fall
    call xframe_Call2i
.bottom:
    mov [C], edx
xframe_end

xframe_function spin, "()v"
    jmp spin
xframe_end

xframe_function hoard, "()v"
    call xframe_AllocFrame20
    mov [A], B
    mov B, A
    jmp hoard
xframe_end

xframe_function wrong_size, "()v"
    call xframe_AllocFrame2
    call xframe_FreeFrame3
xframe_end

xframe_function close_wrongly, "()v"
    lea THUNK, [identity]
    call xframe_Close
xframe_end

xframe_function jump_to_frame, "()v"
    call xframe_AllocFrame2
    jmp A
xframe_end
