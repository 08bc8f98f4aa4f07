/* The cells.
 *
 * Memory keeps only the cells that were stored to, so the room that it takes follows from their number alone: 9 bytes
 * each if they lie together, and under 30 however they are scattered. An `Entry` of a hash table stands for a page of
 * 64 addresses. It holds the page's only cell itself, or else points to the page's cells, packed in order. The table is
 * split into many, so that growing one needs little room to spare. A small cache of pages saves most of the hashing.
 *
 * An address is any 64-bit integer, taken as a word.
 */
#define PAGE_CELLS 64
#define ALL_PRESENT (~(word)0)
#define QUARTER ((word)1 << 62) /* of all addresses */
#define SEVERAL ((word)1 << 63) /* in a key: the entry points to a page */

static _Noreturn void refuse_address(Machine *m, int reason, integer address) {
    set_integer(m, &m->culprit, address);
    m->has_culprit = 1;
    refuse(m, reason);
}

/* A key is the address of one of the page's cells without its quarter, plus PAGE_CELLS so that 0 can mean a vacant
 * entry. Equal keys of different quarters are kept in different tables. */
static inline word key_of(word address) { return address % QUARTER + PAGE_CELLS; }
static inline word page_number(word key) { return (key & ~SEVERAL) / PAGE_CELLS; }

/* Every bit of the page's number reaches every bit of the hash, so no stride crowds a table. */
static inline word hash_of(word key) {
    word hash = page_number(key) * 0x9E3779B97F4A7C15u;
    return (hash ^ hash >> 32) * 0xD6E8FEB86659FD93u;
}

