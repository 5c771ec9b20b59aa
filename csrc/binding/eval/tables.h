// The actions that make a table: list, map, node and record.
#ifndef PEG_BINDING_EVAL_TABLES_H
#define PEG_BINDING_EVAL_TABLES_H

#include "binding/eval/evaluation.h"

// These take the values from `base` up off the value stack, and push the table.
void peg_make_list(lua_State *L, peg_evaluation *e, size_t base, int fields);
void peg_make_map(lua_State *L, peg_evaluation *e, const peg_node *node, size_t base);
// Sets the fields of as.node in the table on top of the stack.
void peg_set_fields(lua_State *L, peg_evaluation *e, const peg_node *node,
                    const peg_action *action);

// Stacks the empty table of a record.
void peg_open_record(lua_State *L, peg_evaluation *e, const peg_node *node);
// One step of its frame. It returns true once the table is complete.
bool peg_fill_record(lua_State *L, peg_evaluation *e, peg_frame *f);

#endif
