-- Makes random grammars, as trees, from math.random.
--
-- A grammar is `{ notation, encoding, rules }`, where `rules` is indexed by number and by name. An
-- expression has a `kind` and holds its parts as an array. Parentheses are expressions too, since
-- Pegged gives them a meaning.
local alphabet = require "spec.random.alphabet"
local pick, chance = alphabet.pick, alphabet.chance

local LEVELS =
  { choice = 1, longest = 1, sequence = 2, tag = 3, ahead = 4, not_ahead = 4, shape = 4 }
LEVELS.optional, LEVELS.repetition, LEVELS.commit = 5, 5, 5
local PRIMARY = 6

-- An operator over `parts`, with parentheses around those that do not bind tighter.
local function operator(kind, parts)
  parts.kind = kind
  for i, part in ipairs(parts) do
    if (LEVELS[part.kind] or PRIMARY) <= LEVELS[kind] then parts[i] = { kind = "group", part } end
  end
  return parts
end

local function several(count, make)
  local items = {}
  for i = 1, count do
    items[i] = make(i)
  end
  return items
end

local function codes(g, count)
  return several(count, function() return alphabet.code(g.encoding) end)
end

-- Each maker gives an expression. With `solid` it must be one that a loop may repeat.
local makers = {}

local function expression(g, depth, solid)
  local choices = depth > 0 and chance(0.8) and g.operators or g.leaves
  return makers[pick(choices)](g, depth - 1, solid) or expression(g, depth, solid)
end

function makers.literal(g)
  local length = chance(0.05) and math.random(4, 20) or pick({ 1, 1, 1, 2, 2, 3 })
  local fold = chance(0.15) and (g.notation == "pest" and "ascii" or "unicode")
  if g.notation == "pegged" or g.encoding == "bytes" then fold = false end
  return { kind = "literal", codes = codes(g, length), fold = fold }
end

function makers.set(g)
  local ranges = several(g.notation == "pest" and 1 or math.random(4), function()
    local ends = codes(g, 2)
    table.sort(ends)
    return chance(0.4) and ends or { ends[1], ends[1] }
  end)
  local is_ford = g.notation == "ford"
  local fold = is_ford and g.encoding == "utf8" and chance(0.1) and "unicode"
  return { kind = "set", ranges = ranges, negated = is_ford and chance(0.3), fold = fold }
end

function makers.any() return { kind = "any" } end

function makers.anchor(g, _, solid)
  local kinds = g.notation == "pest" and { "empty", "soi", "eoi", "eoi" } or { "empty" }
  return not solid and { kind = pick(kinds) }
end

-- Most calls go to later rules, or every grammar would be left-recursive.
function makers.call(g, _, solid)
  local first = chance(g.recursion) and 1 or g.current + 1
  local rule = first <= g.callable and g.rules[math.random(first, g.callable)]
  return rule and (rule.solid or not solid) and { kind = "call", name = rule.name }
end

function makers.sequence(g, depth, solid)
  local count = math.random(2, 4)
  local solid_one = solid and math.random(count)
  local function part(i) return expression(g, depth, i == solid_one) end
  return operator("sequence", several(count, part))
end

local function alternatives(g, count, make)
  return operator(
    g.notation == "pegged" and chance(0.5) and "longest" or "choice",
    several(count, make)
  )
end

function makers.choice(g, depth, solid)
  local function part() return expression(g, depth, solid or chance(0.7)) end
  return alternatives(g, math.random(2, 4), part)
end

function makers.optional(g, depth, solid)
  return not solid and operator("optional", { expression(g, depth) })
end

local function repeated(body, solid)
  return operator("repetition", { body, min = solid and 1 or pick({ 0, 0, 1 }) })
end

function makers.loop(g, depth, solid)
  return repeated(expression(g, depth, solid or g.notation ~= "pegged"), solid)
end

function makers.count(g, depth, solid)
  local min = math.random(solid and 1 or 0, chance(0.1) and 20 or 3)
  local max = chance(0.75) and math.max(1, min + pick({ 0, 0, 1, 2, 3, 20 })) or nil
  return operator("repetition", { expression(g, depth, solid or not max), min = min, max = max })
end

function makers.lookahead(g, depth, solid)
  return not solid and operator(pick({ "ahead", "not_ahead" }), { expression(g, depth) })
end

function makers.commit(g, depth, solid)
  return operator("commit", { expression(g, depth, solid), name = pick({ "x", "y" }) })
end

function makers.tag(g, depth, solid)
  local part = makers[pick({ "call", "sequence", "choice" })](g, depth, solid)
  if part and chance(0.3) then part = makers.loop(g, 0, solid) end
  return part and operator("tag", { part, name = pick({ "x", "y" }) })
end

function makers.shape(g, depth, solid)
  local part = chance(0.6) and makers.call(g, depth, solid) or expression(g, depth, solid)
  return operator("shape", { part, prefix = pick({ ":", ";", "~", "~", "%", "%", "^" }) })
