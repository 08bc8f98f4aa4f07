/* tk_clear_stack of library.h: zeroes the 512 bytes of stack that the caller's next call will take first. */
#include "internal.h"

#if defined(__x86_64__)
/* In C, a word of padding would stay as it was. rax is zeroed too, since LLVM pads a frame by pushing it. */
__asm__(".pushsection .text\n"
        ".globl tk_clear_stack\n"
        ".type tk_clear_stack, @function\n"
        "tk_clear_stack:\n"
        "   .cfi_startproc\n"
        "   xorps %xmm0, %xmm0\n"
        "   mov $-512, %rax\n"
        "1: movups %xmm0, (%rsp, %rax)\n"
        "   movups %xmm0, 16(%rsp, %rax)\n"
        "   add $32, %rax\n"
        "   jnz 1b\n"
        "   ret\n"
        "   .cfi_endproc\n"
        ".size tk_clear_stack, . - tk_clear_stack\n"
        ".popsection\n");
#else
void tk_clear_stack(void) {
    volatile uint64_t words[512 / sizeof(uint64_t)];
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) words[i] = 0;
}
#endif
