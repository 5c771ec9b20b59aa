// A stream, and the attempts that find its records.
//
// While more text may come, an attempt runs on the grammar's open-ended view. If that is undecided,
// the stream reads more and tries the record again. lua/peg/source.lua does the reading, so that a
// source can yield.
#ifndef PEG_BINDING_STREAM_STREAM_H
#define PEG_BINDING_STREAM_STREAM_H

#include "binding/eval/decoder.h"
#include "binding/stream/window.h"

// The upvalues of an iterator.
enum {
  PEG_STREAM_SELF = 1,
  PEG_STREAM_GRAMMAR,
  PEG_STREAM_DECODER, // or the grammar again
  PEG_STREAM_WINDOW,
  PEG_STREAM_SOURCE,
  PEG_STREAM_UPVALUES = PEG_STREAM_SOURCE
};

typedef enum {
  PEG_STREAM_OPEN,
  PEG_STREAM_COMPLETE, // the window reaches the end of the text
  PEG_STREAM_BROKEN,   // it reaches a fault of the source
  PEG_STREAM_OVER,
} peg_stream_phase;

typedef struct {
  peg_lua_attempt attempt;  // without a subject
  peg_lua_decoder *decoder; // or NULL
  peg_grammar *open_ended;  // the view of the attempt's grammar
  peg_window window;
  peg_stream_phase phase;
  uint64_t turns;   // of the iterator, which tell whether it was called from within itself
  uint64_t failure; // the position of a mismatch whose line is still to be read, or 0
} peg_stream;

enum { PEG_STREAM_SUBJECT = 1 }; // the index on the stack of a record's subject

typedef struct {
  peg_lua_attempt attempt;
  peg_site origin;
} peg_stream_record;

// Finds the next record, with its result on the pool's top matcher. It returns false at the end of
// the stream, and raises for a fault. If the source yields, the iterator goes on with `resume`.
bool peg_stream_next(lua_State *L, peg_stream *stream, peg_stream_record *record,
                     peg_result *result, lua_KFunction resume);
// Takes what the source has returned, which `resume` must do first.
void peg_stream_receive(lua_State *L, peg_stream *stream);

// Gives the record a subject of its own, so that a match does not keep the whole window alive. The
// nodes of the result must be held.
void peg_stream_detach(lua_State *L, peg_stream *stream, peg_stream_record *record,
                       peg_result *result);

void peg_lua_open_records(lua_State *L);
void peg_lua_open_pieces(lua_State *L);

#endif
