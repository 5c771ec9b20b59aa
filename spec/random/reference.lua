-- A plain interpreter of random grammars, written from the definitions with no thought of speed.
--
-- A state is `{ at, stack, nodes }`: a 0-based offset, pest's stack from bottom to top, and the
-- nodes made so far. States never change, so to backtrack is to use an earlier one again. Matching
-- an expression gives the next state, or nil.
local alphabet = require "spec.random.alphabet"

local reference = {}

-- Raised when an attempt, which may take exponential time here, has gone on too long.
reference.TOO_SLOW = {}

local MAX_STEPS = 20000
local ILL_FORMED = 0x110000

local function joined(a, b) return table.move(b, 1, #b, #a + 1, { table.unpack(a) }) end

local function with(original, changes)
  for key, value in pairs(original) do
    if changes[key] == nil then changes[key] = value end
  end
  return changes
end

-- The character at an offset and the offset after it. An ill-formed byte counts as one.
local function character(grammar, subject, at)
  if at >= #subject then return nil end
  if grammar.encoding == "bytes" then return subject:byte(at + 1), at + 1 end
  if not utf8.len(subject, at + 1, at + 1) then return ILL_FORMED, at + 1 end
  local code = utf8.codepoint(subject, at + 1)
  return code, at + #utf8.char(code)
end

-- Terminals give the offset after what they match, or nil.
local terminals = {}

local function one_character(run, at, fold, test)
  local code, after = character(run.grammar, run.subject, at)
  for _, variant in ipairs(code and alphabet.cases(code, fold) or {}) do
    if test(variant) then return after end
  end
end

function terminals.empty(_, _, at) return at end

function terminals.soi(_, _, at) return at == 0 and at end

function terminals.eoi(run, _, at) return at == #run.subject and at end

function terminals.any(run, _, at) return select(2, character(run.grammar, run.subject, at)) end

function terminals.literal(run, e, at)
  for _, wanted in ipairs(e.codes) do
    at = at and one_character(run, at, e.fold, function(code) return code == wanted end)
  end
  return at
end

-- The external of random grammars: a run of "a", or nothing before a "b".
function reference.external(subject, position)
  return subject:match("^a+()", position) or subject:sub(position, position) == "b"
end

function terminals.external(run, _, at)
  local answer = reference.external(run.subject, at + 1)
  return answer == true and at or answer and answer - 1
end

-- The option `word`, which is [a-z].
local function in_word(code, fold)
  for _, variant in ipairs(code and alphabet.cases(code, fold) or {}) do
    if variant >= 0x61 and variant <= 0x7A then return true end
  end
  return false
end

local function continues_word(e)
  if e.kind == "literal" then return in_word(e.codes[1], e.fold) end
  for _, range in ipairs(e.ranges or {}) do
    if e.negated or e.fold or not (in_word(range[1]) and in_word(range[2])) then return false end
  end
  for i = 1, e.kind == "sequence" and 1 or #e do
    if not continues_word(e[i]) then return false end
  end
  return e.kind == "set"
    or e[1] and e.kind ~= "call" and e.kind ~= "not_ahead" and e.kind ~= "behind"
end

local function breaks_word(run, e, after)
  for _, code in ipairs(e.codes) do
    if not in_word(code, e.fold) then return false end
  end
  return #e.codes > 1 and in_word((character(run.grammar, run.subject, after)))
end

function terminals.set(run, e, at)
  local after = one_character(run, at, e.fold, function(code)
    for _, range in ipairs(e.ranges) do
      if range[1] <= code and code <= range[2] then return true end
    end
  end)
  if not e.negated then return after end
  return not after and terminals.any(run, e, at)
end

-- The stack's terminals give the text to match, or nil, and how many items stay on the stack.
local stack_terminals = {}

function stack_terminals.peek(_, stack) return stack[#stack], #stack end

function stack_terminals.pop(_, stack) return stack[#stack], #stack - 1 end

function stack_terminals.drop(_, stack) return stack[#stack] and "", #stack - 1 end

function stack_terminals.peek_all(_, stack)
  local text = ""
  for _, item in ipairs(stack) do
    text = item .. text
  end
  return text, #stack
end

function stack_terminals.pop_all(e, stack) return stack_terminals.peek_all(e, stack), 0 end

function stack_terminals.peek_slice(e, stack)
  local function index(i) return i < 0 and #stack + i or i end
  local from, to = index(e.from or 0), index(e.to or #stack)
  if math.min(from, to) < 0 or math.max(from, to) > #stack then return nil end
  return table.concat(stack, "", from + 1, to), #stack
end

-- Operators take and give states. The context holds pest's `mode`, `spaced` in a Pegged `<` rule,
-- `quiet` where failures do not count, `looks` inside a lookahead and `behind` inside a lookbehind,
-- the grammar that is `home` to the rule, `words` where literals are whole words, and `continued`
-- where the next terminal continues one.
local operators = {}

local function fail(run, state, context)
  if not context.quiet then run.farthest = math.max(run.farthest, state.at) end
  return nil
end

local function match_bare(run, e, state, context)
  if operators[e.kind] then return operators[e.kind](run, e, state, context) end
  if terminals[e.kind] then
    local at = terminals[e.kind](run, e, state.at)
    local is_whole = e.kind == "literal" and context.words and not context.continued
    if at and is_whole and breaks_word(run, e, at) then at = nil end
    return at and with(state, { at = at }) or fail(run, state, context)
  end
  local text, kept = stack_terminals[e.kind](e, state.stack)
  if not text or run.subject:sub(state.at + 1, state.at + #text) ~= text then
    return fail(run, state, context)
  end
  return with(state, { at = state.at + #text, stack = { table.unpack(state.stack, 1, kept) } })
end

-- Pegged's `blank*`, which ends where a blank fails.
local function past_blanks(run, state, context)
  local after = with(state, { at = run.subject:match("^[ \t\v\r\n]*()", state.at + 1) - 1 })
  fail(run, after, context)
  return after
end

local function match(run, e, state, context)
  run.steps = run.steps + 1
  if run.steps > MAX_STEPS then error(reference.TOO_SLOW) end
  local is_primary = terminals[e.kind] or e.kind == "call" or e.kind == "group"
  if not (context.spaced and is_primary) then return match_bare(run, e, state, context) end
  local after = match_bare(run, e, past_blanks(run, state, context), context)
  return after and past_blanks(run, after, context)
end

-- Rounds for as long as they succeed and advance. Taking from the stack is an advance.
local function loop(state, round)
  while true do
    local after = round(state)
    if not after or (after.at == state.at and #after.stack >= #state.stack) then return state end
    state = after
  end
end

-- pest's `WHITESPACE* (COMMENT WHITESPACE*)*`.
local function skip(run, state, context)
  if context.mode ~= "normal" or context.behind then return state end
  local function once(name, from)
    return context.home.rules[name] and match(run, { kind = "call", name = name }, from, context)
  end
  local function blanks(from)
    return from and loop(from, function(s) return once("WHITESPACE", s) end)
  end
  return loop(blanks(state), function(s) return blanks(once("COMMENT", s)) end)
end

function operators.group(run, e, state, context) return match(run, e[1], state, context) end

function operators.sequence(run, e, state, context)
  for i, part in ipairs(e) do
    local follows = context.words and not e.rounds and e[i + 1]
    local inside = follows and with(context, { continued = continues_word(follows) or false })
      or context
    state = state and match(run, part, i > 1 and skip(run, state, context) or state, inside)
  end
  return state
end

function operators.choice(run, e, state, context)
  for _, part in ipairs(e) do
    local after = match(run, part, state, context)
    if after then return after end
  end
end

function operators.longest(run, e, state, context)
  local best
  for _, part in ipairs(e) do
    local after = match(run, part, state, context)
    if after and (not best or after.at > best.at) then best = after end
  end
  return best
end

function operators.optional(run, e, state, context)
  local after = match(run, e[1], state, context)
  return after or state
end

-- `e{n,m}` is n times `e` and then `e?` up to m, and `e{n,}` ends in `e*`, all as one sequence.
function operators.repetition(run, e, state, context)
  local parts = { kind = "sequence", rounds = true }
  for i = 1, e.max or e.min + 1 do
    parts[i] = i <= e.min and e[1] or { kind = e.max and "optional" or "star", e[1] }
  end
  return match(run, parts, state, context)
end

-- Each round but the first begins with a skip.
function operators.star(run, e, state, context)
  return loop(
    state,
    function(from)
      return match(run, e[1], from == state and from or skip(run, from, context), context)
    end
  )
end

function operators.ahead(run, e, state, context)
  return match(run, e[1], state, with(context, { looks = true, continued = false })) and state
    or fail(run, state, context)
end

function operators.not_ahead(run, e, state, context)
  local found =
    match(run, e[1], state, with(context, { quiet = true, looks = true, continued = false }))
  return not found and state or fail(run, state, context)
end

-- Tries every earlier start. A stray continuation byte is a character only where no other holds it.
function operators.behind(run, e, state, context)
  local inside = with(context, { quiet = true, looks = true, behind = true, continued = false })
  local starts = { 0 }
  while starts[#starts] < state.at do
    starts[#starts + 1] = select(2, character(run.grammar, run.subject, starts[#starts]))
  end
  for _, way in ipairs(e) do
    for i = math.max(#starts - 80, 1), #starts do
      local after = match(run, way, with(state, { at = starts[i] }), inside)
      if after and after.at == state.at then return state end
    end
  end
  return fail(run, state, context)
end

-- What fails inside a rule that its guard refuses does not count.
function operators.guard(run, e, state, context)
  local farthest = run.farthest
  local after = match(run, e[1], state, context)
  if not after or e.guard(run.subject:sub(state.at + 1, after.at), state.at + 1) then
    return after
  end
  run.farthest = farthest
  return fail(run, state, context)
end

function operators.commit(run, e, state, context)
  local after = match(run, e[1], state, context)
  if after or context.looks then return after end
  error({ kind = "mismatch", at = state.at, label = e.name })
end

function operators.push(run, e, state, context)
  local after = match(run, e[1], state, context)
  local text = after and run.subject:sub(state.at + 1, after.at)
  return after and with(after, { stack = joined(after.stack, { text }) })
end

function operators.push_literal(_, e, state)
  return with(state, { stack = joined(state.stack, { alphabet.encode(e.codes) }) })
end

-- Matches `e`, and puts what `shape` makes of its nodes in their place.
local function shaped(run, e, state, context, shape)
  local after = match(run, e, with(state, { nodes = {} }), context)
  return after and with(after, { nodes = joined(state.nodes, shape(after.nodes)) })
end

local function ungrouped(e) return e.kind == "group" and ungrouped(e[1]) or e end

function operators.tag(run, e, state, context)
  local inner = ungrouped(e[1])
  if inner.kind == "repetition" then
    return match(run, with(inner, { with(e, { inner[1] }) }), state, context)
  end
  return shaped(run, inner, state, context, function(nodes)
    if #nodes == 0 then return nodes end
    return with(nodes, { [#nodes] = with(nodes[#nodes], { tag = e.name }) })
  end)
end

-- Pegged's prefixes. A call leaves one node at most.
function operators.shape(run, e, state, context)
  local is_call = ungrouped(e[1]).kind == "call"
  return shaped(run, e[1], state, context, function(nodes)
    local node = is_call and nodes[1]
    if e.prefix == "~" and node then return { with(node, { children = {} }) } end
    if e.prefix == "%" and node then return node.children end
    return (e.prefix == "%" or e.prefix == "^") and nodes or {}
  end)
end

local MODES = { ["@"] = "atomic", ["$"] = "compound", ["!"] = "normal" }

local function mode_inside(rule, mode)
  local is_skipped = rule.name == "WHITESPACE" or rule.name == "COMMENT"
  return MODES[rule.modifier] or is_skipped and "atomic" or mode
end

-- The state after a rule's body, holding only the body's nodes. A rule that is called again where
-- it began gets its last outcome, at first failure, and runs again while the match grows.
local function match_body(run, rule, state, context)
  local mode = mode_inside(rule, context.mode)
  local key = table.concat({ tostring(rule), state.at, mode }, " ")
  local seed = run.seeds[key]
  if seed then
    seed.used = true
    return seed.state
  end
  seed = {}
  run.seeds[key] = seed
  local inside = with(context, { mode = mode, spaced = rule.arrow == "<", continued = false })
  inside.words = context.home.word and rule.modifier ~= "@"
  local prefix = rule.arrow and rule.arrow:match "[:;~%%^]"
  local body = prefix and { kind = "shape", prefix = prefix, rule.body } or rule.body
  if rule.guard then body = { kind = "guard", guard = rule.guard, body } end
  repeat
    local after = match(run, body, with(state, { nodes = {} }), inside)
    local grew = after and (not seed.state or after.at > seed.state.at)
    if grew then seed.state = after end
  until not (grew and seed.used)
  run.seeds[key] = nil
  return seed.state
end

local function node_of(name, before, after)
  return { rule = name, from = before.at, to = after.at, children = after.nodes }
end

local function makes_node(rule, mode)
  if rule.modifier == "_" or rule.arrow == "<:" or rule.left_out then return false end
  return mode ~= "atomic" or rule.modifier == "$" or rule.modifier == "!"
end

-- An imported rule starts as in its own grammar, and leaves an atomic caller no nodes from inside.
function operators.call(run, e, state, context)
  local rule = e.rule or context.home.rules[e.name]
  local inside = e.home and with(context, { home = e.home, mode = "normal" }) or context
  local after = match_body(run, rule, state, inside)
  if not after then return nil end
  if e.home and context.mode == "atomic" then after = with(after, { nodes = {} }) end
  local name = (inside.home == run.grammar and "" or "lib::") .. rule.name
  local nodes = makes_node(rule, context.mode) and { node_of(name, state, after) } or after.nodes
  return with(after, { nodes = joined(state.nodes, nodes) })
end

local function render(node)
  local tag = node.tag and "#" .. node.tag or ""
  local parts = { ("%s%s(%d,%d"):format(node.rule, tag, node.from, node.to) }
  for i, child in ipairs(node.children) do
    parts[i + 1] = render(child)
  end
  return table.concat(parts, " ") .. ")"
end

-- The offset of the first ill-formed byte from `from` up to `to`, which is excluded.
local function first_ill_formed(grammar, subject, from, to)
  while from < math.min(to, #subject) do
    local code, after = character(grammar, subject, from)
    if code == ILL_FORMED then return from end
    from = after
  end
end

-- One attempt from the offset `from`. Gives `{ tree, to }`, or `{ kind, at }` for a failure.
function reference.attempt(grammar, name, subject, from, whole)
  local run = { grammar = grammar, subject = subject, seeds = {}, steps = 0, farthest = from }
  local rule, start = grammar.rules[name], { at = from, stack = {}, nodes = {} }
  local ok, after = pcall(match_body, run, rule, start, { mode = "normal", home = grammar })
  if not ok then return after.label and after or error(after, 0) end
  local matched = after and (not whole or after.at == #subject)
  local at = matched and after.at or math.max(run.farthest, after and after.at or from)
  local bad = first_ill_formed(grammar, subject, from, matched and at or at + 1)
  if bad then return { kind = "encoding", at = bad } end
  if not matched then return { kind = "mismatch", at = at } end
  return { tree = render(node_of(name, start, after)), to = at }
end

-- The trees of the matches in `subject`, found as string.gmatch would.
function reference.search(grammar, name, subject, from)
  local trees, last = {}, nil
  while from do
    local outcome = reference.attempt(grammar, name, subject, from)
    if outcome.tree and outcome.to ~= last then
      trees[#trees + 1] = outcome.tree
      from, last = outcome.to, outcome.to
    else
      from = select(2, character(grammar, subject, from))
    end
  end
  return trees
end

return reference
