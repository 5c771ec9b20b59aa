-- Left recursion grows a seed for as long as the match gets longer.
local peg = require "peg"
local support = require "spec.support"

-- What it shows, the grammar, a subject, and the tree of the prefix match.
local CASES = {
  {
    "nests to the left",
    "E <- E '-' N / N   N <- [0-9]",
    "1-2-3-",
    "E(0,5 E(0,3 E(0,1 N(0,1)) N(2,3)) N(4,5))",
  },
  {
    "nests to the right when it is also right-recursive",
    "E <- E '-' E / 'x'",
    "x-x-x",
    "E(0,5 E(0,1) E(2,5 E(2,3) E(4,5)))",
  },
  {
    "goes through another rule",
    "E <- S / 'x'   S <- E '+'",
    "x++",
    "E(0,3 S(0,3 E(0,2 S(0,2 E(0,1)))))",
  },
  {
    "grows each of two rules that call each other",
    "L <- P '.' / 'x'   P <- P '!' / L",
    "x!!.",
    "L(0,4 P(0,3 P(0,2 P(0,1 L(0,1)))))",
  },
  {
    "takes seeds and rounds from the same rule",
    "P <- C / V   C <- P '()'   V <- P '.' N / N   N <- [a-z]",
    "a.b()",
    "P(0,5 C(0,5 P(0,3 V(0,3 P(0,1 V(0,1 N(0,1))) N(2,3)))))",
  },
  { "lies in a group", "A <- (A '+' / A '-') 'x' / 'x'", "x-x+", "A(0,3 A(0,1))" },
  { "hides behind what matches empty", "A <- 'z'? A 'a' / 'b'", "baa", "A(0,3 A(0,2 A(0,1)))" },
  {
    "keeps the nodes of padding that matches nothing",
    "E <- P E '+' / 'x'   P <- _ _   _ <- ' '*",
    "x++",
    "E(0,3 P(0,0 _(0,0) _(0,0)) E(0,2 P(0,0 _(0,0) _(0,0)) E(0,1)))",
  },
  { "starts afresh after padding that is there", "E <- '-'? E '+' / '-'? 'x'", "-x+", "E(0,2)" },
  { "goes through a lookahead", "A <- &A 'ab' / 'a'", "ab", "A(0,2)" },
  { "grows from an empty seed", "A <- A 'a' / ''", "aa", "A(0,2 A(0,1 A(0,0)))" },
  { "stops at a round that is no longer", "A <- A 'a'? / 'b'", "ba", "A(0,2 A(0,1))" },
  { "does not grow past an earlier alternative", "A <- 'a' / A 'b'", "ab", "A(0,1)" },
  {
    "tags the inner call",
    'e = { #left = e ~ "+" ~ #right = n | n }   n = { "1" }',
    "1+1",
    "e(0,3 e#left(0,1 n(0,1)) n#right(2,3))",
  },
  {
    "skips whitespace between rounds, and gives back the last",
    'e = { e ~ "+" | "x" }   WHITESPACE = _{ " " }',
    "x + + ",
    "e(0,5 e(0,3 e(0,1)))",
  },
  {
    "leaves just the children of a silent rule",
    'top = { e }   e = _{ e ~ n | n }   n = { "1" }',
    "11",
    "top(0,2 n(0,1) n(1,2))",
  },
}

for _, engine in ipairs(support.engines) do
  describe("left recursion on " .. engine, function()
    local function compile(source) return peg.compile(source, { engine = engine }) end

    for _, case in ipairs(CASES) do
      local behaviour, source, subject, tree = table.unpack(case)
      it(behaviour, function()
        local match = compile(source):match(subject)
        assert.equal(tree, support.tree(match))
        assert.equal(match.stop + 1, compile(source):scan(subject))
      end)
    end

    it("fails when there is no seed, and expects nothing", function()
      for _, source in ipairs({ "A <- A", "A <- A 'a' / A 'b'", "A <- B   B <- A 'a'" }) do
        assert.is_nil(compile(source):scan "a")
        assert.same({}, select(2, compile(source):match "a").expected)
      end
    end)

    it(
      "places an error at a lookahead that fails for want of a seed",
      function() assert.equal(2, select(2, compile("S <- 'a' A   A <- &A"):match "ab").position) end
    )

    it("names the rule of the round in an error", function()
      local g = compile "E <- S / N   S <- E '+' ('(' N ')' / '?')   N <- [0-9]"
      assert.equal([[expected '(' or '?' in S, found "!"]], select(2, g:parse "1+?+!").message)
    end)

    it("nests the values of apply to the left", function()
      local g = compile "E <- S / 'x'   S <- E '+'"
      assert.same({ { 120, 43 }, 43 }, g:apply("x++").value)
    end)

    it("keeps a search linear through other rules", function()
      local g = compile "S <- E '@'   E <- '-' E / P / N   P <- E '+' N   N <- [0-9]"
      assert.equal(200002, g:find(("1+"):rep(100000) .. " 1@").start)
    end)

    it("keeps a search linear behind padding", function()
      for _, source in ipairs({
        "S <- E '@'   E <- _ E '+' N / N   N <- [0-9]   _ <- ' '*",
        "Sums:\n  S <- E '@'\n  E < Add / N\n  Add < E '+' N\n  N <- [0-9]",
      }) do
        local g = compile(source)
        support.assert_linear(
          2000,
          function(n) assert.equal(2 * n + 2, g:find(("1+"):rep(n) .. "?1@").start) end
        )
      end
    end)

    it("matches a chain through several rules in linear time", function()
      local g = compile [[Access:
        Value <- Name | Index | Field
        Index <- Value '[' Value ']'
        Field <- Value '.' Name
        Name  <- [a-z]+
      ]]
      support.assert_linear(1000, function(n) assert(g:parse("a" .. (".b[c[d].e]"):rep(n))) end)
    end)

    it("does not repeat its work at each level of precedence", function()
      local rules = { [31] = "E31 <- '(' E1 ')' / 'x'" }
      for i = 1, 30 do
        rules[i] = ("E%d <- O%d / E%d   O%d <- E%d '+' E%d"):format(i, i, i + 1, i, i, i + 1)
      end
      local g = compile(table.concat(rules, "\n"))
      assert.is_true(g:accepts "((x+x)+(x))+x")
      assert.equal(5, select(2, g:parse "((x+)").position)
    end)
  end)
end
