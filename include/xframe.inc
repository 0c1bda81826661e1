; XFrame for nasm, version 1: the helpers, the frames' layouts, and macros that write XFRAMEMD
; metadata. It serves elf64, elf32, win64 and win32. docs/xframe.md is the manual.
;
;     xframe_function twice, "(i)i"
;         xframe_argument number, "i"
;         shl dword [rbp + .number], 1
;         jmp xframe_ReturnZ
;     xframe_end

%ifndef XFRAME_VERSION
%define XFRAME_VERSION 1

%if __?BITS?__ == 64
    %assign XFRAME_SLOT 8
    %define xframe__pointer dq
    %define xframe__bp rbp
    %define xframe__si rsi
    %define xframe__di rdi
    default rel
%else
    %assign XFRAME_SLOT 4
    %define xframe__pointer dd
    %define xframe__bp ebp
    %define xframe__si esi
    %define xframe__di edi
%endif

%ifidn __?OUTPUT_FORMAT?__, win64
    %assign xframe__long 4
    [section .xframe rdata align=8]
%elifidn __?OUTPUT_FORMAT?__, win32
    %assign xframe__long 4
    [section .xframe rdata align=8]
%else
    %assign xframe__long XFRAME_SLOT
    ; It holds addresses, which the dynamic linker of an executable must be able to write.
    [section .xframe progbits alloc noexec write align=8]
    [section .note.GNU-stack noalloc noexec nowrite progbits]
%endif
section .text

%assign CallFrame.last_frame 0 * XFRAME_SLOT
%assign CallFrame.next_ip    1 * XFRAME_SLOT
%assign CallFrame.this_ptr   2 * XFRAME_SLOT
%assign CallFrame.env        3 * XFRAME_SLOT
%assign CallFrame.ctx        4 * XFRAME_SLOT
%assign CallFrame.args       5 * XFRAME_SLOT
%assign EnvFrame.next        0 * XFRAME_SLOT
%assign EnvFrame.data        1 * XFRAME_SLOT
%assign ExecFrame.fcn        1 * XFRAME_SLOT

; nasm imports only those that the program uses.
extern xframe_ReturnZ, xframe_CallN, xframe_Conti, xframe_Close
%assign xframe__class 0
%rep 48
    extern xframe_AllocFrame%[xframe__class], xframe_FreeFrame%[xframe__class]
    extern xframe_AllocLocals%[xframe__class], xframe_Return%[xframe__class]
    extern xframe_TailCall%[xframe__class]
    extern xframe_Call%[xframe__class]i, xframe_Call%[xframe__class]l
    extern xframe_Call%[xframe__class]f, xframe_Call%[xframe__class]d
    extern xframe_Call%[xframe__class]a, xframe_Call%[xframe__class]x
    %assign xframe__class xframe__class + 1
%endrep

; xframe_function NAME, SIGNATURE [, OUTER]
; Begins an XFrame function. NAME.meta is its FuncMeta. OUTER is the function whose locals it
; closes over.
%macro xframe_function 2-3
    %ifctx xframe
        %fatal xframe_function %1 begins inside another function
    %endif
    %push xframe
    %xdefine %$name %1
    %xdefine %$signature %2
    %if %0 == 3
        %xdefine %$outer %3
    %endif
    %assign %$variables 0
    %assign %$argument_offset CallFrame.args
    %assign %$local_offset EnvFrame.data
    global %1
    %1:
%endmacro

; xframe_argument NAME, TYPE
; Declares the next argument. .NAME is its offset in the CallFrame.
%macro xframe_argument 2
    xframe__variable argument, %1, %2
    .%1 equ %$argument_offset
    %assign %$argument_offset %$argument_offset + ((%$size + XFRAME_SLOT - 1) & -XFRAME_SLOT)
%endmacro

; xframe_local NAME, TYPE
; Declares the next local variable. .NAME is its offset in the EnvFrame.
%macro xframe_local 2
    xframe__variable local, %1, %2
    %assign %$local_offset (%$local_offset + %$size - 1) & -%$size
    .%1 equ %$local_offset
    %assign %$local_offset %$local_offset + %$size
%endmacro

; xframe_thunk NAME
; Puts the ThunkInfo of the function NAME in rDI, ready for a call.
%macro xframe_thunk 1
    extern xframe_Thunk_%1
    lea xframe__di, [xframe_Thunk_%1]
%endmacro

