-- Restates a grammar with only the features that a notation has, or finds the one it lacks.
local bytewise = require "peg.explore.bytewise"
local charset = require "peg.explore.charset"
local expressions = require "peg.explore.expressions"
local model = require "peg.explore.model"

---@alias peg.Target "pest"|"ford"|"crlf"|"abnf"|"peggy"|"re"

---@class peg.Translation
---@field model peg.Model
---@field target peg.Target
---@field rule peg.Rule? that is being translated
---@field copies table<peg.Rule, peg.Rule> the rules that the result defines
---@field quiet table<peg.Rule, boolean> the rules whose bodies are sure to leave no nodes
---@field patterns boolean whether rules with parameters are written, and not their instances
---@field size integer of the result so far, in expressions

local MAX_GROWTH = 100000 -- expressions that spelling out one count or built-in rule may add
local FOLDS = { pest = "ascii", ford = "unicode", abnf = "ascii", peggy = "ascii" }
local HAS_CLASSES = { ford = true, peggy = true, re = true }
local HAS_BUILTINS = { pest = true, ford = true } -- such as SOI and BEHIND; and parameters

local PEST_RESERVED = {}
for name in ("ANY SOI EOI PUSH PUSH_LITERAL POP POP_ALL PEEK PEEK_ALL DROP"):gmatch "%S+" do
  PEST_RESERVED[name] = true
end
local IMPLICIT = { WHITESPACE = true, COMMENT = true }

---@param t peg.Translation
---@param feature string
local function refuse(t, feature) expressions.refuse(feature, t.rule) end

---@param original table
---@return table
local function copy(original)
  local result = {}
  for key, value in pairs(original) do
    result[key] = value
  end
  return result
end

