-- Restates a grammar so that it accepts the same texts with plain rules alone, whatever its trees.
--
-- Implicit whitespace becomes calls of a rule `_`. A rule that is called both where whitespace is
-- skipped and where it is not gets a second definition. With `pair = { key ~ "=" ~ key }` and
-- `word = @{ pair }`, the result is `pair <- key _ '=' _ key`, `word <- pair_atomic` and
-- `pair_atomic <- key '=' key`. Parameters, imports and shapes leave no trace.
local charset = require "peg.explore.charset"
local expressions = require "peg.explore.expressions"
local model = require "peg.explore.model"

local call, choice, sequence = expressions.call, expressions.choice, expressions.sequence
local loop, optional, unless = expressions.loop, expressions.optional, expressions.unless

---Where an expression stands.
---@class peg.Setting
---@field rule peg.Rule
---@field skips boolean
---@field mode string? as a rule's; absent where a match starts
---@field behind boolean? inside a lookbehind, where not even the rules that it calls skip

---@class peg.Flattening
---@field model peg.Model
---@field rules peg.Rule[] of the result
---@field jobs function[] that give those their bodies
---@field made table<string, peg.Rule>
---@field by_mode boolean? left recursion grows apart in each mode, so each needs its own rules
---@field taken table<string, boolean> names
---@field owners table<peg.Rule, string> the names of the rules that keep theirs

local MAX_CALLS = 16 -- that the search for an expression's first characters follows

---@param name string
---@return string
local function identifier(name)
  if name:find "^[A-Za-z_][A-Za-z0-9_]*$" then return name end
  name = name:gsub("^%%", ""):gsub("↑$", "_cut"):gsub("[^A-Za-z0-9_]+", "_")
  return name:find "^[A-Za-z_]" and name or "_" .. name
end

---@param self peg.Flattening
---@param name string
---@return string
local function new_name(self, name)
  local stem, number = identifier(name), 1
  name = stem
  while self.taken[name] do
    number = number + 1
    name = stem .. "_" .. number
  end
  self.taken[name] = true
  return name
end

