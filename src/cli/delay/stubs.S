/* Stand-ins for the functions of libraries that are loaded on first use, for x86-64; see cmake/StartUp.cmake. Each jumps
 * through its Slot (bind.c), which at first leads to `bind`. */

.macro DELAYED function, library
    .section .text.\function, "ax"
    .globl \function
    .hidden \function
    .type \function, @function
\function:
    lea 1f(%rip), %r11
    jmp *(%r11)

    .section .data.\function, "aw"
    .balign 8
1:  .quad bind, 2f, 3f
2:  .asciz "\library"
3:  .asciz "\function"
.endm

#include "delayed.def"

/* Calls delay_bind() with the slot in %r11, and goes on to the function with its arguments as they were. Seven pushes
 * and the return address leave the stack aligned. */
    .text
bind:
    .irp register, rax, rdi, rsi, rdx, rcx, r8, r9
    push %\register
    .endr
    sub $128, %rsp
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7
    movaps %xmm\n, 16 * \n(%rsp)
    .endr

    mov %r11, %rdi
    call delay_bind
    mov %rax, %r11

    .irp n, 0, 1, 2, 3, 4, 5, 6, 7
    movaps 16 * \n(%rsp), %xmm\n
    .endr
    add $128, %rsp
    .irp register, r9, r8, rcx, rdx, rsi, rdi, rax
    pop %\register
    .endr
    jmp *%r11

    .section .note.GNU-stack, "", @progbits