---@param kind "sequence"|"choice"
---@param parts peg.Expression[]
---@return peg.Expression
local function join(kind, parts)
  if #parts == 1 then return parts[1] end
  if #parts == 0 then return { kind = kind == "choice" and "fail" or "empty" } end
  return table.move(parts, 1, #parts, 1, { kind = kind })
end

-- Terminals ---------------------------------------------------------------------------------------

---@param t peg.Translation
---@param first integer
---@param last integer
---@return peg.Expression
local function range(t, first, last)
  t.size = t.size + 1
  if t.target == "crlf" then
    return first == last and { kind = "value", value = first }
      or { kind = "interval", from = first, to = last }
  end
  return first == last and { kind = "literal", text = charset.encode(first, t.model.bytes) }
    or { kind = "set", set = { first, last } }
end

---@param t peg.Translation
---@param set peg.Set
---@return peg.Expression
local function one_of(t, set)
  if t.target == "re" and not t.model.bytes then return bytewise.character(set) end
  if HAS_CLASSES[t.target] then return { kind = "set", set = set } end
  if charset.is_negated(set) then
    local excluded = { kind = "unless", one_of(t, charset.complement(set)) }
    return { kind = "sequence", excluded, { kind = "any" } }
  end
  local ranges = {}
  for i = 1, #set, 2 do
    ranges[#ranges + 1] = range(t, set[i], set[i + 1])
  end
  return join("choice", ranges)
end

-- Folding ASCII and folding Unicode differ even on "k" and "s", and JavaScript's way differs from
-- both. Where the target's way would give a character other cases, they are listed. A literal of re
-- can hold no line end that shows, and only one kind of quote.
---@param t peg.Translation
---@param e peg.Expression
---@return peg.Expression
local function spell(t, e)
  local bytes, fold = t.model.bytes, e.fold and FOLDS[t.target]
  local pieces, run = {}, {}
  local function end_run()
    if run[1] then
      pieces[#pieces + 1] = { kind = "literal", text = table.concat(run), fold = fold }
    end
    run = {}
  end
  for _, code in ipairs(charset.decode(e.text, bytes)) do
    local meant, said = charset.cases(code, e.fold, bytes), charset.cases(code, fold, bytes)
    local is_unfit = t.target == "crlf"
      or t.target == "re" and (code == 0x0A or code == 0x27 and e.text:find '"')
      or t.target == "peggy" and fold and (code >= 0x80 or #charset.cases(code, "unicode") > 4)
    if not is_unfit and charset.covers(meant, said) and charset.covers(said, meant) then
      run[#run + 1] = charset.encode(code, bytes)
    else
      end_run()
      pieces[#pieces + 1] = one_of(t, meant)
    end
  end
  end_run()
  return join("sequence", pieces)
end

---@param t peg.Translation
---@param value any
---@return integer
local function character(t, value)
  local code = math.type(value) and math.tointeger(value)
  if code and charset.is_scalar(code) and not (t.model.bytes and code > 0xFF) then return code end
  return refuse(t, "a terminal or a range of values that are not characters")
end

-- Expressions -------------------------------------------------------------------------------------

---For each kind that may need it, a function that gives another way to say an expression, or
---nothing if it can stay as it is.
---@type table<string, fun(t: peg.Translation, e: peg.Expression): peg.Expression?>
local restate = {}

---Whether a terminal's form for messages is just what the source has there.
---@param t peg.Translation
---@param e peg.Expression
---@return boolean
local function is_verbatim(t, e)
  local written = t.target == t.model.notation and t.target ~= "crlf" and model.written(e)
  if not (written and e.source) then return false end
  local text = t.model.sources[e.source]:sub(e.position, e.position + #written - 1)
  return text == written and not text:find "[\r\n]"
end

---@param t peg.Translation
---@param e peg.Expression
---@return peg.Expression
local function translate(t, e)
  t.size = t.size + 1
  if not e.rule and is_verbatim(t, e) then return e end
  if e.entry then refuse(t, "a back reference") end
  if model.STACK[e.kind] and t.target ~= "pest" then
    refuse(t, ("the stack (%s)"):format(model.STACK[e.kind]))
  end
  local other = restate[e.kind] and restate[e.kind](t, e)
  if other then return other end
  local result = copy(e)
  result.written = nil
  for i, part in ipairs(e) do
    result[i] = translate(t, part)
  end
  return result
end

function restate.literal(t, e)
  if e.whole and t.model.notation == "peglib" then refuse(t, "%word") end
  if
    t.target == "crlf"
    or t.target == "re"
    or e.fold and (e.fold ~= FOLDS[t.target] or t.target == "peggy")
  then
    return spell(t, e)
  end
end

function restate.any(t)
  if t.target == "re" or t.target == "peggy" and not t.model.bytes then
    return one_of(t, charset.ALL)
  end
end

function restate.unless(t, e)
  if e[1].kind == "any" and not HAS_BUILTINS[t.target] then
    return { kind = "unless", { kind = "any" } }
  end
end

-- Readers take !"" for something that may match, which no loop may repeat.
function restate.fail(t)
  if t.model.notation == "plain" and t.target == "pest" then
    return expressions.sequence(expressions.unless({ kind = "any" }), { kind = "any" })
  end
end

function restate.start(t)
  if t.target ~= "pest" and not (t.target == "ford" and t.model.notation == "plain") then
    refuse(t, "SOI")
  end
end

function restate.tag(t)
  if t.target ~= "pest" then refuse(t, "a tag") end
end

function restate.external(t) refuse(t, "an external or a predicate") end

function restate.set(t, e)
  if t.target ~= "abnf" and not (e.builtin and HAS_BUILTINS[t.target]) then
    return one_of(t, e.set)
  end
end

function restate.value(t, e)
  if t.target ~= "crlf" then return range(t, character(t, e.value), character(t, e.value)) end
end

function restate.interval(t, e)
  if t.target ~= "crlf" then return range(t, character(t, e.from), character(t, e.to)) end
end

function restate.finish(t)
  if t.target ~= "pest" then return { kind = "unless", { kind = "any" } } end
end

function restate.commit(t)
  if t.target ~= "ford" then refuse(t, "a commit (^)") end
end

function restate.behind(t)
  if not HAS_BUILTINS[t.target] then refuse(t, "a lookbehind (BEHIND)") end
end

function restate.guard(t, e) return translate(t, e[1]) end

function restate.boundary(t) refuse(t, "wordBoundary") end

function restate.longest(t) refuse(t, "a longest-match choice (|)") end

-- The value of crlf's sequence of one member is an array, as that of a count is.
function restate.sequence(t, e)
  if t.target == "crlf" or #e > 1 then return nil end
  if e[1] and t.model.notation == "plain" then return translate(t, e[1]) end
  return e[1] and { kind = "loop", min = 1, max = 1, translate(t, e[1]) } or { kind = "empty" }
end

---A run of characters that are any beyond ASCII is a run of bytes. A count has just one bound.
---@param t peg.Translation
---@param e peg.Expression a loop
---@return peg.Expression
local function restate_for_lpeg(t, e)
  local set = e[1].kind == "set" and e[1].set or e[1].kind == "any" and charset.ALL
  local is_run = set and not t.model.bytes and e.min <= 1 and e.max == math.huge
  local round = is_run and bytewise.lead(set) or translate(t, e[1])
  if e.min == 0 or e.max == math.huge then return expressions.loop(round, e.min, e.max) end
  return expressions.sequence(
    expressions.loop(round, e.min, e.min),
    expressions.loop(round, 0, e.max - e.min)
  )
end

function restate.loop(t, e)
  if (t.target == "pest" or t.target == "peggy" or t.target == "re") and e.max == 0 then
    return { kind = "empty" }
  end
  if t.target == "re" then return restate_for_lpeg(t, e) end
  if t.target ~= "crlf" or e.max == math.huge and e.min <= 1 then return nil end
  local before = t.size
  local round, rounds = translate(t, e[1]), e.max == math.huge and e.min or e.max
  local growth = (t.size - before) * (rounds - 1)
  if growth > MAX_GROWTH then refuse(t, ("a count as large as %d"):format(rounds)) end
  t.size = t.size + math.max(growth, 0)
  local sequence = { kind = "sequence" }
  for i = 1, rounds do
    sequence[i] = i <= e.min and round or { kind = "optional", round }
  end
  if e.max == math.huge then sequence[rounds] = { kind = "loop", min = 1, max = e.max, round } end
  return sequence
end

function restate.call(t, e)
  e = t.patterns and e.use or e
  if t.copies[e.rule] then
    local call = { kind = "call", rule = t.copies[e.rule] }
    for i, argument in ipairs(e) do
      call[i] = translate(t, argument)
    end
    return call
  end
  if t.target == "abnf" or model.is_supplied(e.rule) then return e end
  local before = t.size
  local body = translate(t, e.rule.body)
  if t.size - before > MAX_GROWTH then refuse(t, "such deep nesting of " .. e.rule.name) end
  return body
end

---Whether an expression is sure to leave no nodes.
---@param t peg.Translation
---@param e peg.Expression
---@return boolean
local function is_quiet(t, e)
  if e.rule then return not e.rule.makes_node and t.quiet[e.rule] or false end
  if model.LOOKS[e.kind] then return true end
  for _, part in ipairs(e) do
    if not is_quiet(t, part) then return false end
  end
  return true
end

-- A shape can be left out where it finds nothing to change.

function restate.discard(t, e)
  return is_quiet(t, e[1]) and translate(t, e[1]) or refuse(t, "discarding nodes (: ; ~)")
end

function restate.skip(t, e)
  return is_quiet(t, e[1]) and translate(t, e[1]) or refuse(t, "Spacing that hides its nodes")
end

function restate.leaf(t, e)
  return t.quiet[e[1].rule] and translate(t, e[1]) or refuse(t, "fusing a node into a leaf (~)")
end

function restate.splice(t, e)
  return not e[1].rule.makes_node and translate(t, e[1]) or refuse(t, "splicing a node (%)")
end

-- Rules -------------------------------------------------------------------------------------------

---Whether an expression calls a rule whose node an atomic caller would hide.
---@param e peg.Expression
---@return boolean
local function has_plain_call(e)
  if e.parameter then return true end
  if e.rule then return e.rule.makes_node and (e.rule.mode or "atomic") == "atomic" or false end
  for _, part in ipairs(e.kind ~= "ahead" and e.kind ~= "unless" and e or {}) do
    if has_plain_call(part) then return true end
  end
  return false
end

---Whether a left-recursive rule takes on the mode of another in its cycle. It then grows a seed in
---that mode, apart from the one in its first caller's.
---@param t peg.Translation
---@param rule peg.Rule
---@return boolean
local function grows_twice(t, rule)
  local inherits, modes_differ = false, false
  for _, other in ipairs(rule.cycle and not rule.mode and t.model.rules or {}) do
    inherits = inherits or other.cycle == rule.cycle and other.mode ~= nil
    modes_differ = modes_differ or (other.mode or "non_atomic") ~= "non_atomic"
  end
  return inherits and modes_differ
end

---In every notation but pest each rule makes a node, and none has a mode.
---@param t peg.Translation
---@param rule peg.Rule
local function check_plain(t, rule)
  if not rule.makes_node then refuse(t, rule.silent and "a silent rule" or "the option keep") end
  if rule.cycle and (t.target == "peggy" or t.target == "re") then refuse(t, "left recursion") end
  if rule.mode == "atomic" and has_plain_call(rule.pattern or rule.body) then
    refuse(t, "an atomic rule that hides the nodes of others")
  end
  if grows_twice(t, rule) then refuse(t, "left recursion through a rule with a modifier") end
end

---A silent rule has no mode in pest, so the option `keep` can silence only one that needs none.
---@param t peg.Translation
---@param rule peg.Rule
local function check_silenced(t, rule)
  if rule.makes_node or not rule.mode then return end
  local skips = (t.model.whitespace or t.model.comment) and not IMPLICIT[rule.name]
  if skips or not t.quiet[rule] then refuse(t, "the option keep on a rule with a modifier") end
end

---@param t peg.Translation
---@param rule peg.Rule
---@param taken table<string, boolean>
---@return string
local function choose_name(t, rule, taken)
  local name = rule.name
  if
    not rule.makes_node
    and not rule.pattern
    and (rule.origin == "builtin" or rule.origin == "instance")
  then
    while taken[name] or PEST_RESERVED[name] or IMPLICIT[name] do
      name = name .. "_"
    end
  elseif taken[name] then
    refuse(t, "a parameterised rule with several uses")
  elseif t.target == "pest" and PEST_RESERVED[name] then
    refuse(t, "a reserved name")
  elseif t.target ~= "crlf" and t.target ~= "abnf" and not name:find "^[A-Za-z_][A-Za-z0-9_]*$" then
    refuse(t, "a name that is not an identifier")
  end
  taken[name] = true
  return name
end

---The rules that the result defines, with the start rule in the place where a reader looks for it.
---A notation's own rules are spelt out where they are used, unless they can be silent rules.
---@param t peg.Translation
---@return peg.Rule[]
local function rules_to_define(t)
  local rules, start = {}, t.model.start
  for _, rule in ipairs(t.model.rules) do
    local supplied = rule.origin == "builtin" and not rule.makes_node
    local passed_over = t.target == "pest"
      and IMPLICIT[rule.name]
      and not IMPLICIT[t.model.start.name]
    if start and not passed_over and not model.is_supplied(start) then
      rules[#rules + 1], start = start, nil
    end
    local is_macro = t.model.notation == "peglib"
      and rule.origin == "instance"
      and rule.body.kind == "fail"
    local stands_aside = model.is_supplied(rule)
      or is_macro
      or rule.origin == "instance" and t.patterns == not rule.pattern
    if rule ~= t.model.start and not stands_aside and (not supplied or t.target == "pest") then
      rules[#rules + 1] = rule
    end
  end
  return rules
end

---Rules that only happen to have pest's special names are harmless if every rule is compound.
---@param t peg.Translation
---@param rules peg.Rule[]
local function disarm_implicit(t, rules)
  local special
  for _, rule in ipairs(rules) do
    special = special or IMPLICIT[rule.name] and rule
  end
  t.rule = special
  for _, rule in ipairs(special and rules or {}) do
    if rule.silent then refuse(t, "a rule of this name that is not implicit whitespace") end
    rule.mode = "compound"
  end
end

---@param t peg.Translation
---@return peg.Rule[]
local function translate_rules(t)
  if t.target ~= "pest" and (t.model.whitespace or t.model.comment) then
    t.rule = t.model.whitespace or t.model.comment
    refuse(t, "implicit whitespace")
  end
  for _, rule in ipairs((model.sort(t.model.rules, model.callees))) do
    t.quiet[rule] = not rule.pattern and is_quiet(t, rule.body)
  end
  local originals, rules, taken = rules_to_define(t), {}, {}
  for i, rule in ipairs(originals) do
    t.rule = rule;
    (t.target == "pest" and check_silenced or check_plain)(t, rule)
    rules[i] =
      { name = choose_name(t, rule, taken), mode = rule.mode, silent = not rule.makes_node }
    t.copies[rule], rules[i].parameters = rules[i], rule.parameters
  end
  for i, rule in ipairs(originals) do
    t.rule = rule
    rules[i].body = translate(t, rule.pattern or rule.body)
  end
  if t.target == "pest" and t.model.notation ~= "pest" then disarm_implicit(t, rules) end
  return rules
end

---Raises a peg.Obstacle for what cannot be said.
---@param grammar peg.Model
---@param target peg.Target
---@return peg.Rule[]
local function translate_grammar(grammar, target)
  local t = { model = grammar, target = target, copies = {}, quiet = {}, size = 0 }
  t.patterns = HAS_BUILTINS[target] and HAS_BUILTINS[grammar.notation] or false
  return translate_rules(t)
end

return { rules = translate_grammar, PEST_RESERVED = PEST_RESERVED }