; xframe_link PATH
; Names another object, or a JXBC source, that is loaded with this one.
%macro xframe_link 1
    [section .link]
    db %1, 0
    __?SECT?__
%endmacro

; xframe_close NAME
; Puts in rAX a closure of the function NAME over the running function's environment. It
; overwrites rSI and rDI.
%macro xframe_close 1
    mov xframe__si, [xframe__bp + CallFrame.env]
    lea xframe__di, [%1.meta]
    call xframe_Close
%endmacro

; xframe_end
; Ends the function, and writes its glob of metadata.
%macro xframe_end 0
    %ifnctx xframe
        %fatal xframe_end has no xframe_function
    %endif
    [section .xframe]
    align 8, db 0
    db "XFRAMEMD"

    db 2, 6 + XFRAME_SLOT               ; PtrsMeta, and a six-byte zero to align its slot
    db 0xF8, 0, 0, 0, 0, 0
%%entry:
    xframe__pointer %$name

    xframe__block 1, %%strings_end      ; StringsMeta
    %defstr %$text %$name
%%name:
    db %$text, 0
%%signature:
    db %$signature, 0
    %assign %$index 0
    %rep %$variables
        %$name_string%[%$index]: db %$name%[%$index], 0
        %$type_string%[%$index]: db %$type%[%$index], 0
        %assign %$index %$index + 1
    %endrep
%%strings_end:

    %assign %$index 0
    %rep %$variables
        %$block%[%$index]: db 3, 9, 0   ; VarMeta
        xframe__distance %$name_string%[%$index]
        xframe__distance %$type_string%[%$index]
        %assign %$index %$index + 1
    %endrep

%%arguments:
    xframe__environment argument
%[%$name].locals_meta:
    %ifdef %$outer
        xframe__environment local, %[%$outer].locals_meta
    %else
        xframe__environment local
    %endif

%[%$name].meta:
    db 5, 21                            ; FuncMeta
    xframe__distance %%entry
    db 0
    xframe__distance %%name
    xframe__distance %%signature
    xframe__distance %[%$name].locals_meta
    xframe__distance %%arguments

    db 0, 0                             ; NullMeta
    __?SECT?__
    %pop
%endmacro

; Names with two underscores are not for programs.

; Remembers a variable for xframe_end, and sets %$size.
%macro xframe__variable 3
    %ifnctx xframe
        %fatal %2 is declared outside any xframe_function
    %endif
    %xdefine %$kind%[%$variables] %1
    %defstr %$name%[%$variables] %2
    %xdefine %$type%[%$variables] %3
    %assign %$variables %$variables + 1

    %substr %$code %3 1
    %assign %$size 0
    xframe__size 1, "a", "b", "c", "h"
    xframe__size 2, "s", "t", "w"
    xframe__size 4, "i", "j", "f"
    xframe__size 8, "x", "y", "d"
    xframe__size 16, "n", "o"
    xframe__size xframe__long, "l", "m"
    xframe__size XFRAME_SLOT, "P", "R", "r"
    %if %$size == 0
        %fatal the type of %2 is %3, but must be a number or a pointer
    %endif
%endmacro

%macro xframe__size 2-*
    %assign %%size %1
    %rep %0 - 1
        %rotate 1
        %if %$code == %1
            %assign %$size %%size
        %endif
    %endrep
%endmacro

; An EnvMeta block for the variables of one kind.
%macro xframe__environment 1-2
    xframe__block 4, %%end
    db 0
    %if %0 == 2
        xframe__distance %2
    %else
        db 0
    %endif
    %assign %$index 0
    %rep %$variables
        %ifidn %$kind%[%$index], %1
            xframe__distance %$block%[%$index]
        %endif
        %assign %$index %$index + 1
    %endrep
    db 0
%%end:
%endmacro

; A block's tag, and the size of a payload that runs up to a label.
%macro xframe__block 2
    db %1
    xframe__uvli %2 - %%payload
%%payload:
%endmacro

%macro xframe__distance 1
%%field:
    xframe__uvli ((%1 - %%field) << 1) ^ ((%1 - %%field) >>> 63)
%endmacro

; Always four bytes, so that no length depends on a distance.
%macro xframe__uvli 1
    db 0xE0 | ((%1) >> 24) & 0x0F, ((%1) >> 16) & 0xFF, ((%1) >> 8) & 0xFF, (%1) & 0xFF
%endmacro

%endif