---A call of the rule with this key, which is added if it is new.
---@param self peg.Flattening
---@param key string
---@param name fun(): string
---@param make_body fun(): peg.Expression
---@return peg.Expression
local function define(self, key, name, make_body)
  if not self.made[key] then
    local rule = { name = name(), origin = "written", makes_node = true }
    self.made[key], self.rules[#self.rules + 1] = rule, rule
    table.insert(self.jobs, function() rule.body = make_body() end)
  end
  return call(self.made[key])
end

local flatten, consuming

---@param e peg.Expression
---@return boolean
local function can_skip(e)
  local can = e.kind == "sequence" or e.kind == "loop" or e.rule ~= nil
  for _, part in ipairs(e) do
    can = can or can_skip(part)
  end
  return can
end

---@param self peg.Flattening
---@param rule peg.Rule
---@param from peg.Setting
---@param restate? function that stands in for `flatten`
---@return peg.Expression
local function call_rule(self, rule, from, restate)
  local skips_outside = from.skips or rule.home ~= from.rule.home
  local usual = model.skips(self.model, rule, true)
  local inside = { rule = rule, skips = model.skips(self.model, rule, skips_outside) }
  if from.behind and (self.model.whitespace or self.model.comment or self.model.import) then
    inside.skips, inside.behind = false, true
  end
  local suffix = inside.behind and "_behind" or inside.skips ~= usual and "_atomic" or ""
  local home = rule.home or self.model
  local own = rule.mode or (rule == home.whitespace or rule == home.comment) and "atomic"
  inside.mode = own or rule.home == from.rule.home and from.mode or nil
  if
    self.by_mode
    and not own
    and not inside.behind
    and inside.mode
    and inside.mode ~= "non_atomic"
  then
    suffix = "_" .. inside.mode
  end
  suffix = (can_skip(rule.body) and suffix or "") .. (restate and "_consuming" or "")
  return define(
    self,
    ("%p%s"):format(rule, suffix),
    function() return suffix == "" and self.owners[rule] or new_name(self, rule.name .. suffix) end,
    function() return (restate or flatten)(self, rule.body, inside) end
  )
end

---@param self peg.Flattening
---@param at peg.Setting
---@return peg.Expression
local function gap(self, at)
  if not at.skips then return sequence() end
  local home = at.rule.home or self.model
  for _, skipped in pairs({ home.whitespace, home.comment }) do
    if skipped.cycle then expressions.refuse("whitespace that is left-recursive", skipped) end
  end
  return define(self, ("gap %p"):format(home), function() return new_name(self, "_") end, function()
    local blanks = home.whitespace and loop(call_rule(self, home.whitespace, at), 0) or sequence()
    if not home.comment then return blanks end
    return sequence(blanks, loop(sequence(call_rule(self, home.comment, at), blanks), 0))
  end)
end

---What is to be written several times becomes a rule, unless it is short.
---@param self peg.Flattening
---@param e peg.Expression that is flat
---@param at peg.Setting
---@return peg.Expression
local function shared(self, e, at)
  if not e[1] then return e end
  local function name() return new_name(self, at.rule.name .. "_part") end
  return define(self, ("part %d"):format(#self.rules), name, function() return e end)
end

-- Loops -------------------------------------------------------------------------------------------

---Matches as `e` does where that consumes something, and fails elsewhere. The grammars whose loops
---need this have no implicit whitespace.
---@param self peg.Flattening
---@param e peg.Expression
---@param at peg.Setting
---@return peg.Expression
function consuming(self, e, at)
  if not e.nullable then return flatten(self, e, at) end
  if e.recurs then expressions.refuse("left recursion in a loop that may not advance", at.rule) end
  if e.rule then return call_rule(self, e.rule, at, consuming) end
  if e.kind == "longest" then expressions.refuse("a longest-match choice (|)", at.rule) end
  if e.kind == "loop" and e.max > 0 then
    local rest = setmetatable(
      { e[1], min = math.max(e.min - 1, 0), max = e.max - 1 },
      { __index = e }
    )
    return sequence(consuming(self, e[1], at), flatten(self, rest, at))
  end
  local result, flat = choice(), {}
  if model.LOOKS[e.kind] or e.kind == "loop" then return result end
  for i = #e, 1, -1 do
    local first = consuming(self, e[i], at)
    table.insert(flat, 1, #e > 1 and shared(self, flatten(self, e[i], at), at) or first)
    local is_hopeless = result.kind == "fail"
    if e.kind ~= "sequence" then
      result = is_hopeless and first or choice(first, sequence(unless(flat[1]), result))
    else
      first = shared(self, first, at)
      local now = first.kind == "fail" and first or sequence(first, table.unpack(flat, 2))
      result = is_hopeless and now or choice(now, sequence(unless(first), flat[1], result))
    end
  end
  return result
end

---@param e peg.Expression
---@return boolean
local function uses_stack(e)
  local uses = false
  model.walk(e, function(part) uses = uses or model.STACK[part.kind] end)
  return uses
end

---Each takes the arguments of `flatten`.
---@type table<string, function>
local restate = {}

-- With gaps, e+ is `e _ (e (_ e)*)?` and e{0,2} is `e? _ e?`.
function restate.loop(self, e, at)
  local round = flatten(self, e[1], at)
  local may_stall = e.max == math.huge and e[1].nullable and self.model.notation ~= "pest"
  if may_stall and not uses_stack(e[1]) then
    return sequence(loop(round, e.min, e.min), loop(consuming(self, e[1], at), 0))
  end
  if not at.skips or e.max <= 1 then return loop(round, e.min, e.max) end
  -- A rule more in a left-recursive cycle would grow a seed of its own.
  if not e.recurs then round = shared(self, round, at) end
  local space, extra = gap(self, at), e.max - e.min
  local later = sequence(space, round)
  local needed = e.min > 0 and sequence(round, loop(later, e.min - 1, e.min - 1)) or sequence()
  if extra == 0 then return needed end
  local rest = extra == math.huge and optional(sequence(round, loop(later, 0)))
    or sequence(optional(round), loop(sequence(space, optional(round)), extra - 1, extra - 1))
  return sequence(needed, e.min > 0 and space or sequence(), rest)
end

-- Other expressions -------------------------------------------------------------------------------

function restate.call(self, e, at) return call_rule(self, e.rule, at) end

function restate.sequence(self, e, at)
  local members = {}
  for i, part in ipairs(e) do
    members[2 * i - 1], members[2 * i] =
      i > 1 and gap(self, at) or sequence(), flatten(self, part, at)
  end
  return expressions.join("sequence", members)
end

function restate.choice(self, e, at)
  local alternatives = {}
  for i, part in ipairs(e) do
    alternatives[i] = flatten(self, part, at)
  end
  return expressions.join("choice", alternatives)
end

function restate.literal(_, e)
  local literal = { kind = "literal", text = e.text, fold = e.fold }
  return e.whole and sequence(literal, unless({ kind = "set", set = e.whole })) or literal
end

function restate.behind(self, e, at)
  return { kind = "behind", flatten(self, e[1], { rule = at.rule, skips = false, behind = true }) }
end

function restate.boundary(self)
  local letter = { kind = "set", set = charset.letters(self.model.bytes) }
  letter.builtin = not self.model.bytes and not self.taken.LETTER and "LETTER" or nil
  local after_letter = { kind = "behind", letter }
  return choice(
    sequence(after_letter, unless(letter)),
    sequence(unless(after_letter), { kind = "ahead", letter })
  )
end

---Adds the sets that the first character of a match lies in, or gives nil if it cannot tell.
---@param self peg.Flattening
---@param e peg.Expression
---@param sets peg.Set[]
---@param calls integer
---@return peg.Set[]?
local function add_firsts(self, e, sets, calls)
  if e.rule then
    return calls < MAX_CALLS and add_firsts(self, e.rule.body, sets, calls + 1) or nil
  end
  local code = e.text and charset.decode(e.text, self.model.bytes)[1]
  sets[#sets + 1] = e.set
    or e.kind == "any" and charset.ALL
    or code and charset.cases(code, e.fold)
    or nil
  for _, part in ipairs(model.leading_parts(e)) do
    if not add_firsts(self, part, sets, calls) then return nil end
  end
  return sets
end

-- It is an ordered choice if it is among literals, or if at most one alternative can match.
function restate.longest(self, e, at)
  local ordered, seen, are_literals, are_apart = {}, {}, true, true
  for i, part in ipairs(e) do
    local firsts = not part.nullable and add_firsts(self, part, {}, 0)
    local set = firsts and charset.union(firsts)
    are_apart = are_apart and set and charset.covers(charset.subtract(set, seen), set)
    seen = are_apart and charset.union({ seen, set })
    ordered[i], are_literals = part, are_literals and part.kind == "literal" and not part.fold
  end
  if are_literals then
    table.sort(ordered, function(a, b) return #a.text > #b.text end)
  elseif not are_apart then
    expressions.refuse("a longest-match choice (|) whose alternatives may start alike", at.rule)
  end
  return restate.choice(self, ordered, at)
end

function restate.skip(self, e, at) return flatten(self, e[1], at) end

for kind in pairs(model.TRANSPARENT) do
  restate[kind] = restate.skip
end

function restate.guard(_, _, at) expressions.refuse("the option guards", at.rule) end

local KEPT = { "kind", "text", "set", "value", "from", "to", "label", "entry" }

---@param self peg.Flattening
---@param e peg.Expression
---@param at peg.Setting
---@return peg.Expression
function flatten(self, e, at)
  if restate[e.kind] then return restate[e.kind](self, e, at) end
  local result = { builtin = not self.taken[e.builtin] and e.builtin or nil }
  for _, field in ipairs(KEPT) do
    result[field] = e[field]
  end
  result[1] = e[1] and flatten(self, e[1], at)
  return result
end

---@param grammar peg.Model
---@param reserved table<string, boolean> names that no rule may have
---@return peg.Model
return function(grammar, reserved)
  local self = { model = grammar, rules = {}, jobs = {}, made = {}, owners = {} }
  self.taken = setmetatable({}, { __index = reserved })
  local own = {}
  for _, rule in ipairs(grammar.rules) do
    self.by_mode = self.by_mode or rule.cycle and rule.mode and true
    if model.is_own(rule) then
      own[#own + 1] = rule
      if identifier(rule.name) == rule.name and not reserved[rule.name] then
        self.owners[rule] = new_name(self, rule.name)
      end
    end
  end
  local start = call_rule(self, grammar.start, { rule = grammar.start, skips = true }).rule
  for _, rule in ipairs(own) do
    call_rule(self, rule, { rule = rule, skips = true })
  end
  for _, job in ipairs(self.jobs) do
    job()
  end
  return { rules = self.rules, start = start, bytes = grammar.bytes, notation = "plain" }
end
