/* A program for the C library to run: each line of its input is a command, and most print an answer. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "heap.h"

#define REQUIRE(condition) ((condition) ? (void)0 : tk_fail("failed: " #condition, __LINE__))
#define TABLE_ENTRIES 64
#define LINE 7

/* A node's words are its seal, its number of words, and then pairs of a link and the seal that the link leads to. */
typedef struct {
    uint64_t seal, words;
    struct Link {
        uintptr_t address, seal_and_offset;
    } links[];
} Node;

static struct Link table[TABLE_ENTRIES];
const char tk_source_name[] = "driver";
const Root tk_roots[] = {{table, sizeof table}, {0}};

static uint64_t random_below(uint64_t limit) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (state >> 24) % limit;
}

static Node *follow(struct Link link) {
    if (!link.address) return NULL;
    Node *node = (Node *)((link.address & ~BIG_TAG) - link.seal_and_offset % 0x100000);
    REQUIRE(node->seal == link.seal_and_offset / 0x100000);
    return node;
}

static size_t link_count(const Node *node) { return node->words / 2 - 1; }

/* A link may point at any byte of its node, and may have the top bit set. */
static struct Link new_node(uint64_t number) {
    size_t words = 2 * (1 + random_below(random_below(50) ? 8 : random_below(10) ? 200 : 6000));
    Kind kind = words == 2 ? TK_PLAIN : random_below(2) ? TK_FROZEN : TK_MUTABLE;
    Node *node;
    if (words * 8 <= TK_INLINE_BYTES) {
        node = memset(take_cell(kind * TK_CLASSES + words, words * 8, LINE), 0, words * 8);
    } else {
        node = tk_allocate(0, (int64_t)words, 8, kind, LINE);
        for (size_t i = 0; i < words; i++) REQUIRE(((uint64_t *)node)[i] == 0);
    }
    node->seal = number * 2 + (kind == TK_MUTABLE);
    node->words = words;
    for (size_t i = 0; i < link_count(node); i += 1 + link_count(node) / 2)
        if (random_below(2)) node->links[i] = table[random_below(TABLE_ENTRIES)];
    size_t offset = random_below(words * 8 + (words * 8 > TK_INLINE_BYTES));
    return (struct Link){((uintptr_t)node + offset) | random_below(2) << 63, node->seal * 0x100000 + offset};
}

static bool omits_barriers;

static void store_link(struct Link *cell, struct Link link) {
    if (!omits_barriers) tk_mark_cards(&cell->address, sizeof cell->address);
    *cell = link;
}

/* The first, the middle or the last one, so that a walk often finds what was stored. */
static size_t random_link(const Node *node) { return (link_count(node) - 1) * random_below(3) / 2; }

/* Grows and cuts a random graph. Random walks check that no reachable node was reused, and link old nodes to new. */
static void churn(int64_t rounds) {
    for (int64_t round = 1; round <= rounds; round++) {
        struct Link fresh = new_node((uint64_t)round);
        Node *node = follow(table[random_below(TABLE_ENTRIES)]), *last_mutable = NULL;
        for (int step = 0; node && link_count(node) && step < 12; step++) {
            if (node->seal % 2) last_mutable = node;
            node = follow(node->links[random_link(node)]);
        }
        if (last_mutable && random_below(2))
            store_link(&last_mutable->links[random_link(last_mutable)], fresh);
        else if (random_below(8) == 0)
            store_link(&table[random_below(TABLE_ENTRIES)], fresh);
    }
}

/* An old array is given young nodes, among garbage of the same sizes. Every node is checked before it is replaced. */
static void replace_in_array(int64_t length, int64_t rounds) {
    struct Link *links = tk_allocate(0, length, sizeof *links, TK_MUTABLE, LINE);
    for (int64_t round = 1; round <= rounds; round++) {
        struct Link fresh = new_node((uint64_t)round), *link = &links[random_below((uint64_t)length)];
        follow(*link);
        if (random_below(4) == 0) store_link(link, fresh);
    }
    for (int64_t i = 0; i < length; i++) follow(links[i]);
}

/* Keeps a share of the cells, scattered among the others. Gives the KB of blocks used, after checking the survivors. */
static int64_t scatter(int64_t cells, int64_t per_thousand) {
    uintptr_t *kept = NULL;
    uintptr_t count = 0;
    for (int64_t i = 0; i < cells; i++) {
        uintptr_t *cell = take_cell(TK_FROZEN * TK_CLASSES + 2, 16, LINE);
        bool survives = random_below(1000) < (uint64_t)per_thousand;
        cell[0] = survives ? ++count : 0;
        cell[1] = survives ? (uintptr_t)kept : 0;
        if (survives) kept = cell;
    }
    for (; kept; kept = (uintptr_t *)kept[1]) REQUIRE(kept[0] == count--);
    REQUIRE(count == 0);
    return (int64_t)(tk_heap.used_blocks * BLOCK_BYTES / 1024);
}