end

function makers.push(g, depth, solid)
  if solid or chance(0.8) then return { kind = "push", expression(g, depth, solid) } end
  return { kind = "push_literal", codes = codes(g, math.random(0, 2)) }
end

function makers.stack(_, _, solid)
  if solid or chance(0.5) then return { kind = pick({ "peek", "pop" }) } end
  local function index() return chance(0.7) and math.random(-2, 2) or nil end
  return {
    kind = pick({ "drop", "peek_all", "pop_all", "peek_slice" }),
    from = index(),
    to = index(),
  }
end

-- The next ones compose grammars. A call of a rule that the text does not name holds its `rule`.

local function fixed_width(g, depth)
  if depth <= 0 or chance(0.5) then return makers[pick({ "literal", "set", "set", "any" })](g) end
  local first = fixed_width(g, depth - 1)
  if chance(0.2) then first = makers.behind(g, depth - 1) end
  if chance(0.3) then first = operator(pick({ "ahead", "not_ahead" }), { first }) end
  return operator("sequence", { first, fixed_width(g, depth - 1) })
end

function makers.behind(g, depth, solid)
  local behind = several(pick({ 1, 1, 2, 3 }), function() return fixed_width(g, depth) end)
  behind.kind = "behind"
  if chance(0.4) then behind = operator("not_ahead", { behind }) end
  return solid and operator("sequence", { expression(g, 0, true), behind }) or behind
end

local PATTERNS = {
  function(x, y)
    local rest = repeated(operator("sequence", { y, x }), true)
    return operator("sequence", { x, rest })
  end,
  function(x, y) return operator("choice", { operator("sequence", { x, y }), y }) end,
  function(x, y) return operator("sequence", { operator("not_ahead", { y }), x }) end,
}

local new_rule

