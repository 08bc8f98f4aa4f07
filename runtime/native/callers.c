/* The chain of callers under a run-time error, innermost first, with recursions folded.
 *
 * Calls keep no record. The stack is unwound when the error comes, and each return address is looked up in the table of
 * call sites (abi.h). ir/interpreter/report.py explains the folding, and prints the same. A stack may hold tens of
 * millions of frames, so they are read once, through a small window. */
#include <stdlib.h>

#include "unwinding.h"

/* As in ir/interpreter/report.py. */
#define LONGEST_CYCLE 16
#define FEWEST_REPEATS 4
#define WINDOW (LONGEST_CYCLE * FEWEST_REPEATS)
#define INNER_LINES 30
#define OUTER_CALLS 10

typedef struct {
    uint32_t name;
    int32_t line;
} Caller;

/* What was found out about a call. There is one for each entry of the table. */
typedef struct KnownCall {
    uintptr_t address;
    Caller caller;
    Unwinding unwinding;
    struct KnownCall *outer; /* the call that came next the last time */
} KnownCall;

typedef struct {
    Frame frame;
    KnownCall *known, *last;
    bool ended;
    Caller window[WINDOW]; /* a ring */
    size_t dropped, read;  /* the callers in the window are those from the one number up to the other */
} Chain;

/* ---- Reading the stack ---- */

static const Marker *marker_of(const Unwinding *unwinding) { return tk_marker_at(unwinding->routine - sizeof(Marker)); }

static uintptr_t site_address(const CallSite *site) { return (uintptr_t)tk_call_sites + site->address; }

/* The last entry at or before the address, or NULL. */
static const CallSite *find_site(uintptr_t address) {
    const CallSite *low = tk_call_sites, *high = tk_call_sites + tk_call_site_count;
    while (low < high) {
        const CallSite *middle = low + (high - low) / 2;
        if (site_address(middle) <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low == tk_call_sites ? NULL : low - 1;
}

/* NULL unless the address is in a generated routine. */
static KnownCall *find_call(Chain *chain, uintptr_t address) {
    const CallSite *site = find_site(address);
    if (!site) return NULL;
    KnownCall *call = &chain->known[site - tk_call_sites];
    if (call->address == address) return call;
    Unwinding unwinding;
    if (!tk_find_unwinding(address, &unwinding)) return NULL;
    const Marker *marker = marker_of(&unwinding);
    if (!marker || site_address(site) < unwinding.routine) return NULL;
    *call = (KnownCall){address, {marker->name, site->line}, unwinding, NULL};
    return call;
}

static void read_frame(Chain *chain) {
    KnownCall *call = chain->last ? chain->last->outer : NULL;
    if (!call || call->address != chain->frame.address) call = find_call(chain, chain->frame.address);
    if (chain->last) chain->last->outer = call;
    chain->last = call;
    if (call && call->caller.line) chain->window[chain->read++ % WINDOW] = call->caller;
    chain->ended = !call || !tk_unwind(&chain->frame, &call->unwinding);
}

/* Leaves the frames of the library, and then that of the routine that failed. Gives that one's marker, or NULL. */
static const Marker *leave_failed_routine(Frame *frame) {
    Unwinding unwinding;
    while (tk_find_unwinding(frame->address, &unwinding) && tk_unwind(frame, &unwinding))
        if (marker_of(&unwinding)) return marker_of(&unwinding);
    return NULL;
}

/* ---- The window ---- */

/* Whether `count` callers are left, which are then in the window. */
static inline bool has_callers(Chain *chain, size_t count) {
    while (chain->read - chain->dropped < count && !chain->ended) read_frame(chain);
    return chain->read - chain->dropped >= count;
}

static Caller caller_at(const Chain *chain, size_t place) { return chain->window[(chain->dropped + place) % WINDOW]; }

static bool same_caller(Caller a, Caller b) { return a.name == b.name && a.line == b.line; }

/* ---- Folding ---- */

/* The length of the cycle that repeats furthest into the window, or 0 if none repeats often enough. */
static size_t cycle_length(Chain *chain) {
    size_t best = 0, furthest = 0;
    for (size_t length = 1; length <= LONGEST_CYCLE; length++) {
        size_t reach = length;
        while (reach < WINDOW && has_callers(chain, reach + 1) &&
               same_caller(caller_at(chain, reach), caller_at(chain, reach - length)))
            reach++;
        if (reach >= length * FEWEST_REPEATS && reach > furthest) {
            best = length;
            furthest = reach;
        }
    }
    return best;
}

static bool starts_with(Chain *chain, const Caller *cycle, size_t length) {
    if (!has_callers(chain, length)) return false;
    for (size_t i = 0; i < length; i++)
        if (!same_caller(caller_at(chain, i), cycle[i])) return false;
    return true;
}

static Caller write_next_caller(Chain *chain) {
    Caller caller = caller_at(chain, 0);
    chain->dropped++;
    tk_write_text("  called from ");
    tk_write_text(tk_routine_names + caller.name);
    tk_write_text(" at ");
    tk_write_text(tk_source_name);
    tk_write_text(":");
    tk_write_int(caller.line);
    tk_write_text("\n");
    return caller;
}

static void write_cycle(Chain *chain, size_t length) {
    Caller cycle[LONGEST_CYCLE];
    for (size_t i = 0; i < length; i++) cycle[i] = write_next_caller(chain);
    size_t repeats = 0;
    for (; starts_with(chain, cycle, length); repeats++) chain->dropped += length;
    tk_write_text("  ... the ");
    if (length > 1) tk_write_digits(length, 0);
    tk_write_text(length > 1 ? " lines above, " : "line above, ");
    tk_write_digits(repeats, 0);
    tk_write_text(" more times\n");
}

static void write_outer_callers(Chain *chain) {
    if (has_callers(chain, 2 * OUTER_CALLS)) {
        size_t skipped = 0;
        for (; has_callers(chain, OUTER_CALLS + 1); skipped++) chain->dropped++;
        tk_write_text("  ... ");
        tk_write_digits(skipped, 0);
        tk_write_text(" more calls\n");
    }
    while (has_callers(chain, 1)) write_next_caller(chain);
}

void tk_write_callers(const ucontext_t *context) {
    if (!&tk_call_site_count) return;
    Chain chain = {.frame = tk_frame_of(context), .known = calloc(tk_call_site_count, sizeof(KnownCall))};
    const Marker *failed = leave_failed_routine(&chain.frame);
    if (!failed || !chain.known || !has_callers(&chain, 1)) return;
    tk_write_text("  in ");
    tk_write_text(tk_routine_names + failed->name);
    tk_write_text("\n");

    for (size_t lines = 0; lines < INNER_LINES && has_callers(&chain, 1);) {
        size_t length = cycle_length(&chain);
        if (length)
            write_cycle(&chain, length);
        else
            write_next_caller(&chain);
        lines += length + 1;
    }
    write_outer_callers(&chain);
}
