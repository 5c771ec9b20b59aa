// Lists of parameters and of arguments.
#include "notation/call.h"

static bool take(peg_scanner *s, unsigned comments, const char *token) {
  if (!peg_scan_take(s, token)) return false;
  peg_scan_blanks(s, comments);
  return true;
}

uint32_t peg_skip_head(peg_scanner *s, unsigned comments) {
  if (peg_scan_name(s).length == 0) return PEG_NONE;
  peg_scan_blanks(s, comments);
  uint32_t count = 0;
  for (; take(s, comments, count == 0 ? "(" : ","); count++) {
    if (peg_scan_name(s).length == 0) return PEG_NONE;
    peg_scan_blanks(s, comments);
  }
  return count == 0 || take(s, comments, ")") ? count : PEG_NONE;
}

void peg_read_parameters(peg_scanner *s, unsigned comments) {
  if (!take(s, comments, "(")) return;
  do {
    peg_place place = peg_scan_place(s);
    peg_string name = peg_scan_name(s);
    if (name.length == 0) peg_scan_expected(s, "the name of a parameter");
    peg_build_parameter(s->builder, place, name);
    peg_scan_blanks(s, comments);
  } while (take(s, comments, ","));
  if (!take(s, comments, ")")) peg_scan_expected(s, "\",\" or \")\"");
}

peg_expr *peg_read_use(peg_scanner *s, unsigned comments, peg_place start, peg_string name,
                       peg_expr *(*read_argument)(peg_scanner *s)) {
  peg_builder *b = s->builder;
  if (peg_map_get(&b->parameter_indices, name) != PEG_NONE)
    PEG_REJECT(b, start, "the parameter \"%s\" takes no arguments", peg_show(b, name));
  peg_place bracket = peg_scan_place(s);
  peg_exprs arguments = {0};
  peg_builder_enter(b, bracket);
  while (take(s, comments, arguments.count == 0 ? "(" : ",")) {
    if (peg_scan_sees_any(s, ",)")) peg_scan_expected(s, "an argument");
    peg_place place = peg_scan_place(s);
    peg_expr *argument = read_argument(s);
    if (!argument->written.bytes) argument->written = peg_scan_written(s, place);
    PEG_PUSH(b->scratch, arguments, argument);
  }
  peg_builder_leave(b);
  peg_scan_close(s, ")", bracket);
  peg_expr *call = peg_build_use(b, start, name, arguments);
  call->written = peg_scan_written(s, start);
  return call;
}
