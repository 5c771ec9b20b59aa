// The constants of a program: each table, scan and set once.
#ifndef PEG_COMPILE_POOL_H
#define PEG_COMPILE_POOL_H

#include "base/map.h"
#include "compile/byteset.h"
#include "compile/program.h"

// Ready for use with the arena set and the rest zero.
typedef struct {
  peg_arena *arena;
  PEG_LIST(peg_string) items;
  peg_map tables, scans, sets;
  uint32_t size;
} peg_pool;

// Each returns an offset, a multiple of PEG_VECTOR_BYTES.
uint32_t peg_pool_table(peg_pool *pool, const void *table, size_t size);
uint32_t peg_pool_bytes(peg_pool *pool, peg_byteset bytes);
uint32_t peg_pool_scan(peg_pool *pool, peg_byteset members);
uint32_t peg_pool_chars(peg_pool *pool, peg_charset chars);

void peg_pool_write(const peg_pool *pool, uint8_t *out);

#endif
