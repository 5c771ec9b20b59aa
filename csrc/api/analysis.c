// The analyses that tools may ask for, each in the arena of a workspace.
#include "analysis/graph.h"
#include "analysis/recursion.h"
#include "text/charset.h"
#include "text/unicode.h"

struct peg_workspace {
  peg_arena arena;
  peg_trap trap;
};

peg_workspace *peg_workspace_new(const peg_allocator *allocator) {
  peg_workspace *space = allocator->resize(allocator->context, NULL, 0, sizeof *space);
  if (space) space->arena = (peg_arena){allocator, .trap = &space->trap};
  return space;
}

void peg_workspace_free(peg_workspace *space) {
  const peg_allocator *allocator = space->arena.allocator;
  peg_arena_free(&space->arena);
  allocator->resize(allocator->context, space, sizeof *space, 0);
}

typedef struct {
  peg_arena *arena;
  const void *question;
  void *answer;
} task;

static bool ask(peg_workspace *space, void (*work)(void *), const void *question, void *answer) {
  peg_error error;
  return peg_try(&space->trap, &error, work, &(task){&space->arena, question, answer});
}

static void analyse(void *data) {
  const task *t = data;
  const peg_model *model = t->question;
  peg_recursion found = peg_find_recursion(t->arena, t->arena, model);
  bool *loops = PEG_NEW(t->arena, bool, model->rule_count);
  for (uint32_t i = 0; i < model->rule_count; i++)
    loops[i] = found.loop[i].loops && !found.loop[i].is_padded;
  *(peg_analysis *)t->answer = (peg_analysis){found.empty, found.recurs, found.cycle, loops};
}

bool peg_analyse(peg_workspace *space, const peg_model *model, peg_analysis *analysis) {
  return ask(space, analyse, model, analysis);
}

static void combine(void *data) {
  const task *t = data;
  const peg_set_recipe *recipe = t->question;
  peg_charset set = peg_charset_of(recipe->members, recipe->member_count);
  peg_charset excluded = peg_charset_of(recipe->excluded, recipe->excluded_count);
  *(peg_charset *)t->answer =
      peg_charset_subtract(t->arena, peg_unicode_fold(t->arena, set, recipe->fold), excluded);
}

bool peg_make_set(peg_workspace *space, const peg_set_recipe *recipe, peg_charset *set) {
  return ask(space, combine, recipe, set);
}

static void sort(void *data) {
  const task *t = data;
  const peg_graph *given = t->question;
  peg_edges *graph = PEG_NEW(t->arena, peg_edges, given->vertex_count);
  for (uint32_t i = 0; i < given->edge_count; i++)
    PEG_PUSH(t->arena, graph[given->edges[i].from], given->edges[i].to);
  peg_components found = peg_graph_components(t->arena, graph, given->vertex_count);
  for (uint32_t i = 0; i < given->vertex_count; i++)
    if (!found.cyclic[i]) found.component[i] = PEG_NONE;
  *(peg_ordering *)t->answer = (peg_ordering){found.order, found.component};
}

bool peg_sort_graph(peg_workspace *space, const peg_graph *graph, peg_ordering *ordering) {
  return ask(space, sort, graph, ordering);
}
