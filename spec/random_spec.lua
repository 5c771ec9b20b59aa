-- Every engine against a plain interpreter, on random grammars.
--
-- For a long run: RANDOM_GRAMMARS=100000 RANDOM_SEED=1000 make test SPECS=spec/random_spec.lua
local compare = require "spec.random.compare"
local peg = require "peg"
local random_grammar = require "spec.random.grammar"
local random_subject = require "spec.random.subject"
local render = require "spec.random.render"
local support = require "spec.support"

local GRAMMARS = tonumber(os.getenv "RANDOM_GRAMMARS") or 100
local FIRST_SEED = tonumber(os.getenv "RANDOM_SEED") or 1
local SUBJECTS = 8
local KINDS = {
  "pest",
  "ford",
  "pegged",
  "ford with commit",
  "pest with behind use word",
  "ford with behind use word commit",
  "pest with external guard import",
  "ford with external guard import commit",
  "pegged with external guard import",
}

local function random_case(grammar)
  local rule = grammar.rules[math.random(2) == 1 and 1 or math.random(#grammar.rules)]
  local subject, from = random_subject(grammar, rule)
  return { rule = rule.name, subject = subject, from = from, search = math.random(4) == 1 }
end

local function check_case(engines, case, expected, source)
  local place = ("%s\n%s on %q from %d"):format(source, case.rule, case.subject, case.from)
  local first_message
  for _, compiled in ipairs(engines) do
    local actual, message = compare.actual(compiled, case, expected)
    first_message = first_message or message
    assert.same(expected, actual, compiled.engine .. ", " .. place)
    assert.equal(first_message, message, place)
  end
end

-- Gives the number of subjects that matched.
local function check_grammar(notation, extras, seed)
  math.randomseed(seed)
  local grammar = random_grammar(notation, extras)
  local source, options = render(grammar)
  local engines, matched = {}, 0
  for i, engine in ipairs(support.engines) do
    options.engine = engine
    engines[i] = peg.compile(source, options)
  end
  for _ = 1, SUBJECTS do
    local case = random_case(grammar)
    local expected = compare.expected(grammar, case)
    if expected then check_case(engines, case, expected, ("seed %d\n%s"):format(seed, source)) end
    if expected and expected.scan then matched = matched + 1 end
  end
  return matched
end

describe("random grammars", function()
  for _, kind in ipairs(KINDS) do
    local notation, extras = kind:match "^%S+", kind:match " with (.*)"
    it("in the notation " .. kind .. " match as the reference does", function()
      local matched = 0
      for seed = FIRST_SEED, FIRST_SEED + GRAMMARS - 1 do
        matched = matched + check_grammar(notation, extras, seed)
      end
      assert.is_true(matched >= GRAMMARS, "too few subjects matched for the comparison to tell")
    end)
  end
end)