static inline size_t count_bits(word bits) {
    bits -= bits >> 1 & 0x5555555555555555u;
    bits = (bits & 0x3333333333333333u) + (bits >> 2 & 0x3333333333333333u);
    return ((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u >> 56;
}

static inline word bit_of(word key) { return (word)1 << key % PAGE_CELLS; }

static inline Table *table_of(Machine *m, word address) {
    return &m->tables[((hash_of(key_of(address)) >> 32) + address / QUARTER) % TABLES];
}

/* The entry of the key's page, or the vacant one where that belongs. */
static inline Entry *entry_of(const Table *table, word key) {
    size_t slot = (hash_of(key) >> 40) * table->capacity >> 24;
    while (table->entries[slot].key && page_number(table->entries[slot].key) != page_number(key))
        if (++slot == table->capacity) slot = 0;
    return &table->entries[slot];
}

/* The cache tells pages apart by their whole address. No page has the tag 0. */
static inline word tag_of(word address) { return address / PAGE_CELLS + 1; }
static inline CachedPage *cached_page(Machine *m, word address) { return &m->cache[tag_of(address) % CACHED_PAGES]; }

/* How many of the page's cells come before the key's. Where there is no gap, they need no counting. */
static inline size_t rank_of(const Page *page, word key) {
    word before = bit_of(key) - 1;
    return ~page->present & before ? count_bits(page->present & before) : key % PAGE_CELLS;
}

static word *cell_in(Page *page, word key) {
    return page->present & bit_of(key) ? &page->cells[rank_of(page, key)] : NULL;
}

OUT_OF_LINE word *find_uncached(Machine *m, word address) {
    word key = key_of(address);
    Entry *entry = entry_of(table_of(m, address), key);
    if (!(entry->key & SEVERAL)) return entry->key == key ? &entry->cell : NULL;
    *cached_page(m, address) = (CachedPage){ tag_of(address), entry->page };
    return cell_in(entry->page, key);
}

/* NULL if the cell was never stored to. */
INLINE word *find_cell(Machine *m, word address) {
    const CachedPage *cached = cached_page(m, address);
    if (!LIKELY(cached->tag == tag_of(address))) return find_uncached(m, address);
    if (cached->page->present == ALL_PRESENT) return &cached->page->cells[address % PAGE_CELLS];
    return cell_in(cached->page, key_of(address));
}

/* Returns 0 if memory ran out. */
static int grow_table(Table *table) {
    Table grown = { NULL, table->used, table->capacity + table->capacity / 4 + 8 };
    grown.entries = calloc(grown.capacity, sizeof(Entry));
    if (!grown.entries) return 0;
    for (size_t i = 0; i < table->capacity; i++)
        if (table->entries[i].key) *entry_of(&grown, table->entries[i].key) = table->entries[i];
    free(table->entries);
    *table = grown;
    return 1;
}

/* A page has room for at least the next power of two of cells. */
static inline int is_filled(size_t count) { return !(count & (count - 1)); }

static word *insert_cell(Page *page, size_t count, word key) {
    size_t rank = rank_of(page, key);
    if (rank < count) memmove(&page->cells[rank + 1], &page->cells[rank], (count - rank) * sizeof(word));
    page->present |= bit_of(key);
    page->cells[rank] = 0;
    return &page->cells[rank];
}

/* Memory is mostly filled upwards, so the page after a full one gets all its room at once. */
static size_t room_for_more(Machine *m, size_t count, word address) {
    const CachedPage *below = cached_page(m, address - PAGE_CELLS);
    int follows_full = below->page && below->tag == tag_of(address) - 1 && below->page->present == ALL_PRESENT;
    return follows_full ? PAGE_CELLS : 2 * count;
}

static word *add_to_page(Machine *m, Entry *entry, word address) {
    word key = key_of(address);
    Page *page = entry->key & SEVERAL ? entry->page : NULL;
    size_t count = page ? count_bits(page->present) : 1;
    if (is_filled(count)) {
        page = realloc(page, sizeof(Page) + room_for_more(m, count, address) * sizeof(word));
        if (!page) refuse_address(m, OUT_OF_MEMORY, address);
        if (count == 1) page->present = bit_of(entry->key), page->cells[0] = entry->cell;
        entry->key |= SEVERAL;
        entry->page = page;
        *cached_page(m, address) = (CachedPage){ tag_of(address), page };
    }
    return insert_cell(page, count, key);
}

/* The new cell holds 0. */
static word *add_cell(Machine *m, word address) {
    word key = key_of(address);
    m->accumulator_cell = NULL; /* cells may move */
    if (m->cell_count++ >= m->most_cells) refuse_address(m, OUT_OF_MEMORY, address);
    const CachedPage *cached = cached_page(m, address);
    if (cached->tag == tag_of(address)) {
        size_t count = count_bits(cached->page->present);
        if (!is_filled(count)) return insert_cell(cached->page, count, key);
    }
    Table *table = table_of(m, address);
    int crowded = 5 * table->used >= 4 * table->capacity;
    if (crowded && !grow_table(table)) refuse_address(m, OUT_OF_MEMORY, address);
    Entry *entry = entry_of(table, key);
    if (entry->key) return add_to_page(m, entry, address);
    table->used++;
    entry->key = key;
    return &entry->cell;
}

static void free_table(Table *table) {
    for (size_t i = 0; i < table->capacity; i++) {
        Entry *entry = &table->entries[i];
        if (entry->key & SEVERAL) {
            for (size_t rank = count_bits(entry->page->present); rank--;) set_small(&entry->page->cells[rank], 0);
            free(entry->page);
        } else set_small(&entry->cell, 0);
    }
    free(table->entries);
}

/* What effects use */

/* An accumulator in memory is wanted by nearly every instruction, so its place is remembered. */
INLINE word *find_often(Machine *m, word address) {
    if (!ACCUMULATOR_IS_CELL || address != ACCUMULATOR_ADDRESS) return find_cell(m, address);
    if (!LIKELY(m->accumulator_cell != NULL)) m->accumulator_cell = find_cell(m, address);
    return m->accumulator_cell;
}

OUT_OF_LINE word unwritten_junk(Machine *m, word *room, word address) {
    set_small(room, m->unwritten_cell);
    mark(m, room, (Origin){ FROM_CELL, address, position_of(m) });
    return *room;
}

/* `room` owns the junk of a cell that was never stored to. */
INLINE word load(Machine *m, word *room, word address) {
    const word *cell = find_often(m, address);
    if (LIKELY(cell != NULL)) return *cell;
    return m->follows[FROM_CELL] ? unwritten_junk(m, room, address) : m->unwritten_cell;
}

INLINE word *cell_to_store(Machine *m, word address) {
    word *cell = find_often(m, address);
    return cell ? cell : add_cell(m, address);
}

INLINE int is_address(integer value) { return value >= LOWEST_ADDRESS && value <= HIGHEST_ADDRESS; }

OUT_OF_LINE word address_slowly(Machine *m, word number) {
    integer address;
    use(m, origin_of(m, number));
    if (to_integer(number, &address) && is_address(address)) return address;
    copy_number(m, &m->culprit, number);
    m->has_culprit = 1;
    refuse(m, NO_SUCH_CELL);
}

INLINE word computed_address(Machine *m, word number) {
    return LIKELY(!is_big(number) && is_address(number)) ? number : address_slowly(m, number);
}

/* One that stands in the code. */
INLINE word direct_address(Machine *m, integer operand) {
    if (!LIKELY(operand >= 0 && operand <= HIGHEST_ADDRESS)) refuse_address(m, NO_SUCH_CELL, operand);
    return operand;
}
