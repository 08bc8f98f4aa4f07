/* The big naturals of a program whose variables a debugger is shown. backends/native/shown_naturals.py explains.
 *
 * The table is a radix tree on the collected heap, like a page table. Its key is the address of the natural's cell. */
#include "library.h"

#define TOO_LARGE UINT64_MAX
#define LEVEL_BITS 9
#define LEVEL_ENTRIES (1 << LEVEL_BITS)
#define TREE_LEVELS 6 /* enough for addresses of 57 bits */

static Nat *table_entry(void **table, const Nat *cell, int64_t line) {
    uintptr_t key = (uintptr_t)cell / sizeof(Nat);
    void **entry = table;
    for (int level = TREE_LEVELS - 1; level >= 0; level--) {
        if (!*entry) {
            *entry = tk_allocate(0, LEVEL_ENTRIES, sizeof(void *), TK_MUTABLE, line);
            tk_mark_cards(entry, sizeof *entry);
        }
        entry = (void **)*entry + (key >> level * LEVEL_BITS) % LEVEL_ENTRIES;
    }
    return (Nat *)entry;
}

Nat tk_nat_hide(void **table, const Nat *cell, Nat number, int64_t line) {
    if (number <= INT64_MAX) return number;
    Nat *entry = table_entry(table, cell, line);
    tk_mark_cards(entry, sizeof *entry);
    *entry = number;
    return TOO_LARGE;
}

Nat tk_nat_unhide(void **table, const Nat *cell, Nat word) {
    return word == TOO_LARGE ? *table_entry(table, cell, 0) : word;
}
