local cases = require "spec.support.cases"
local peg = require "peg"
local support = require "spec.support"

local PAIR = [[
  WHITESPACE = _{ " " }
  pair = { key ~ equals ~ value }
  key = { letter }
  equals = _{ "=" }
  value = { letter }
  letter = { 'a'..'z' }
]]

describe("a grammar", function()
  it("lists its rules in order, and starts from the first that is not skipped", function()
    local grammar = peg.compile(PAIR)
    assert.same({ "WHITESPACE", "pair", "key", "equals", "value", "letter" }, grammar.rules)
    assert.equal("pair", grammar.start)
    assert.equal("COMMENT", peg.compile('COMMENT = { "#" }').start)
  end)

  it("may be a bare expression, which is a rule named start", function()
    for _, source in ipairs({ "[0-9]+", "'0'..'9'+" }) do
      assert.same({ "start" }, peg.compile(source).rules)
      assert.equal("start(0,2)", cases.tree(source, "12x"))
    end
  end)

  it("starts from the rule that the option start names", function()
    assert.equal("key(0,1 letter(0,1))", cases.tree(PAIR, "a", { start = "key" }))
    assert.equal(
      'undefined rule "kye" in the option start; did you mean "key"?',
      support.raised(peg.compile, PAIR, { start = "kye" }).message
    )
  end)

  it("makes nodes of just the rules in the option keep, silent or not", function()
    local function kept(names) return cases.tree(PAIR, "a=b", { keep = names }) end
    assert.equal("pair(0,3 letter(0,1) equals(1,2) letter(2,3))", kept({ "letter", "equals" }))
    assert.equal("pair(0,3)", kept({}))
    assert.equal(
      'undefined rule "leter" in the option keep; did you mean "letter"?',
      support.raised(kept, { "key", "leter" }).message
    )
  end)

  it("matches an expression over its rules, with its options", function()
    local grammar = peg.compile(PAIR, { keep = { "value" } })
    assert.equal("key ~ value(0,3 value(2,3))", support.tree(grammar:match("a b", "key ~ value")))
    assert.equal("1", grammar:match("1", "ASCII_DIGIT").text)
    for _, expression in ipairs({ "", "key value", "key = { letter }", "key ~ vlaue" }) do
      assert.error(function() grammar:match("a", expression) end)
    end
  end)

  it("is extended by rules that replace its own in place", function()
    local base = peg.compile(PAIR, { start = "key" })
    local extended = base:extend "digit = { '0'..'9' }  key = @{ digit+ }"
    assert.equal("WHITESPACE pair key equals value letter digit", table.concat(extended.rules, " "))
    assert.equal("key(0,2)", support.tree(extended:parse "12"))
    assert.is_true(extended:accepts("12 = a", "pair"))
    assert.is_false(base:accepts "12")
  end)

  it("checks an extension together with the rules before it", function()
    local base = peg.compile "S <- A*  A <- 'a'"
    local function refusal(text) return support.raised(base.extend, base, text).message end
    assert.matches("cannot advance", refusal "A <- 'a'?")
    assert.matches("already defined", refusal "A <- 'b'  A <- 'c'")
    assert.matches("expected the name of a rule", refusal "'b'")
  end)
end)
