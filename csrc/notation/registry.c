// The one list of the notations: what each is called, how its files end, and who reads it.
#include "notation/notation.h"
#include "text/ascii.h"

static const struct {
  const char *name, *suffixes[2];
  bool suffix_decides; // otherwise the text does, whatever its file is called
  void (*read)(peg_builder *b);
} notations[] = {
    [PEG_NOTATION_PEST] = {"pest", {".pest"}, false, peg_read_pest},
    [PEG_NOTATION_FORD] = {"ford", {".peg"}, false, peg_read_ford},
    [PEG_NOTATION_PEGGED] = {"pegged", {".pegged"}, false, peg_read_pegged},
    [PEG_NOTATION_CRLF] = {"crlf", {".json"}, false, peg_read_crlf},
    [PEG_NOTATION_ABNF] = {"abnf", {".abnf"}, true, peg_read_abnf},
    [PEG_NOTATION_PEGGY] = {"peggy", {".peggy", ".pegjs"}, true, peg_read_peggy},
    [PEG_NOTATION_PEGLIB] = {"peglib", {NULL}, false, peg_read_peglib},
    [PEG_NOTATION_LEG] = {"leg", {".leg"}, true, peg_read_leg},
    [PEG_NOTATION_RE] = {"re", {".re"}, true, peg_read_re},
};

const char *peg_notation_name(peg_notation notation) {
  return notation < PEG_COUNT_OF(notations) ? notations[notation].name : NULL;
}

static bool has_suffix(peg_string path, const char *suffix) {
  for (size_t left = strlen(suffix); left > 0; left--)
    if (path.length == 0 || peg_ascii_lower(path.bytes[--path.length]) != suffix[left - 1])
      return false;
  return true;
}

peg_notation peg_notation_of_path(peg_string path, bool decisive) {
  for (peg_notation n = PEG_NOTATION_DETECT + 1; peg_notation_name(n); n++)
    for (size_t i = 0; i < PEG_COUNT_OF(notations[n].suffixes) && notations[n].suffixes[i]; i++)
      if (has_suffix(path, notations[n].suffixes[i]) && (notations[n].suffix_decides || !decisive))
        return n;
  return PEG_NOTATION_DETECT;
}

void peg_read_notation(peg_builder *b) {
  notations[b->model->notation].read(b);
}
