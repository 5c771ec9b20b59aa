-- Random ABNF grammars against brute force. ABNF_SEED and ABNF_GRAMMARS ask for other and more.
local oracle = require "spec.abnf.oracle"
local peg = require "peg"
local random = require "spec.abnf.random"
local support = require "spec.support"

local SEED = tonumber(os.getenv "ABNF_SEED") or 1
local GRAMMARS = tonumber(os.getenv "ABNF_GRAMMARS") or 250
local SUBJECTS = 5

-- Calls `check(g, grammar, subject, label)`, and returns how often it gave true.
local function each_case(check)
  local count = 0
  math.randomseed(SEED)
  for _ = 1, GRAMMARS do
    local grammar = random.grammar()
    local source = random.render(grammar)
    local g = peg.compile(source, { notation = "abnf" })
    for _ = 1, SUBJECTS do
      local subject = random.subject(grammar)
      if check(g, grammar, subject, ("%q in\n%s"):format(subject, source)) then
        count = count + 1
      end
    end
  end
  return count
end

describe("a random ABNF grammar", function()
  it("accepts what any derivation gives, and matches the longest prefix", function()
    local accepted = each_case(function(g, grammar, subject, label)
      local longest = oracle.longest(grammar, subject)
      assert.equal(longest[0] == #subject, g:accepts(subject), label)
      for at = 0, #subject do
        assert.equal(longest[at] and longest[at] + 1, g:scan(subject, nil, at + 1), label)
      end
      return longest[0] == #subject
    end)
    assert.is_true(accepted > GRAMMARS)
  end)

  it("gives the first derivation in order of preference", function()
    local compared = each_case(function(g, grammar, subject, label)
      local match = g:match(subject)
      if not match then return false end
      assert.is_true(oracle.is_derivation(grammar, subject, match), label)
      local tree = oracle.tree(grammar, subject, match.stop)
      if tree then assert.equal(tree, support.tree(match), label) end
      return tree
    end)
    assert.is_true(compared > GRAMMARS)
  end)

  -- Under deep nesting the automaton gives way to the descent.
  it("has the same trees and values deep inside brackets", function()
    local DEPTH, deep, last = 1500, nil, nil
    local compared = each_case(function(g, grammar, subject, label)
      if g ~= last then
        local source = 'top = "(" top ")" / "<" r1\n' .. random.render(grammar)
        deep, last = peg.compile(source, { notation = "abnf" }), g
      end
      local text = ("("):rep(DEPTH) .. "<" .. subject .. (")"):rep(DEPTH)
      local wanted, found = deep:parse("<" .. subject), deep:parse(text)
      assert.equal(wanted ~= nil, found ~= nil, label)
      if not wanted then return false end
      local function shape(match)
        local parts = {}
        for node, depth in match:first("r1"):elaboration() do
          parts[#parts + 1] = ("%s %d %q"):format(node.rule, depth, node.text)
        end
        return parts
      end
      assert.same(shape(wanted), shape(found), label)
      local value = deep:apply(text).value
      for _ = 1, DEPTH do
        value = value[2]
      end
      assert.same(deep:apply("<" .. subject).value, value, label)
      return true
    end)
    assert.is_true(compared > GRAMMARS)
  end)

  it("reports the farthest failure of any derivation", function()
    local refused = each_case(function(g, grammar, subject, label)
      local match, err = g:parse(subject)
      if match then return false end
      local offset, expected = oracle.failure(grammar, subject)
      assert.same({ offset + 1, expected }, { err.position, err.expected }, label)
      return true
    end)
    assert.is_true(refused > GRAMMARS)
  end)

  -- No lookahead decides between two equal alternatives, so that rule is the general matcher's.
  it("has the same values and errors on either matcher, also in arrays and bad UTF-8", function()
    local function outcome(g, subject, rule)
      local found, _, err = g:find(subject, rule), g:parse(subject, rule)
      local failure = err and { err.kind, err.position, err.incomplete, err.expected }
      return {
        found and { found.start, found.stop },
        failure,
        select(2, pcall(g.apply, g, subject, rule)),
      }
    end
    each_case(function(g, _, subject, label)
      local at = math.random(0, #subject)
      local spoilt = subject:sub(1, at) .. "\xE9" .. subject:sub(at + 1)
      local array = { subject:byte(1, -1) }
      for _, source in ipairs({ subject, spoilt, array }) do
        assert.same(outcome(g, source, "r1"), outcome(g, source, "r1 / r1"), label)
      end
      assert.same(g:apply(subject), g:apply(array), label)
    end)
  end)

  it("leaves out the same optional blanks on either matcher", function()
    each_case(function(_, grammar, subject)
      local source = random.render(grammar):gsub('"b"', '" "'):gsub("%%x63", "SP")
      local g, text = peg.compile(source, { notation = "abnf" }), subject:gsub("[bc]", " ")
      local _, one = g:parse(text, "r1")
      local _, other = g:parse(text, "r1 / r1")
      assert.same(
        one and one.expected,
        other and other.expected,
        ("%q in\n%s"):format(text, source)
      )
    end)
  end)

  it("finds the leftmost longest matches", function()
    each_case(function(g, grammar, subject, label)
      subject = subject:rep(3):sub(1, 20)
      local longest, wanted, found = oracle.longest(grammar, subject), {}, {}
      local at, last = 0, nil
      while at <= #subject do
        if longest[at] and longest[at] ~= last then
          wanted[#wanted + 1] = { at + 1, longest[at] }
          at, last = longest[at], longest[at]
        else
          at = at + 1
        end
      end
      for match in g:gmatch(subject) do
        found[#found + 1] = { match.start, match.stop }
      end
      assert.same(wanted, found, label)
    end)
  end)
end)
