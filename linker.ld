/* The kernel's image. It may be loaded anywhere, and maps itself at the address below, which
   kernel/src/memory/layout.rs repeats. Each part starts on a page, to have its own rights. */

ENTRY(_start)

SECTIONS
{
    . = 0xFFFFFFFFC0000000;
    __image_start = .;

    .text : {
        KEEP(*(.text.head))
        KEEP(*(.text.chainloader))
        *(.text .text.*)
    }

    . = ALIGN(4096);
    __constants_start = .;
    .rodata : { *(.rodata .rodata.*) *(.got .got.*) *(.data.rel.ro .data.rel.ro.*) }

    . = ALIGN(4096);
    __variables_start = .;
    .data : { *(.data .data.*) }

    /* The tool ends the raw image with the names of its functions. */
    .names (NOLOAD) : ALIGN(16) {
        __names = .;
        . += 1M;
    }

    .bss (NOLOAD) : ALIGN(4096) {
        __zeros_start = .;
        *(.bss .bss.*)
        . = ALIGN(4096);
    }
    __image_end = .;

    /DISCARD/ : { *(.eh_frame .eh_frame_hdr .note .note.*) }
}

__image_size = __image_end - __image_start;
ASSERT(__image_size <= 16M, "boot/entry.s maps only 16 MiB of the image")
