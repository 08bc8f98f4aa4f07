/* Stack unwinding: from the registers of a routine to those of its caller. */
#ifndef TK_UNWINDING_H
#define TK_UNWINDING_H

#include <ucontext.h>

#include "internal.h"

#define REGISTER_COUNT 32 /* the general ones, by their numbers in DWARF */

typedef struct {
    uintptr_t address; /* within the instruction that is running: in a caller, that is the call */
    uintptr_t registers[REGISTER_COUNT];
} Frame;

/* How to leave a routine from one of its instructions. The CFA, or canonical frame address, is the caller's stack
 * pointer. */
typedef struct {
    uintptr_t routine; /* its first instruction */
    size_t cfa_register;
    int64_t cfa_offset;
    uint32_t saved;                  /* a bit for each register that lies in the frame */
    int32_t offsets[REGISTER_COUNT]; /* where it lies, from the CFA */
} Unwinding;

Frame tk_frame_of(const ucontext_t *context);

/* Both give false if they cannot be sure of the answer. */
bool tk_find_unwinding(uintptr_t address, Unwinding *unwinding);
bool tk_unwind(Frame *frame, const Unwinding *unwinding);

#endif
