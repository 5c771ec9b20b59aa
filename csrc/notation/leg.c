// The dialects of peg, leg and PackCC, which are one notation here. A text shows which it is in.
#include "model/import.h"
#include "notation/family.h"
#include "notation/notation.h"
#include "notation/pending.h"

typedef struct {
  peg_reader r;
  uint32_t captures;                // so far in this rule
  PEG_LIST(peg_string) referred_to; // in this rule
} reader;

// ---- Declarations ------------------------------------------------------------------------------

static PEG_CONSTRUCT(skip_header) {
  peg_scanner *s = &r->p.s;
  for (peg_scan_take(s, "%{"); !peg_scan_take(s, "%}"); s->at++)
    if (peg_scan_done(s)) peg_scan_reject(s, start, "this block is never closed with \"%}\"");
  peg_pass_over(r, start);
  return NULL;
}

static PEG_CONSTRUCT(skip_trailer) {
  r->p.s.at = r->p.s.length;
  peg_pass_over(r, start);
  return NULL;
}

typedef enum { BLOCKS, STRING, LINE } directive_form;

// None of these changes what matches. The rules of an %import come from the option `import`.
static const struct {
  const char *name;
  directive_form form;
} directives[] = {
    {"%header", BLOCKS},      {"%source", BLOCKS},      {"%common", BLOCKS},
    {"%earlyheader", BLOCKS}, {"%earlysource", BLOCKS}, {"%earlycommon", BLOCKS},
    {"%value", STRING},       {"%auxil", STRING},       {"%prefix", STRING},
    {"%import", LINE},        {"%marker", LINE},        {"%requires", LINE},
    {"%version", LINE},
};

static PEG_CONSTRUCT(skip_directive) {
  peg_scanner *s = &r->p.s;
  r->has_import |= peg_scan_sees(s, "%import");
  size_t i = 0;
  while (i < PEG_COUNT_OF(directives) && !peg_take(&r->p, directives[i].name)) i++;
  if (i == PEG_COUNT_OF(directives)) {
    s->at++;
    PEG_REJECT(r->b, start, "unknown directive %%%s", peg_show(r->b, peg_scan_name(s)));
  }
  peg_note_telltale(r);
  if (directives[i].form == LINE) peg_scan_line(s);
  if (directives[i].form == STRING) {
    if (!peg_scan_sees(s, "\"")) peg_scan_expected(s, "a string in double quotes");
    peg_scan_enclosed(s, '"');
  }
  for (; directives[i].form == BLOCKS && peg_scan_sees(s, "{"); peg_skip(&r->p))
    peg_skip_action(r, start, NULL);
  return NULL;
}

static const peg_construct declarations[] = {
    {"%{", skip_header, NULL, true},
    {"%%", skip_trailer, NULL, true},
    {"%", .read = skip_directive},
    {0},
};

static const peg_construct suffixes[] = {{"~", peg_skip_action, peg_sees_code, true}, {0}};

// ---- peg and leg -------------------------------------------------------------------------------

// < and > are no brackets: each just notes a position for the actions.
static PEG_CONSTRUCT(skip_mark) {
  r->p.s.at++;
  return peg_build_nothing(r, start);
}

static bool has_hyphens(const peg_reader *r, PEG_UNUSED peg_scanner after) {
  return r->dialect->names.first != NULL;
}

static PEG_CONSTRUCT(read_hyphen) {
  return peg_build_labelled(r, start, peg_scan_name(&r->p.s));
}

static const peg_construct leg_primaries[] = {
    {"{", .read = peg_skip_action},
    {"@", peg_skip_action, peg_sees_code, true},
    {"&", peg_read_predicate, peg_sees_code, true},
    {"!", peg_read_predicate, peg_sees_code, true},
    {"<", .read = skip_mark},
    {">", skip_mark, NULL, true},
    {"", peg_open_label, peg_sees_label, true},
    {"-", read_hyphen, has_hyphens, true},
    {0},
};

#define LEG_FIELDS                                                                                 \
  .comments = PEG_COMMENTS_HASH, .primaries = leg_primaries, .suffixes = suffixes,                 \
  .declarations = declarations, .controls = "abefnrtv",                                            \
  .escapes = PEG_BACKSLASH | PEG_OCTAL | PEG_UTF8_ESCAPES | PEG_BYTEWISE

static const peg_dialect leg = {LEG_FIELDS, .arrows = {"="}, .bars = "|",
                                .names = {"-", "-", false}};
static const peg_dialect peg = {LEG_FIELDS, .arrows = {"<-"}, .bars = "/"};

// ---- PackCC ------------------------------------------------------------------------------------

// Captures are numbered afresh in each rule.
static peg_string capture_name(peg_reader *r, uint64_t number) {
  return peg_arena_format(r->b->scratch, "$%u of rule %u", (unsigned)number, r->b->current_rule);
}

static peg_expr *close_capture(peg_parser *p, const peg_level *level, peg_expr *inside) {
  peg_reader *r = (peg_reader *)p;
  peg_close_bracket(p, level, inside);
  return peg_build_capture(r->b, &r->references, level->start, level->name, inside);
}

static PEG_CONSTRUCT(open_capture) {
  peg_string name = capture_name(r, ++((reader *)r)->captures);
  return peg_open_bracket(r, "<", ">", (peg_level){close_capture, start, .name = name});
}