-- The reference runs an instance, which is made by applying the pattern to the arguments.
function makers.use(g, depth)
  local pattern, template = pick(PATTERNS), new_rule(g.notation, "t" .. #g.templates + 1)
  table.insert(g.templates, template)
  template.body = pattern({ kind = "call", name = "x" }, { kind = "call", name = "y" })
  local x, y = expression(g, depth, true), expression(g, depth, true)
  local body = pattern({ kind = "group", x }, { kind = "group", y })
  local instance = { name = template.name, modifier = template.modifier, body = body }
  return { kind = "call", name = template.name, rule = instance, x, y }
end

function makers.external(g, _, solid)
  g.external = { name = "run", body = { kind = "external" } }
  return not solid and { kind = "call", name = "run", rule = g.external }
end

function makers.guard(g)
  pick(g.rules).guard = function(text, start) return (#text + start) % 3 ~= 0 end
end

function makers.word(g) g.word = true end

local make_grammar

function makers.import(g, _, solid)
  g.import = g.import
    or make_grammar(
      pick({ "ford", "pegged", g.encoding == "utf8" and "pest" or nil }),
      nil,
      g.encoding
    )
  local rule = g.import.rules[math.random(g.import.callable)]
  local call = { kind = "call", name = "lib::" .. rule.name, rule = rule, home = g.import }
  return solid and operator("sequence", { makers.literal(g), call }) or call
end

-- The rest are idioms that an optimiser looks for.

local function all_but(g, depth)
  local excluded = operator("not_ahead", { expression(g, math.min(depth, 1), true) })
  return operator("sequence", { excluded, chance(0.8) and makers.any() or makers.set(g) })
end

function makers.scan(g, depth, solid)
  local body = chance(0.6) and all_but(g, depth) or makers.set(g)
  if chance(0.3) then
    local other = expression(g, math.min(depth, 1), true)
    body = operator("choice", chance(0.5) and { body, other } or { other, body })
  end
  return repeated(body, solid)
end

function makers.delimited(g, depth)
  local closing = { kind = "peek" }
  if chance(0.3) then closing = operator("sequence", { closing, makers.literal(g) }) end
  local round = operator("sequence", { operator("not_ahead", { closing }), makers.any() })
  local opening = { kind = "push", expression(g, math.min(depth, 1), chance(0.9)) }
  return operator("sequence", { opening, repeated(round), { kind = pick({ "pop", "peek" }) } })
end

function makers.keywords(g)
  return alternatives(g, math.random(3, 10), function() return makers.literal(g) end)
end

function makers.common_prefix(g, depth, solid)
  local prefix = expression(g, depth, solid)
  return alternatives(
    g,
    math.random(2, 3),
    function()
      return chance(0.2) and prefix or operator("sequence", { prefix, expression(g, depth) })
    end
  )
end

function makers.left_recursion(g, depth, solid)
  local call = g.recursion > 0 and { kind = "call", name = g.rules[math.random(g.current)].name }
  if not call then return nil end
  local growth = { call, expression(g, depth, true) }
  if chance(0.2) then table.insert(growth, 1, makers.optional(g, 0)) end
  if chance(0.2) then table.insert(growth, call) end
  return operator("choice", { operator("sequence", growth), expression(g, depth, solid) })
end

-- Something that may match nothing, which half of the time makes nodes.
local function padding(g)
  if chance(0.5) then return makers.optional(g, 0) end
  local name = g.pads and g.pads[math.random(#g.pads)].name
  if name then return { kind = "call", name = name } end
  local inner, outer = new_rule(g.notation, "inner_pad"), new_rule(g.notation, "pad")
  local call = { kind = "call", name = inner.name }
  inner.body = operator("optional", { makers.literal(g) })
  outer.body = operator("sequence", { call, operator("optional", { makers.set(g) }), call })
  inner.solid, outer.solid, g.pads = false, false, { inner, outer }
  return { kind = "call", name = outer.name }
end

-- Ways that lead back to the first rule, through the others or at once, with a seed among them.
local function ways_back(g, depth, solid)
  local function way()
    local later = g.current < g.callable and chance(0.6)
    local rule = g.rules[later and math.random(g.current + 1, g.callable) or 1]
    local head = { kind = "call", name = rule.name }
    if g.notation == "pest" and chance(0.2) then head = operator("tag", { head, name = "x" }) end
    if later and (rule.solid or not solid) and chance(0.7) then return head end
    if depth > 0 and chance(0.2) then head = ways_back(g, depth - 1) end
    local members = { head, expression(g, 1, solid or chance(0.9)) }
    if chance(0.3) then table.insert(members, 1, padding(g)) end
    return operator("sequence", members)
  end
  local ways = several(math.random(2), way)
  if chance(g.current == 1 and 0.9 or 0.3) then
    table.insert(ways, expression(g, 1, solid or chance(0.9)))
  end
  if chance(0.15) then table.insert(ways, math.random(#ways), expression(g, 1, true)) end
  return #ways == 1 and ways[1] or operator("choice", ways)
end

local function words(text)
  local list = {}
  for word in text:gmatch "%S+" do
    list[#list + 1] = word
  end
  return list
end

local LEAVES = "literal literal literal set set any anchor call call call call "
local OPERATORS = "sequence sequence sequence sequence choice choice optional loop loop lookahead "
  .. "scan keywords common_prefix left_recursion "
local OWN_OPERATORS = { pest = "count tag ", ford = "count ", pegged = "shape shape shape " }

function new_rule(notation, name)
  local rule = { name = name, solid = chance(0.6) }
  if notation == "pest" then rule.modifier = pick({ "", "", "", "_", "_", "@", "$", "!" }) end
  if notation == "pegged" then
    rule.arrow = chance(0.6) and "<-" or pick({ "<", "<", "<~", "<:", "<;", "<^", "<%" })
  end
  return rule
end

local function add_rule(g, rule)
  table.insert(g.rules, rule)
  g.rules[rule.name] = rule
end

local function add_skipped_rule(g, name, first)
  local body = { kind = "literal", codes = { first:byte() } }
  if chance(0.3) then body = operator("choice", { body, expression(g, 1, true) }) end
  if name == "COMMENT" and chance(0.7) then
    body = operator("sequence", { body, makers.scan(g, 0), expression(g, 0) })
  end
  add_rule(g, { name = name, modifier = pick({ "_", "_", "_", "", "@" }), body = body })
end

-- `extras` names more makers of operators.
function make_grammar(notation, extras, encoding)
  local uses_stack = notation == "pest" and chance(0.3)
  local g = {
    notation = notation,
    templates = {},
    encoding = encoding or notation ~= "pest" and chance(0.25) and "bytes" or "utf8",
    rules = {},
    callable = math.random(5),
    recursion = pick({ 0, 0.1, 0.5 }),
    leaves = words(LEAVES .. (uses_stack and "stack stack stack" or "")),
    operators = words(
      OPERATORS
        .. OWN_OPERATORS[notation]
        .. (extras and extras .. " " or "")
        .. (uses_stack and "push push push delimited" or "")
    ),
  }
  for i = 1, g.callable do
    add_rule(g, new_rule(notation, "r" .. i))
  end
  local make_body = chance(0.2) and ways_back or expression
  for i, rule in ipairs(g.rules) do
    g.current = i
    rule.body = make_body(g, math.random(3), rule.solid)
  end
  g.leaves = words(LEAVES)
  g.operators = words "sequence choice scan"
  for _, rule in ipairs(g.pads or {}) do
    add_rule(g, rule)
  end
  if notation == "pest" and chance(0.5) then add_skipped_rule(g, "WHITESPACE", " ") end
  if notation == "pest" and chance(0.25) then add_skipped_rule(g, "COMMENT", "#") end
  if notation ~= "pegged" and not extras and chance(0.15) then
    for _, rule in ipairs(g.rules) do
      rule.left_out = chance(0.5)
    end
  end
  return g
end

return make_grammar
