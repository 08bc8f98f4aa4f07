/* The state of a run. c_source.py writes description.h, which has the constants of one described machine. */
#include <setjmp.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "description.h"

typedef uint64_t word;
typedef int64_t integer;

enum {
    HALTED, LEFT_PROGRAM, NO_SUCH_CELL, OVER_BUDGET, NO_INPUT, OUT_OF_MEMORY, NUMBER_TOO_LARGE, FAILED,
    WANTS_INPUT, PAUSED,
};
enum { NOT_JUNK, FROM_CELL, FROM_REGISTER, JUNK_KINDS };

#define LIKELY(condition) __builtin_expect(condition, 1)
#define INLINE static inline __attribute__((always_inline))
#define OUT_OF_LINE static __attribute__((noinline, unused))

#define MOST_REGISTERS 64
#define TABLES 256
#define CACHED_PAGES 256
#define RECENT_JUMPS 8
#define OUTPUT_CAPACITY 4096
#define WORK_BETWEEN_PAUSES 20000000

typedef struct { word kind, place, reader; } Origin;
typedef struct { Origin origin; word user, outputs_before; } JunkUse;
typedef struct { word from, to; } Jump;
typedef struct { word opcode, count, operands[MOST_OPERANDS]; } Instruction;
typedef struct { word present, cells[]; } Page; /* `present` has a bit for each address that has a cell */
typedef struct { word key; union { word cell; Page *page; }; } Entry;
typedef struct { Entry *entries; size_t used, capacity; } Table;
typedef struct { word tag; Page *page; } CachedPage;

typedef struct {
    /* Python reads and writes the fields up to `registers`. */
    word position, budget, most_cells, unwritten_cell;
    word output_length, output[OUTPUT_CAPACITY]; /* integers that Python has yet to write */
    word has_long_output, long_output;           /* a number that fits no integer, which follows them */
    word has_culprit, culprit;                   /* as in `Stop` */
    word follows[JUNK_KINDS];                    /* whether junk of each kind is still followed */
    word junk_use_count;
    JunkUse junk_uses[JUNK_KINDS]; /* that Python has yet to report */
    word jump_count;
    Jump jumps[RECENT_JUMPS]; /* a ring of the latest that were taken */
    word registers[MOST_REGISTERS];
    word has_input, input;
    word temporaries[TEMPORARIES]; /* they own the values of an effect's subexpressions */
    word scratch[3];               /* and these, what arithmetic.h has not finished */
    Instruction *code, *current;
    word length, cell_count;
    word work; /* since the last pause, of the kinds that the cost does not measure */
    word *accumulator_cell; /* where it was last found, or NULL */
    CachedPage cache[CACHED_PAGES];
    Table tables[TABLES];
    int refusal;
    jmp_buf refused;
} Machine;

static word position_of(const Machine *m) { return m->current - m->code; }

static void pause_soon(Machine *m) { m->work += WORK_BETWEEN_PAUSES + 1; }

/* Stops the machine within the current instruction. */
static _Noreturn void refuse(Machine *m, int reason) {
    m->refusal = reason;
    longjmp(m->refused, 1);
}
