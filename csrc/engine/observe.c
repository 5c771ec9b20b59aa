// Reporting each attempt of each rule.
#include "engine/engine.h"
#include "run/step.h"

// Repeated work is what people look for, so much of it is allowed before memoising hides it.
enum { GRACE = 1 << 22 };

typedef struct {
  peg_listener listener;
  peg_observer *observer;
  void *context;
} observation;

static peg_outcome report(peg_matcher *matcher, peg_event event, uint32_t rule) {
  const observation *o = (const observation *)matcher->listener;
  if (o->observer(o->context, event, rule, matcher->position)) return PEG_PASSED;
  matcher->status = PEG_INTERRUPTED;
  return PEG_STOPPED;
}

static peg_outcome hear(peg_matcher *matcher, peg_note note) {
  if (note.subject >= PEG_MAX_RULES) return PEG_PASSED;
  static const peg_event events[] = {[PEG_NOTE_ENTER] = PEG_EVENT_ENTER,
                                     [PEG_NOTE_SUCCEED] = PEG_EVENT_SUCCEED,
                                     [PEG_NOTE_FAIL] = PEG_EVENT_FAIL};
  return report(matcher, events[note.kind], note.subject);
}

static uint32_t setting(PEG_UNUSED const peg_matcher *matcher) {
  return 0;
}

static peg_outcome restart(peg_matcher *matcher) {
  return report(matcher, PEG_EVENT_RESTART, PEG_NONE);
}

peg_status peg_engine_observe(peg_cache *cache, peg_matcher *matcher, const peg_request *request,
                              peg_observer *observer, void *context, peg_result *result) {
  if (!peg_matcher_begin(matcher, request, cache->options)) return matcher->status;
  observation o = {{PEG_BUILD_TRACE, hear, setting, restart, GRACE}, observer, context};
  peg_status status = peg_engine_listen(cache, matcher, request, &o.listener);
  if (status != PEG_OK) return status;
  size_t length = matcher->position - request->start;
  if (request->whole && matcher->position != matcher->length) return PEG_MISMATCH;
  if (cache->model->encoding == PEG_UTF8 &&
      peg_utf8_check(request->subject.bytes + request->start, length) != length)
    return PEG_MISMATCH;
  *result = (peg_result){(uint32_t)request->start, matcher->position, NULL, 0};
  return PEG_OK;
}
