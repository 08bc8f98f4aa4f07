/* Stack unwinding by DWARF's call frame information, which compilers leave in the section .eh_frame.
 *
 * Each routine has a frame description entry (FDE), which continues a common information entry (CIE). Together they are
 * a little program. Run up to an address, it tells where the caller's registers are at that instruction.
 *
 * libgcc has an unwinder too, but every program would have to load it, and it runs that little program anew for each
 * frame, of which a stack overflow has tens of millions.
 *
 * Invariant: whatever is not understood ends the unwinding, and only the program's stack is read. */
#include "unwinding.h"

#include <link.h>
#include <string.h>

#if defined(__x86_64__)
#define STACK_POINTER 7
#define LINK_REGISTER 16 /* no real register: the place of the return address */
#else
#define STACK_POINTER 31
#define LINK_REGISTER 30
#endif

#define ADDRESS_BITS (((uintptr_t)1 << 48) - 1) /* AArch64 may sign a return address in the others */
#define MOST_REMEMBERED 4

/* Encodings of pointers */
#define FOUR_BYTES 0x03
#define FOUR_BYTES_FROM_ITSELF 0x1b
#define FOUR_BYTES_FROM_INDEX 0x3b

/* The first three instructions have an operand in their low bits. */
#define LOW_BITS 0x3f
enum {
    CFA_ADVANCE = 0x40,
    CFA_OFFSET = 0x80,
    CFA_RESTORE = 0xc0,
    CFA_NOP = 0x00,
    CFA_ADVANCE_1 = 0x02,
    CFA_ADVANCE_2 = 0x03,
    CFA_ADVANCE_4 = 0x04,
    CFA_OFFSET_EXTENDED = 0x05,
    CFA_RESTORE_EXTENDED = 0x06,
    CFA_REMEMBER_STATE = 0x0a,
    CFA_RESTORE_STATE = 0x0b,
    CFA_DEFINE = 0x0c,
    CFA_DEFINE_REGISTER = 0x0d,
    CFA_DEFINE_OFFSET = 0x0e,
    CFA_TOGGLE_SIGNING = 0x2d,
};

/* The section .eh_frame_hdr: the FDEs, sorted by address. Its offsets count from its start. */
typedef struct {
    uint8_t version, section_encoding, count_encoding, entry_encoding;
    int32_t section;
    uint32_t count;
    struct {
        int32_t routine, description;
    } entries[];
} FrameIndex;

typedef struct {
    uintptr_t address;
    const FrameIndex *index;
} IndexSearch;

typedef struct {
    const uint8_t *next, *end;
} Bytes;

/* The machine that runs the little program. */
typedef struct {
    uintptr_t address;
    uint64_t code_factor;
    int64_t data_factor;
    Unwinding now, initial, remembered[MOST_REMEMBERED];
    size_t remembered_count;
} FrameMachine;

Frame tk_frame_of(const ucontext_t *context) {
    Frame frame = {0};
#if defined(__x86_64__)
    static const int places[] = {REG_RAX, REG_RDX, REG_RCX, REG_RBX, REG_RSI, REG_RDI, REG_RBP, REG_RSP,
                                 REG_R8,  REG_R9,  REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15};
    for (size_t i = 0; i < LINK_REGISTER; i++) frame.registers[i] = context->uc_mcontext.gregs[places[i]];
    frame.address = context->uc_mcontext.gregs[REG_RIP];
#elif defined(__aarch64__)
    for (size_t i = 0; i < STACK_POINTER; i++) frame.registers[i] = context->uc_mcontext.regs[i];
    frame.registers[STACK_POINTER] = context->uc_mcontext.sp;
    frame.address = context->uc_mcontext.pc;
#endif
    return frame;
}

/* ---- Reading ---- */

static uint32_t take_fixed(Bytes *bytes, size_t count) {
    uint32_t number = 0;
    memcpy(&number, bytes->next, count);
    bytes->next += count;
    return number;
}

/* LEB128: seven bits a byte, the lowest first. The top bit says that more follow. */
static uint64_t take_unsigned(Bytes *bytes) {
    uint64_t number = 0;
    for (size_t shift = 0;; shift += 7) {
        uint8_t byte = *bytes->next++;
        number |= (uint64_t)(byte & 0x7f) << shift;
        if (!(byte & 0x80)) return number;
    }
}

static int64_t take_signed(Bytes *bytes) {
    const uint8_t *start = bytes->next;
    uint64_t number = take_unsigned(bytes);
    uint64_t sign = (uint64_t)1 << (7 * (bytes->next - start) - 1);
    return (int64_t)((number ^ sign) - sign);
}

/* A CIE or an FDE starts with its length. */
static Bytes entry_at(const uint8_t *start) {
    Bytes entry = {start, NULL};
    uint32_t length = take_fixed(&entry, 4);
    entry.end = entry.next + length;
    return entry;
}

/* ---- Finding a routine's FDE ---- */

static int search_object(struct dl_phdr_info *object, size_t size, void *data) {
    (void)size;
    IndexSearch *search = data;
    const FrameIndex *index = NULL;
    bool holds_address = false;
    for (size_t i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        uintptr_t start = object->dlpi_addr + segment->p_vaddr;
        if (segment->p_type == PT_GNU_EH_FRAME) index = (const FrameIndex *)start;
        if (segment->p_type == PT_LOAD && search->address - start < segment->p_memsz) holds_address = true;
    }
    if (holds_address) search->index = index;
    return holds_address;
}

