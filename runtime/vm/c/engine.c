/* The fast engine of the simulator. It is compiled for each machine: c_source.py writes description.h and
 * instructions.h from the description, and c_engine.py drives the result.
 *
 * `machine_run` returns whenever it needs Python (input, output, a warning, a look at Ctrl-C), and resumes when called
 * again. It does so only between instructions.
 */
#include "machine.h"

#include "integers.h"

#include "junk.h"

#include "arithmetic.h"
#include "cells.h"

#define COST_BETWEEN_PAUSES 20000000
#define FAR_AWAY BIG /* a jump's target that is in `culprit` */

OUT_OF_LINE void output_slowly(Machine *m, word number) {
    integer value;
    use(m, origin_of(m, number));
    if (to_integer(number, &value)) {
        m->output[m->output_length++] = value;
        return;
    }
    copy_number(m, &m->long_output, number);
    m->has_long_output = 1;
    pause_soon(m);
}

INLINE void output(Machine *m, word number) {
    if (LIKELY(!is_big(number))) m->output[m->output_length++] = number;
    else output_slowly(m, number);
}

OUT_OF_LINE word target_slowly(Machine *m, word number) {
    integer value;
    use(m, origin_of(m, number));
    copy_number(m, &m->culprit, number);
    return to_integer(number, &value) ? (word)value : FAR_AWAY;
}

INLINE word computed_target(Machine *m, word number) {
    return LIKELY(!is_big(number)) ? number : target_slowly(m, number);
}

/* For a distance that stands in the code. */
INLINE word relative_target(Machine *m, word position, integer distance) {
    integer target;
    if (LIKELY(!__builtin_add_overflow((integer)position, distance, &target) && target != INT64_MIN)) return target;
    set_integer(m, &m->culprit, distance);
    accumulate(m, &m->culprit, position, 0);
    return FAR_AWAY;
}

/* Threaded code: each instruction ends with a jump of its own to the next, which the processor predicts better than one
 * shared switch. A long run takes jumps, so only they look for the time to pause, and only they are remembered. */
static int interpret(Machine *m) {
    static const void *const labels[] = { LABELS, &&past_the_end };
    Instruction *const code = m->code;
    Instruction *instruction = &code[m->position];
    const word pause_at = m->budget > COST_BETWEEN_PAUSES ? m->budget - COST_BETWEEN_PAUSES : 0;
    word budget = m->budget, target = 0;
    int reason;
#define POSITION ((word)(instruction - code))
#define OPERAND(index) (instruction->operands[index])
#define STOP(why) do { reason = why; goto stop; } while (0)
#define DISPATCH() goto *labels[instruction->opcode]
#define BEGIN(cost) do { m->current = instruction; if (!LIKELY(budget >= cost)) STOP(OVER_BUDGET); } while (0)
#define AWAIT_ROOM_FOR_OUTPUT() if (m->output_length == OUTPUT_CAPACITY || m->has_long_output) STOP(PAUSED)
#define AWAIT_INPUT() do { if (!m->has_input) STOP(WANTS_INPUT); m->has_input = 0; } while (0)
#define CHARGE(cost) (budget -= cost, instruction->count++)
#define NEXT() do { instruction++; DISPATCH(); } while (0)
    m->work = 0;
    DISPATCH();
#include "instructions.h"
past_the_end:
    instruction--;
    STOP(LEFT_PROGRAM);
jump: __attribute__((unused));
    if (!LIKELY(target < m->length)) {
        if (target != FAR_AWAY) set_integer(m, &m->culprit, target);
        m->has_culprit = 1;
        STOP(LEFT_PROGRAM);
    }
    m->jumps[m->jump_count++ % RECENT_JUMPS] = (Jump){ POSITION, target };
    instruction = &code[target];
    if (budget < pause_at || m->work > WORK_BETWEEN_PAUSES) STOP(PAUSED);
    DISPATCH();
stop:
    m->position = POSITION, m->budget = budget;
    return reason;
}

int machine_run(Machine *m) {
    if (!setjmp(m->refused)) return interpret(m);
    m->position = position_of(m);
    return m->refusal;
}

static void free_numbers(word *numbers, size_t count) {
    while (count--) set_small(&numbers[count], 0);
}

void machine_free(Machine *m) {
    free_numbers(m->registers, MOST_REGISTERS);
    free_numbers(m->temporaries, TEMPORARIES);
    free_numbers(m->scratch, sizeof m->scratch / sizeof(word));
    free_numbers((word[]){ m->long_output, m->culprit, m->input }, 3);
    for (int i = 0; i < TABLES; i++) free_table(&m->tables[i]);
    free(m);
}

/* The caller keeps `code` alive, and reads the counts from it. After `length` instructions comes `past_the_end`. */
Machine *machine_new(Instruction *code, word length) {
    Machine *m = calloc(1, sizeof(Machine));
    if (!m) return NULL;
    m->code = code, m->length = length;
    for (int i = 0; i < TABLES; i++) {
        if (!grow_table(&m->tables[i])) {
            machine_free(m);
            return NULL;
        }
    }
    return m;
}

/* Marks so many registers as junk. Returns 0 if memory ran out. */
int machine_mark_registers(Machine *m, size_t count) {
    if (setjmp(m->refused)) return 0;
    for (word i = 0; i < count; i++) mark(m, &m->registers[i], (Origin){ FROM_REGISTER, i, UNREAD });
    return 1;
}

/* Returns 0 if memory ran out. */
int machine_give_input(Machine *m, const word *limbs, size_t length, int negative) {
    if (setjmp(m->refused)) return 0;
    memcpy(clear(m, &m->input, length, negative)->limbs, limbs, length * sizeof(word));
    normalise(&m->input);
    m->has_input = 1;
    return 1;
}

/* NULL unless it is a cell that was stored to. */
const word *machine_accumulator(Machine *m) { return ACCUMULATOR_IS_CELL ? find_cell(m, ACCUMULATOR_ADDRESS) : NULL; }

size_t machine_number_length(word number) { return length_of(number); }

/* Copies the magnitude, and tells whether the number is negative. */
int machine_export_number(word number, word *limbs) {
    word room;
    memcpy(limbs, limbs_of(number, &room), length_of(number) * sizeof(word));
    return is_negative(number);
}