static PEG_CONSTRUCT(read_reference) {
  reader *self = (reader *)r;
  uint64_t number = 0;
  peg_scan_take(&r->p.s, "$");
  if (!peg_scan_count(&r->p.s, &number) || number == 0 || number > self->captures)
    peg_scan_reject(&r->p.s, start, "after \"$\" comes the number of an earlier < > in this rule");
  peg_string name = capture_name(r, number);
  PEG_PUSH(r->b->scratch, self->referred_to, name);
  return peg_build_reference(r->b, &r->references, start, name, peg_scan_written(&r->p.s, start));
}

static PEG_CONSTRUCT(read_start) {
  peg_scan_take(&r->p.s, "^");
  return peg_build_terminal(r->b, PEG_EXPR_START, start, PEG_STRING("^"));
}

static PEG_CONSTRUCT(refuse_marker) {
  peg_scan_reject(&r->p.s, start,
                  "a marker variable is set by C code, so it cannot be honoured; "
                  "write that part as an external");
}

// Each call of a rule has captures of its own, which start empty.
static peg_expr *end_rule(peg_reader *r, peg_expr *body) {
  reader *self = (reader *)r;
  self->captures = 0;
  if (self->referred_to.count == 0) return body;
  peg_exprs members = {0};
  while (self->referred_to.count > 0) {
    peg_string name = self->referred_to.items[--self->referred_to.count];
    peg_expr *nothing = peg_build_nothing(r, body->place);
    peg_expr *empty = peg_build_capture(r->b, &r->references, body->place, name, nothing);
    PEG_PUSH(r->b->scratch, members, empty);
  }
  PEG_PUSH(r->b->scratch, members, body);
  body = peg_build_operator(r->b, PEG_EXPR_SEQUENCE, body->place, members.items, members.count);
  return peg_build_pending(r->b, PEG_PENDING_SCOPE, body->place, body, NULL);
}

static const peg_dialect packcc = {
    .comments = PEG_COMMENTS_HASH,
    .arrows = {"<-"},
    .bars = "/",
    .primaries =
        (const peg_construct[]){
            {"{", .read = peg_skip_action},
            {"&", peg_read_predicate, peg_sees_code, true},
            {"!", peg_read_predicate, peg_sees_code, true},
            {"<", open_capture, NULL, true},
            {"$", read_reference, NULL, true},
            {"^", .read = read_start},
            {"@", .read = refuse_marker},
            {"", peg_open_label, peg_sees_label, true},
            {0},
        },
    .suffixes = suffixes,
    .declarations = declarations,
    .escapes =
        PEG_BACKSLASH | PEG_OCTAL | PEG_SHORT_HEX | PEG_UTF8_ESCAPES | PEG_SURROGATES | PEG_LENIENT,
    .controls = "abefnrtv",
    .has_c_code = true,
    .end_rule = end_rule,
};

// ---- Which of them -----------------------------------------------------------------------------

static bool starts_as_leg(peg_scanner s) {
  s.names = leg.names;
  for (peg_scan_blanks(&s, leg.comments); peg_scan_take(&s, "%{");
       peg_scan_blanks(&s, leg.comments))
    while (!peg_scan_done(&s) && !peg_scan_take(&s, "%}")) s.at++;
  peg_scan_name(&s);
  peg_scan_blanks(&s, leg.comments);
  return peg_scan_sees(&s, "=");
}

// Consumes a block, and says whether it has PackCC's $$ or $1.
static bool block_shows_packcc(peg_scanner *s) {
  uint32_t depth = 0;
  do {
    char c = s->text[s->at++];
    if (c == '$' && peg_scan_sees_any(s, "$0123456789")) return true;
    if (c == '{') depth++;
    if (c == '}') depth--;
  } while (depth > 0 && !peg_scan_done(s));
  return false;
}

// Consumes a literal or a class, and says whether it has a \u escape.
static bool terminal_shows_packcc(peg_scanner *s) {
  peg_scanner inside = *s;
  peg_scan_enclosed(s, (char)(peg_scan_sees(s, "[") ? ']' : peg_scan_peek(s)));
  for (; inside.at < s->at; inside.at++)
    if (peg_scan_take(&inside, "\\") && peg_scan_sees(&inside, "u")) return true;
  return false;
}

// Of the two tools whose arrow is <-, only PackCC has directives, variables, $ and ^.
static bool shows_packcc(peg_scanner s) {
  bool shows = false;
  while (peg_scan_blanks(&s, PEG_COMMENTS_HASH),
         !shows && !peg_scan_done(&s) && !peg_scan_sees(&s, "%%")) {
    if (peg_scan_take(&s, "%{")) {
      while (!peg_scan_done(&s) && !peg_scan_take(&s, "%}")) s.at++;
    } else if (peg_scan_sees(&s, "{")) {
      shows = block_shows_packcc(&s);
    } else if (peg_scan_sees_any(&s, "'\"[")) {
      shows = terminal_shows_packcc(&s);
    } else {
      shows = peg_scan_sees_any(&s, "%:$^");
      s.at++;
    }
  }
  return shows;
}

// None of these tools refuses a loop that may not advance.
void peg_read_leg(peg_builder *b) {
  peg_scanner text = peg_scanner_open(b, 0);
  const peg_dialect *dialect = starts_as_leg(text) ? &leg : shows_packcc(text) ? &packcc : &peg;
  if (dialect != &packcc) peg_prefer_bytes(b);
  reader self = {.r = {.b = b, .dialect = dialect}};
  peg_read_family(&self.r);
  peg_resolve_imported(&self.r);
  if (dialect == &packcc) peg_settle_references(b, &self.r.references);
}
