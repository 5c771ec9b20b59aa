// Laying out constants in the forms that the engines read.
#include "compile/pool.h"

#include "compile/facts.h"

static uint32_t padded(size_t size) {
  return (uint32_t)(size + PEG_VECTOR_BYTES - 1) / PEG_VECTOR_BYTES * PEG_VECTOR_BYTES;
}

static uint32_t add(peg_pool *pool, const void *item, size_t size) {
  if (size > INT32_MAX - PEG_VECTOR_BYTES - (size_t)pool->size)
    peg_raise(pool->arena->trap, PEG_OUT_OF_MEMORY, PEG_NOWHERE, "not enough memory");
  PEG_PUSH(pool->arena, pool->items, (peg_string){item, size});
  pool->size += padded(size);
  return pool->size - padded(size);
}

void peg_pool_write(const peg_pool *pool, uint8_t *out) {
  for (uint32_t i = 0; i < pool->items.count; i++) {
    memcpy(out, pool->items.items[i].bytes, pool->items.items[i].length);
    out += padded(pool->items.items[i].length);
  }
}

uint32_t peg_pool_table(peg_pool *pool, const void *table, size_t size) {
  uint32_t *offset = peg_map_slot(pool->arena, &pool->tables, (peg_string){table, size});
  if (*offset == PEG_NONE) *offset = add(pool, peg_arena_copy(pool->arena, table, size, 1), size);
  return *offset;
}

static void fill(uint8_t table[256], peg_byteset bytes) {
  for (unsigned byte = 0; byte < 256; byte++) table[byte] = peg_bytes_has(bytes, byte);
}

uint32_t peg_pool_bytes(peg_pool *pool, peg_byteset bytes) {
  uint32_t *offset = peg_map_slot(pool->arena, &pool->tables, PEG_KEY(bytes));
  if (*offset != PEG_NONE) return *offset;
  uint8_t *table = PEG_NEW(pool->arena, uint8_t, 256);
  fill(table, bytes);
  return *offset = add(pool, table, 256);
}

uint32_t peg_pool_chars(peg_pool *pool, peg_charset chars) {
  peg_string ranges = {(const char *)chars.ranges, chars.count * sizeof *chars.ranges};
  uint32_t *offset = peg_map_slot(pool->arena, &pool->sets, ranges);
  if (*offset != PEG_NONE) return *offset;
  peg_chars *set = peg_arena_alloc(pool->arena, 1, sizeof *set + ranges.length);
  fill(set->ascii, peg_bytes_minus(peg_bytes_up_to(chars, 0x7F), PEG_ZERO_BYTE));
  set->count = chars.count;
  memcpy(set->ranges, ranges.bytes, ranges.length);
  return *offset = add(pool, set, sizeof *set + ranges.length);
}

// Writes the first few ranges of `bytes`, and returns how many there are in all.
static unsigned write_ranges(peg_scan *scan, peg_byteset bytes) {
  memset(scan->shift, 0, sizeof scan->shift);
  memset(scan->floor, INT8_MAX, sizeof scan->floor);
  unsigned count = 0;
  for (unsigned first = peg_bytes_next(bytes, 0); first < 256; count++) {
    unsigned end = peg_bytes_next(peg_bytes_not(bytes), first);
    // The shift takes the range's last byte to the greatest signed value.
    if (count < PEG_SCAN_RANGES) {
      memset(scan->shift[count], (uint8_t)(INT8_MAX - (end - 1)), PEG_VECTOR_BYTES);
      memset(scan->floor[count], (uint8_t)(INT8_MAX - (end - first)), PEG_VECTOR_BYTES);
    }
    first = peg_bytes_next(bytes, end);
  }
  return count;
}

// No range may hold all 256 bytes, and none does: the other side then has fewer.
static void choose_ranges(peg_scan *scan, peg_byteset members) {
  unsigned stopping = write_ranges(scan, peg_bytes_not(members));
  unsigned passing = write_ranges(scan, members);
  scan->ranges_stop = stopping <= passing;
  scan->range_count = (uint8_t)(scan->ranges_stop ? stopping : passing);
  if (scan->ranges_stop) write_ranges(scan, peg_bytes_not(members));
}

// ASCII bytes can be listed if their low nibbles all differ.
static bool write_list(peg_scan *scan, peg_byteset bytes) {
  const uint8_t unused = 0xFF;
  if (peg_bytes_meet(bytes, PEG_HIGH_BYTES)) return false;
  memset(scan->listed, unused, sizeof scan->listed);
  for (unsigned byte = peg_bytes_next(bytes, 0); byte < 256;
       byte = peg_bytes_next(bytes, byte + 1)) {
    if (scan->listed[byte % 16] != unused) return false;
    scan->listed[byte % 16] = scan->listed[byte % 16 + 16] = (uint8_t)byte;
  }
  return true;
}

static void write_raised_list(peg_scan *scan, peg_byteset members) {
  unsigned least = peg_bytes_next(members, 0);
  if (least < 2) return;
  peg_byteset stops = peg_bytes_not(members);
  for (unsigned byte = 0; byte < least - 1; byte++)
    stops = peg_bytes_minus(stops, peg_bytes_of(byte));
  if (write_list(scan, stops)) memset(scan->raised, (int)least - 1, sizeof scan->raised);
}

static void write_rows(peg_scan *scan, peg_byteset members) {
  scan->rows_stop = peg_bytes_meet(members, PEG_HIGH_BYTES);
  peg_byteset marked = scan->rows_stop ? peg_bytes_not(members) : members;
  scan->has_ascii_rows = !peg_bytes_meet(marked, PEG_HIGH_BYTES);
  for (unsigned i = 0; i < PEG_VECTOR_BYTES; i++) {
    scan->bits[i] = (uint8_t)(1U << i % 8);
    scan->low_nibble[i] = 15;
    for (unsigned high = 0; high < 16; high++)
      if (peg_bytes_has(marked, high * 16 + i % 16))
        scan->rows[high / 8][i] |= (uint8_t)(1U << high % 8);
  }
}

uint32_t peg_pool_scan(peg_pool *pool, peg_byteset members) {
  uint32_t *offset = peg_map_slot(pool->arena, &pool->scans, PEG_KEY(members));
  if (*offset != PEG_NONE) return *offset;
  peg_scan *scan = PEG_NEW(pool->arena, peg_scan, 1);
  fill(scan->member, peg_bytes_minus(members, PEG_ZERO_BYTE));
  scan->takes_zero = peg_bytes_has(members, 0);
  choose_ranges(scan, members);
  write_rows(scan, members);
  scan->list_stops = write_list(scan, peg_bytes_not(members));
  scan->has_list = scan->list_stops || write_list(scan, members);
  if (!scan->has_list) write_raised_list(scan, members);
  return *offset = add(pool, scan, sizeof *scan);
}
