-- The example grammars for JSON, arithmetic and CSV, and the demo.
local peg = require "peg"
local support = require "spec.support"

describe("examples/json.pest", function()
  local json = peg.load "examples/json.pest"

  it("accepts what RFC 8259 allows", function()
    for _, text in ipairs({
      "0",
      " -0.5E+10\r\n",
      '"é\\u00e9\\/\127"',
      "[ ]",
      '{ "a" : [true, false, null] , "" : {} }',
    }) do
      assert.is_true(json:accepts(text), text)
    end
  end)

  it("refuses what it does not, at the fault", function()
    for text, position in pairs({
      [""] = 1,
      ["01"] = 2,
      ["1."] = 3,
      ["- 1"] = 2,
      ["+1"] = 1,
      ["[1,]"] = 4,
      ["{a:1}"] = 2,
      ['"\t"'] = 2,
      ['"\\x"'] = 3,
      ['"\\u12"'] = 6,
      ["True"] = 1,
      ["1\f"] = 2,
    }) do
      assert.equal(position, select(2, json:parse(text)).position, text)
    end
  end)

  it("makes a node of each value and member", function()
    local tree = "json(0,9 object(0,9 member(1,8 string(1,4) array(5,8 number(6,7)))))"
    assert.equal(tree, support.tree(json:parse '{"a":[1]}'))
  end)
end)

describe("examples/arithmetic.pest", function()
  local arithmetic = peg.load "examples/arithmetic.pest"
  local actions = {
    number = peg.as.number(),
    add = function(_, a, b) return a + b end,
    subtract = function(_, a, b) return a - b end,
    multiply = function(_, a, b) return a * b end,
    divide = function(_, a, b) return a / b end,
    power = function(_, a, b) return a ^ b end,
    negate = function(_, a) return -a end,
  }

  it("groups operators as Lua does", function()
    for _, text in ipairs({
      "1 + 2 * 3",
      "10 - 4 - 3 + 1",
      "64 / 4 / 2 * 3",
      "2 ^ 3 ^ 2",
      "-2 ^ 2",
      " (1.5 + 2) * -(3 - 5) ^ -1\n",
    }) do
      assert.equal(load("return " .. text)(), arithmetic:parse(text):eval(actions), text)
    end
  end)

  it("finds a missing operand", function()
    local _, err = arithmetic:parse "1 + * 2"
    assert.equal(5, err.position)
  end)
end)

describe("examples/csv.peg", function()
  local csv = peg.load "examples/csv.peg"
  local actions = { File = peg.as.list(), Record = peg.as.list(), Field = peg.as.text() }

  local function records(text) return csv:parse(text):eval(actions) end

  it("takes any line end, or none at the end", function()
    assert.same({ { "a", "b" }, { "c" }, { "d" }, { "e" } }, records "a,b\r\nc\nd\re")
    assert.same({ { "a" } }, records "a\n")
    assert.same({}, records "")
  end)

  it("keeps empty and quoted fields whole", function()
    local fields = { "", '"a,\n""b"""', "" }
    assert.same({ fields }, records(table.concat(fields, ",")))
  end)

  it("refuses a stray or an unclosed quote", function()
    assert.is_false(csv:accepts 'a"b')
    assert.is_true(select(2, csv:parse 'a,"b').incomplete)
  end)
end)

describe("the demo", function()
  local function demo(arguments)
    return support.run(support.lua .. " examples/demo.lua " .. arguments)
  end

  it("prints the tree of the sample file", function()
    local output, succeeded = demo "'' ''"
    assert.is_true(succeeded)
    local sample = peg.load("examples/json.pest"):parse_file "examples/planets.json"
    assert.equal(tostring(sample) .. "\n", output)
  end)

  it("fails with the place of a mismatch", function()
    local output, succeeded = demo "examples/arithmetic.pest examples/planets.json"
    assert.is_false(succeeded)
    assert.matches("^examples/planets.json:1:1: expected", output)
  end)

  it("fails with the name of a missing grammar", function()
    local output, succeeded = demo "absent.pest"
    assert.is_false(succeeded)
    assert.matches("absent.pest", output, 1, true)
    assert.not_matches("traceback", output)
  end)
end)
