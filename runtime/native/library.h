/* The routines of ir/library.py, and those that the expansions in backends/native call.
 *
 * Only the low 8 bits of a character and the low bit of a boolean argument count. A string is the address of its first
 * character and the room in its array. `line` is the line to report if the routine fails. */
#ifndef TK_LIBRARY_H
#define TK_LIBRARY_H

#include "abi.h"

/* A natural below 2^63 is itself. A larger one is the address of a Big, with the top bit set. */
typedef uint64_t Nat;
typedef struct {
    uint64_t length;
    uint64_t limbs[]; /* least significant first; the last is not zero */
} Big;

/* The room in the output buffer. While cursor < limit, a program may store a character and advance the cursor. */
extern Run tk_output;

void tk_write_int(int64_t number);
void tk_write_int_line(int32_t number);
void tk_write_nat(Nat number);
void tk_write_bool(uint32_t value);
void tk_write_char(uint32_t character);
void tk_write_real_short(double real);
void tk_write_real_fixed(double real);
void tk_write_string(const char *string, int64_t room, int64_t line);

int32_t tk_read_i32(int64_t line);
int64_t tk_read_i64(int64_t line);
Nat tk_read_nat(int64_t line);
uint32_t tk_read_sign(int64_t line);
uint32_t tk_read_bool(int64_t line);
double tk_read_real(int64_t line);
uint32_t tk_read_char(void);
void tk_read_string(int64_t size, char *string, int64_t room, int64_t line);

int32_t tk_string_length(const char *string, int64_t room, int64_t line);
int32_t tk_string_compare(const char *left, int64_t left_room, const char *right, int64_t right_room, int64_t line);
void tk_string_copy(char *to, int64_t room, const char *from, int64_t from_room, int64_t line);
void tk_string_append(char *to, int64_t room, const char *from, int64_t from_room, int64_t line);

double tk_sin(double x);
double tk_cos(double x);
double tk_tan(double x);
double tk_atan(double x);
double tk_exp(double x);
double tk_ln(double x);
double tk_pow(double x, double y);
double tk_round(double x);

/* These take naturals of any size. */
Nat tk_nat_add(Nat a, Nat b, int64_t line);
Nat tk_nat_sub(Nat a, Nat b, int64_t line);
Nat tk_nat_mul(Nat a, Nat b, int64_t line);
Nat tk_nat_div(Nat a, Nat b, int64_t line);
Nat tk_nat_rem(Nat a, Nat b, int64_t line);
Nat tk_nat_shl(Nat a, uint64_t count, int64_t line);
Nat tk_nat_shr(Nat a, uint64_t count, int64_t line);
int64_t tk_nat_compare(Nat a, Nat b); /* -1, 0 or 1 */
uint64_t tk_nat_low_bits(Nat a);
Nat tk_nat_from_bits(uint64_t bits, int64_t line);
Nat tk_nat_from_static(const Big *big);

/* See backends/native/shown_naturals.py. */
Nat tk_nat_hide(void **table, const Nat *cell, Nat number, int64_t line);
Nat tk_nat_unhide(void **table, const Nat *cell, Nat word);

/* Zeroed memory for a global or a slot that is too large for its usual place; it costs only the pages touched.
 * Each such variable has a number of its own. Slots are released in the opposite order. */
void *tk_reserve(uint64_t bytes, uint32_t has_pointers, int64_t variable, int64_t line);
void tk_release(void *start);

/* Zeroes memory without touching the pages of a large range. */
void tk_clear(void *start, size_t bytes);

/* The write barrier of abi.h, for each cell of a range. */
void tk_mark_cards(const void *start, size_t bytes);

/* See backends/native/stack_clearing.py. */
void tk_clear_stack(uint64_t *last_supply_count);

#endif