/* The last FDE that starts at or before the address, or NULL. */
static const uint8_t *find_description(uintptr_t address) {
    IndexSearch search = {address, NULL};
    dl_iterate_phdr(search_object, &search);
    const FrameIndex *index = search.index;
    if (!index || index->section_encoding != FOUR_BYTES_FROM_ITSELF) return NULL;
    if (index->count_encoding != FOUR_BYTES || index->entry_encoding != FOUR_BYTES_FROM_INDEX) return NULL;
    size_t low = 0, high = index->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if ((uintptr_t)index + index->entries[middle].routine <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low ? (const uint8_t *)((uintptr_t)index + index->entries[low - 1].description) : NULL;
}

/* ---- Running its program ---- */

static void save_register(FrameMachine *machine, uint64_t number, Bytes *code) {
    int64_t offset = (int64_t)take_unsigned(code) * machine->data_factor;
    if (number >= REGISTER_COUNT) return;
    machine->now.saved |= 1u << number;
    machine->now.offsets[number] = (int32_t)offset;
}

static void restore_register(FrameMachine *machine, uint64_t number) {
    if (number >= REGISTER_COUNT) return;
    uint32_t bit = 1u << number;
    machine->now.saved = (machine->now.saved & ~bit) | (machine->initial.saved & bit);
    machine->now.offsets[number] = machine->initial.offsets[number];
}

static bool run_instruction(FrameMachine *machine, Bytes *code) {
    uint8_t byte = *code->next++;
    switch (byte > LOW_BITS ? byte & ~LOW_BITS : byte) {
    case CFA_ADVANCE: machine->address += (byte & LOW_BITS) * machine->code_factor; return true;
    case CFA_ADVANCE_1: machine->address += take_fixed(code, 1) * machine->code_factor; return true;
    case CFA_ADVANCE_2: machine->address += take_fixed(code, 2) * machine->code_factor; return true;
    case CFA_ADVANCE_4: machine->address += take_fixed(code, 4) * machine->code_factor; return true;
    case CFA_OFFSET: save_register(machine, byte & LOW_BITS, code); return true;
    case CFA_OFFSET_EXTENDED: save_register(machine, take_unsigned(code), code); return true;
    case CFA_RESTORE: restore_register(machine, byte & LOW_BITS); return true;
    case CFA_RESTORE_EXTENDED: restore_register(machine, take_unsigned(code)); return true;
    case CFA_DEFINE_REGISTER: machine->now.cfa_register = take_unsigned(code); return true;
    case CFA_DEFINE_OFFSET: machine->now.cfa_offset = (int64_t)take_unsigned(code); return true;
    case CFA_DEFINE:
        machine->now.cfa_register = take_unsigned(code);
        machine->now.cfa_offset = (int64_t)take_unsigned(code);
        return true;
    case CFA_REMEMBER_STATE:
        if (machine->remembered_count == MOST_REMEMBERED) return false;
        machine->remembered[machine->remembered_count++] = machine->now;
        return true;
    case CFA_RESTORE_STATE:
        if (!machine->remembered_count) return false;
        machine->now = machine->remembered[--machine->remembered_count];
        return true;
    case CFA_NOP:
    case CFA_TOGGLE_SIGNING: return true;
    default: return false;
    }
}

static bool run_up_to(FrameMachine *machine, Bytes code, uintptr_t address) {
    while (code.next < code.end && machine->address <= address)
        if (!run_instruction(machine, &code)) return false;
    return true;
}

/* "zR" is the kind of CIE that code without exception handlers has. */
static bool run_common_entry(FrameMachine *machine, Bytes entry) {
    entry.next += 5; /* its tag and its version */
    if (strcmp((const char *)entry.next, "zR")) return false;
    entry.next += sizeof "zR";
    machine->code_factor = take_unsigned(&entry);
    machine->data_factor = take_signed(&entry);
    if (take_unsigned(&entry) != LINK_REGISTER) return false;
    if (take_unsigned(&entry) != 1 || take_fixed(&entry, 1) != FOUR_BYTES_FROM_ITSELF) return false;
    if (!run_up_to(machine, entry, UINTPTR_MAX)) return false;
    machine->initial = machine->now;
    return true;
}

bool tk_find_unwinding(uintptr_t address, Unwinding *unwinding) {
    const uint8_t *description = find_description(address);
    if (!description) return false;
    Bytes entry = entry_at(description);
    FrameMachine machine = {0};

    const uint8_t *field = entry.next;
    if (!run_common_entry(&machine, entry_at(field - take_fixed(&entry, 4)))) return false;
    field = entry.next;
    machine.address = machine.now.routine = (uintptr_t)field + (int32_t)take_fixed(&entry, 4);
    uint32_t routine_bytes = take_fixed(&entry, 4);
    uint64_t extra_bytes = take_unsigned(&entry);
    if (address - machine.address >= routine_bytes || extra_bytes) return false;

    if (!run_up_to(&machine, entry, address)) return false;
    *unwinding = machine.now;
    return unwinding->cfa_register < REGISTER_COUNT;
}

/* ---- One step ---- */

__attribute__((no_sanitize_address)) bool tk_unwind(Frame *frame, const Unwinding *unwinding) {
    uintptr_t *registers = frame->registers;
    uintptr_t cfa = registers[unwinding->cfa_register] + unwinding->cfa_offset;
    if (cfa < registers[STACK_POINTER] || cfa % sizeof(uintptr_t)) return false;
    for (uint32_t left = unwinding->saved; left; left &= left - 1) {
        int number = __builtin_ctz(left);
        uintptr_t place = cfa + unwinding->offsets[number];
        if (place < (uintptr_t)tk_stack_bottom || place >= (uintptr_t)tk_stack_top) return false;
        registers[number] = *(const uintptr_t *)place;
    }
    registers[STACK_POINTER] = cfa;
    frame->address = (registers[LINK_REGISTER] & ADDRESS_BITS) - 1;
    registers[LINK_REGISTER] = 0; /* a caller has saved its own, so no step can repeat for ever */
    return true;
}