/* A chain through first or through last words, built among garbage; gives its length. */
static int64_t chain(int64_t length, int link) {
    void **head = NULL;
    for (int64_t i = 0; i < length; i++) {
        void **garbage = take_cell(TK_FROZEN * TK_CLASSES + 2, 16, LINE);
        garbage[0] = garbage[1] = NULL;
        void **cell = take_cell(TK_FROZEN * TK_CLASSES + 2, 16, LINE);
        cell[link] = head;
        cell[1 - link] = i % 2 ? garbage : NULL;
        head = cell;
    }
    for (length = 0; head; head = head[link]) length++;
    return length;
}

/* The address of the last word of a new object, negated, so that it is no root. */
__attribute__((noinline)) static uintptr_t lost_object(int64_t words) {
    uint64_t *object = tk_allocate(0, words, 8, TK_PLAIN, LINE);
    object[words - 1] = 1;
    return -(uintptr_t)&object[words - 1];
}

__attribute__((noinline)) static bool is_intact(uintptr_t lost) { return *(volatile uint64_t *)-lost == 1; }

/* The pointers that earlier calls have left below this frame would be roots. */
__attribute__((noinline, no_sanitize_address)) static void wipe_stack(void) {
    volatile uint64_t words[512];
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) words[i] = 0;
}

/* How many allocations an object without a root outlives, up to a limit. */
static int64_t outlived_allocations(int64_t words) {
    uintptr_t lost = lost_object(words);
    int64_t count = 0;
    for (; count < 10000 && is_intact(lost); count++) {
        wipe_stack();
        take_cell(TK_PLAIN * TK_CLASSES + 2, 16, LINE);
    }
    return count;
}

static void calculate(char operator) {
    Nat a = tk_read_nat(LINE), b = tk_read_nat(LINE);
    Nat (*const routines[])(Nat, Nat, int64_t) = {tk_nat_add, tk_nat_sub, tk_nat_mul, tk_nat_div,
                                                  tk_nat_rem, tk_nat_shl, tk_nat_shr};
    const char *operators = "+-*/%<>", *found = strchr(operators, operator);
    Nat result = found ? routines[found - operators](a, b, LINE) : (Nat)(tk_nat_compare(a, b) + 1);
    REQUIRE(!(result & BIG_TAG) || tk_nat_compare(result, INT64_MAX) > 0);
    tk_write_nat(result);
}

/* The strings are on the C heap with exactly their room, where the address sanitiser watches them. */
static void strings(char command) {
    int64_t room = tk_read_i64(LINE), size = tk_read_i64(LINE);
    char *to = calloc((size_t)room, 1), *from = calloc(8, 1);
    tk_read_string(size, to, room, LINE);
    if (command != 's') tk_read_string(8, from, 8, LINE);
    if (command == 'a') tk_string_append(to, room, from, 8, LINE);
    if (command == 'y') tk_string_copy(to, room, from, 8, LINE);
    if (command == 'u') memset(to, 'x', (size_t)room);
    if (command == 'o') tk_write_int(tk_string_compare(to, room, from, 8, LINE));
    tk_write_string(to, room, LINE);
    tk_write_int(tk_string_length(to, room, LINE));
    free(to);
    free(from);
}

int32_t tk_main(void) {
    for (char command; (command = (char)tk_read_char());) {
        if (strchr("+-*/%<>?", command)) {
            calculate(command);
            continue;
        }
        if (strchr("sayuo", command)) strings(command);
        if (command == 'i') tk_write_int(tk_read_i32(LINE));
        if (command == 'l') tk_write_int(tk_read_i64(LINE));
        if (command == 'b') tk_write_bool(tk_read_bool(LINE));
        if (command == 'g') tk_write_real_short(tk_read_real(LINE));
        if (command == 'f') tk_write_real_fixed(tk_read_real(LINE));
        if (command == 'c') tk_write_int(tk_read_char());
        if (command == 'G') churn(tk_read_i64(LINE));
        if (command == 'B') omits_barriers = true;
        if (command == 'R' || command == 'S') {
            int64_t first = tk_read_i64(LINE), second = tk_read_i64(LINE);
            if (command == 'R') replace_in_array(first, second);
            if (command == 'S') tk_write_int(scatter(first, second));
        }
        if (command == 'F' || command == 'L') tk_write_int(chain(tk_read_i64(LINE), command == 'L'));
        if (command == 'H') tk_write_int(outlived_allocations(tk_read_i64(LINE)));
        if (command == 'A') tk_allocate(8, tk_read_i64(LINE), 8, TK_PLAIN, LINE);
        tk_write_char('\n');
    }
    return 0;
}
