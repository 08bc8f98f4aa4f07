/* tk_clear_stack of library.h: zeroes the 512 bytes of stack that the caller's next call will take first.
 *
 * It does nothing if the allocator has not been for more memory since this caller last came, and the stack is shallow.
 * Each level that is passed over has then made less than a block of each size, and there are only a few hundred. */
#include "heap.h"

#define SHALLOW_STACK_BYTES 8192

#if defined(__x86_64__)
#define SPELLED(number) #number
#define SPELLED_OUT(name) SPELLED(name)

/* In C, a word of padding would stay as it was. rax is zeroed too, since LLVM pads a frame by pushing it. */
__asm__(".pushsection .text\n"
        ".globl tk_clear_stack\n"
        ".type tk_clear_stack, @function\n"
        "tk_clear_stack:\n"
        "   .cfi_startproc\n"
        "   mov tk_supply_count(%rip), %rax\n"
        "   cmp %rax, (%rdi)\n"
        "   jne 1f\n"
        "   lea " SPELLED_OUT(SHALLOW_STACK_BYTES) "(%rsp), %rcx\n"
        "   cmp tk_stack_top(%rip), %rcx\n"
        "   jb 1f\n"
        "   ret\n"
        "1: mov %rax, (%rdi)\n"
        "   xorps %xmm0, %xmm0\n"
        "   mov $-512, %rax\n"
        "2: movups %xmm0, (%rsp, %rax)\n"
        "   movups %xmm0, 16(%rsp, %rax)\n"
        "   add $32, %rax\n"
        "   jnz 2b\n"
        "   ret\n"
        "   .cfi_endproc\n"
        ".size tk_clear_stack, . - tk_clear_stack\n"
        ".popsection\n");
#else
void tk_clear_stack(uint64_t *last_supply_count) {
    volatile uint64_t words[512 / sizeof(uint64_t)];
    if (*last_supply_count == tk_supply_count && (uintptr_t)words + SHALLOW_STACK_BYTES >= (uintptr_t)tk_stack_top)
        return;
    *last_supply_count = tk_supply_count;
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) words[i] = 0;
}
#endif
