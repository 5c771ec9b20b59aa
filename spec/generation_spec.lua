-- g:examples.
local peg = require "peg"
local support = require "spec.support"

local json = peg.load "examples/json.pest"

-- Checks that there are `count` examples, all different and all accepted.
local function assert_examples(g, count, rule)
  local examples, seen = g:examples(rule, count), {}
  assert.equal(count, #examples, tostring(g))
  for _, text in ipairs(examples) do
    assert.is_true(g:accepts(text, rule), text)
    assert.is_nil(seen[text])
    seen[text] = true
  end
  return examples
end

describe("g:examples", function()
  it("gives short and varied texts, shortest first", function()
    local examples, kinds = assert_examples(json, 40), {}
    for i, text in ipairs(examples) do
      kinds[json:parse(text)[1].rule] = true
      assert.is_true(#text >= #(examples[i - 1] or "") and #text < 100)
    end
    local all =
      { object = true, array = true, string = true, number = true, boolean = true, null = true }
    assert.same(all, kinds)
  end)

  it("takes a rule or an expression, and gives ten by default", function()
    assert_examples(json, 5, "number")
    assert_examples(json, 4, 'boolean ~ "!"')
    assert.equal(10, #json:examples())
    assert.same({}, json:examples(nil, 0))
  end)

  it("depends on the seed alone, and leaves math.random as it was", function()
    math.randomseed(7)
    local expected = math.random(1 << 40)
    math.randomseed(7)
    assert.same(
      json:examples("value", 8, 42),
      peg.load("examples/json.pest"):examples("value", 8, 42)
    )
    assert.are_not.same(json:examples("value", 8, 42), json:examples("value", 8, 43))
    assert.equal(expected, math.random(1 << 40))
  end)

  it("ends with fewer when there are no more", function()
    assert.same({ "a", "bc" }, peg.compile("'a' / 'bc' / 'ab'"):examples())
    assert.equal(26, #peg.compile("[a-z]"):examples(nil, 100))
    for _, text in ipairs({ "'a'* 'a'", "A <- 'a' A", "A <- []", "('a'{1000000}){1000}" }) do
      assert.equal("no examples", tostring(peg.compile(text):examples()))
    end
  end)

  it("copes with lookaheads, the stack, recursion and rare characters", function()
    for _, text in ipairs({
      "A <- &'key' [a-z]+ !.",
      "A <- !('if' ![a-z]) [a-z]+",
      "A <- 'a'+",
      "E <- E '-' N / N  N <- [0-9]",
      "A <- HAN (!ASCII .)",
      'a = { PUSH(ASCII_ALPHA{3}) ~ "=" ~ PEEK[0..1] ~ POP }',
      'a = { k ~ k } k = @{ ASCII_ALPHA+ } WHITESPACE = _{ "_" }',
      "G: A < identifier identifier",
    }) do
      assert_examples(peg.compile(text), 20)
    end
    assert_examples(peg.compile("[\\x80-\\xFF]", { encoding = "bytes" }), 20)
    assert_examples(peg.compile("a = *DIGIT DIGIT 0<prose>", { notation = "abnf" }), 20)
  end)

  it("follows a long chain of rules", function()
    local rules = {}
    for i = 1, 2000 do
      rules[i] = ("R%d <- R%d 'a' / R%d 'b'"):format(i, i + 1, i + 1)
    end
    assert_examples(peg.compile(table.concat(rules, "\n") .. "\nR2001 <- 'x'"), 2)
  end)

  it("prints them in quotes, and cuts a long list", function()
    assert.equal([["\"\n\x00"]], tostring(peg.compile([['"\n\0']]):examples()))
    assert.matches("\n%.%.%. and 10 more examples$", tostring(json:examples(nil, 50)))
  end)

  it("refuses bad arguments", function()
    assert.matches('#1 .* did you mean "number"', support.raised(json.examples, json, "numbr"))
    assert.matches("#2 .* negative", support.raised(json.examples, json, nil, -1))
    assert.matches("#2 .* no integer", support.raised(json.examples, json, nil, 1.5))
    assert.matches("#3 .*number expected", support.raised(json.examples, json, nil, 1, {}))
  end)
end)
