-- Decoders against g:match with m:eval on random grammars, and against the string library on random
-- patterns.
local compare = require "spec.random.compare"
local peg = require "peg"
local random_grammar = require "spec.random.grammar"
local random_subject = require "spec.random.subject"
local render = require "spec.random.render"
local support = require "spec.support"

local as = peg.as

local GRAMMARS = tonumber(os.getenv "RANDOM_GRAMMARS") or 100
local FIRST_SEED = tonumber(os.getenv "RANDOM_SEED") or 1

local function pick(list) return list[math.random(#list)] end

local function count_and_pass(...) return select("#", ...), ... end

local ACTIONS = {
  as.text(),
  as.text(string.len),
  as.const "c",
  as.list(),
  as.list(table.unpack),
  as.map(),
  as.call(count_and_pass),
  as.node(),
  as.node({ text = "text", line = "line", column = "column" }),
  as.record(),
  as.record(),
  as.substitute(),
  as.operators({}),
}
local RARE_ACTIONS = { as.node({ tag = "tag" }), function(m, ...) return support.tree(m), ... end }

local function random_actions(g)
  local actions = { ["*"] = math.random(8) == 1 and pick(ACTIONS) or nil }
  for _, rule in ipairs(g.rules) do
    if math.random(2) == 1 then
      actions[rule] = pick(math.random(20) == 1 and RARE_ACTIONS or ACTIONS)
    end
  end
  return actions
end

-- Tables as keys cannot be compared, so values are compared as text.
local function show(value)
  if type(value) ~= "table" then return (tostring(value):gsub("^[^ ]*:%d+: ", "")) end
  local parts = {}
  for key, item in pairs(value) do
    parts[#parts + 1] = show(key) .. "=" .. show(item)
  end
  table.sort(parts)
  return "{" .. table.concat(parts, ",") .. "}"
end

local function by_eval(g, actions, rule, subject, init)
  local m, err = g:match(subject, rule, init)
  if not m then return err.kind ~= "mismatch" and error(err) or nil end
  local values = table.pack(m:eval(actions))
  if values.n == 0 then return m.text end
  return table.unpack(values, 1, values.n)
end

local function check_grammar(notation, seed)
  math.randomseed(seed)
  local grammar = random_grammar(notation)
  local source, options = render(grammar)
  options.engine = support.engines[seed % #support.engines + 1]
  local g, rule = peg.compile(source, options), grammar.rules[1]
  for _ = 1, 3 do
    local actions = random_actions(g)
    local d = g:decoder(actions, rule.name)
    for _ = 1, 4 do
      local subject, from = random_subject(grammar, rule)
      if compare.expected(grammar, { rule = rule.name, subject = subject, from = from }) then
        local expected = show({ pcall(by_eval, g, actions, rule.name, subject, from + 1) })
        local place = ("seed %d\n%s\non %q from %d"):format(seed, source, subject, from)
        assert.equal(expected, show({ pcall(d.match, d, subject, from + 1) }), place)
      end
    end
  end
end

-- The same text for both libraries. No run can take what follows it, so a pattern gains nothing by
-- giving text back.
local function random_pattern()
  local classes = { "[ab]", "[0-9]", "[ ,]" }
  local pattern, members, rules, actions = {}, {}, {}, {}
  for i = 1, math.random(3) do
    local part = table.remove(classes, math.random(#classes)) .. pick({ "", "?", "*", "+" })
    pattern[i], members[i] = part, part
    if math.random(2) == 1 then
      pattern[i], members[i], actions["c" .. i] = "(" .. part .. ")", "c" .. i, as.text()
      rules[#rules + 1] = ("c%d <- %s"):format(i, part)
    end
  end
  local source = ("s <- %s\n%s"):format(table.concat(members, " "), table.concat(rules, "\n"))
  return table.concat(pattern), peg.compile(source):decoder(actions)
end

local function all(iterator)
  local found = {}
  for a, b, c in iterator do
    found[#found + 1] = { a, b, c }
  end
  return found
end

local REPLACEMENTS = {
  "<%0>",
  "%1%%",
  "%2",
  "",
  { a = "A", ["1"] = 2, b = false },
  function(...) return table.concat({ ... }, "|") end,
}

describe("a decoder", function()
  for _, notation in ipairs({ "pest", "ford", "pegged" }) do
    it("gives what m:eval gives on random grammars in the notation " .. notation, function()
      for seed = FIRST_SEED, FIRST_SEED + GRAMMARS - 1 do
        check_grammar(notation, seed)
      end
    end)
  end

  it("searches as the string library does", function()
    math.randomseed(FIRST_SEED)
    for _ = 1, 5 * GRAMMARS do
      local pattern, d = random_pattern()
      local subject = (".")
        :rep(math.random(0, 12))
        :gsub(".", function() return pick({ "a", "b", "1", " ", ",", "x" }) end)
      local init, repl, most = math.random(-14, 14), pick(REPLACEMENTS), math.random(0, 9)
      local place = ("%s on %q from %d"):format(pattern, subject, init)
      assert.same({ subject:match("^" .. pattern, init) }, { d:match(subject, init) }, place)
      assert.same({ subject:find(pattern, init) }, { d:find(subject, init) }, place)
      assert.same(all(subject:gmatch(pattern, init)), all(d:gmatch(subject, init)), place)
      local ok, text, count = pcall(string.gsub, subject, pattern, repl, most)
      if ok then
        assert.same({ text, count }, { d:gsub(subject, repl, most) }, place)
      else
        assert.matches(text, support.raised(d.gsub, d, subject, repl, most), 1, true)
      end
    end
  end)
end)
