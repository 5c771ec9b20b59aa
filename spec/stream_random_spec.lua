-- Streams against a loop of g:match, on random grammars, subjects and cuts.
--
-- For a long run, set RANDOM_GRAMMARS and RANDOM_SEED as for random_spec.lua.
local peg = require "peg"
local random_grammar = require "spec.random.grammar"
local random_subject = require "spec.random.subject"
local render = require "spec.random.render"
local support = require "spec.support"

local GRAMMARS = tonumber(os.getenv "RANDOM_GRAMMARS") or 50
local FIRST_SEED = tonumber(os.getenv "RANDOM_SEED") or 1
local SUBJECTS = 5
local LONGEST_PIECES = { 1, 4, 100 }
local KINDS = {
  "pest",
  "pegged",
  "ford with commit",
  "pest with behind use word",
  "ford with behind guard import commit",
}

local function describe_match(m) return ("%d:%d %s"):format(m.line, m.column, m:tojson()) end

-- A guess at an encoding or a spelling may rest on lines that a stream has not read.
local function describe_error(err)
  if err.message:find "cannot be empty" then return "empty at " .. err.position end
  if err.kind == "limit" then return "limit" end
  local expected = table.concat(err.expected, " ")
  local report = tostring(err):gsub("; it [^\n]*", ""):gsub("\n  hint: .*", "")
  local opener = (err.hint or ""):match "at %d+:%d+"
  return ("%s %d %s %s %s\n%s"):format(
    err.kind,
    err.position,
    err.incomplete,
    expected,
    opener,
    report
  )
end

local function by_matching(g, rule, subject)
  local outcomes, position = {}, 1
  while position <= #subject do
    local m, err = g:match(subject, rule, position)
    if not m or m.stop < position then
      table.insert(outcomes, m and "empty at " .. position or describe_error(err))
      break
    end
    table.insert(outcomes, describe_match(m))
    position = m.stop + 1
  end
  return outcomes
end

local function by_streaming(g, rule, subject, longest)
  local matches, position = {}, 1
  local function source()
    local from = position
    position = position + math.random(longest)
    return from <= #subject and subject:sub(from, position - 1) or nil
  end
  local ok, err = pcall(function()
    for m in g:records(source, rule) do
      table.insert(matches, m)
    end
  end)
  local outcomes = {}
  for i, m in ipairs(matches) do
    outcomes[i] = describe_match(m)
  end
  if not ok then table.insert(outcomes, describe_error(err)) end
  return outcomes
end

-- Gives the number of outcomes that came after a record.
local function check_grammar(notation, extras, seed)
  math.randomseed(seed)
  local grammar = random_grammar(notation, extras)
  local source, options = render(grammar)
  options.engine = support.engines[seed % #support.engines + 1]
  local g, later = peg.compile(source, options), 0
  options.max_memory = 30000 -- which stops the few cases of left recursion that take minutes
  local frugal = peg.compile(source, options)
  for _ = 1, SUBJECTS do
    local rule, parts = grammar.rules[math.random(#grammar.rules)], {}
    for i = 1, math.random(3) do
      local text, from = random_subject(grammar, rule)
      parts[i] = text:sub(from + 1)
    end
    local subject = table.concat(parts)
    local expected = by_matching(frugal, rule.name, subject)
    local place = ("seed %d\n%s\n%s on %q"):format(seed, source, rule.name, subject)
    for _, longest in ipairs(expected[#expected] == "limit" and {} or LONGEST_PIECES) do
      assert.same(expected, by_streaming(g, rule.name, subject, longest), place)
    end
    later = later + math.max(#expected - 1, 0)
  end
  return later
end

describe("streams of random grammars", function()
  for _, kind in ipairs(KINDS) do
    local notation, extras = kind:match "^%S+", kind:match " with (.*)"
    it("in the notation " .. kind .. " give what a loop of matches does", function()
      local later = 0
      for seed = FIRST_SEED, FIRST_SEED + GRAMMARS - 1 do
        later = later + check_grammar(notation, extras, seed)
      end
      assert.is_true(later >= GRAMMARS, "too few records for the comparison to tell")
    end)
  end
end)
