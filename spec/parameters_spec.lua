-- Rules with parameters in pest's notation and Ford's.
local peg = require "peg"
local support = require "spec.support"
local raised, tree = support.raised, support.tree

local FORD = "List(item, sep) <- item (sep item)*\nS <- List(N, ',' / ';') List('a', N)\nN <- [0-9]"
local PEST = [[
List(item, sep) = { item ~ (sep ~ item)* }
S = { List(N, "," | ";") ~ List("a", N) }
N = { '0'..'9' }]]

describe("a rule with parameters", function()
  it("makes a node of its name for each use, and is not the start", function()
    for _, source in ipairs({ FORD, PEST }) do
      local g = peg.compile(source)
      assert.equal("S(0,6 List(0,3 N(0,1) N(2,3)) List(3,6 N(4,5)))", tree(g:parse "1;2a3a"))
      assert.same({ "List", "S", "N" }, { table.unpack(g.rules) })
      assert.is_true(g:accepts("1 2", 'List(N, " ")'))
      assert.matches("without arguments", raised(g.parse, g, "1", "List").message)
    end
  end)

  it("may call itself with the same arguments, even on the left", function()
    local g = peg.compile "S <- Sum([0-9])  Sum(x) <- Sum(x) '+' x / x"
    assert.equal("S(0,3 Sum(0,3 Sum(0,1)))", tree(g:parse "1+2"))
  end)

  it("may be replaced, kept and guarded", function()
    assert.is_true(peg.compile(FORD):extend("List(a, b) <- b"):accepts ",1")
    assert.equal(
      "S(0,2 List(0,1) List(1,2))",
      tree(peg.compile(FORD, { keep = { "List" } }):parse "1a")
    )
    local guards = { List = function(text) return #text == 1 end }
    assert.is_false(peg.compile(FORD, { guards = guards }):accepts "1,2a")
  end)

  it(
    "leaves A(b) a sequence where A has none",
    function() assert.is_true(peg.compile("S <- A(A)*  A <- 'a'"):accepts "aaa") end
  )

  it("is refused, with the place, when it is misused", function()
    for source, wanted in pairs({
      ["S <- L('a')  L(x, y) <- x y"] = '1:6: rule "L" takes 2 arguments, not 1',
      ["S <- L  L(x) <- x"] = '1:6: rule "L" takes 1 argument, not 0',
      ["S <- A('a', 'b')  A <- 'a'"] = '1:6: rule "A" takes no arguments',
      ['S = { A("a") }  A = { "a" }'] = '1:7: rule "A" takes no arguments',
      ["S <- F('a')  F(x) <- x F(x x)"] = '1:14: the parameters of rule "F" expand without end',
      ["S <- 'a'  L(x, x) <- x"] = '1:16: there are two parameters named "x"',
      ["S <- 'a'  L(x) <- y"] = '1:19: undefined rule "y"',
      ["S <- L('')  L(x) <- x*"] = "1:21: this loop cannot advance",
      ["S <- L('a',)  L(x, y) <- x"] = "1:12: expected an argument",
      ["L(x) <- x"] = "1:1: every rule has parameters",
    }) do
      assert.matches(wanted, tostring(raised(peg.compile, source)), 1, true)
    end
  end)

  it("is written as it was, in either notation, and drawn once", function()
    local ford, pest = peg.compile(FORD), peg.compile(PEST)
    local lines =
      "S <- List(N, ',' / ';') List('a', N)\nList(item, sep) <- item (sep item)*\nN <- [0-9]"
    assert.equal(lines, ford:format())
    assert.equal(lines, pest:format "ford")
    assert.equal(pest:format(), ford:format "pest")
    assert.matches("several uses", raised(ford.format, ford, "crlf"))
    assert.equal(1, select(2, ford:diagram():gsub(">List%(item, sep%)", "")))
    assert.is_true(ford:accepts(ford:examples()[1]))
  end)
end)
