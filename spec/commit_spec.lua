-- Commits (e^name) and the option `labels`, as far as matching and the tools go.
local peg = require "peg"
local support = require "spec.support"

for _, engine in ipairs(support.engines) do
  describe("a commit on the engine " .. engine, function()
    local function compile(source) return peg.compile(source, { engine = engine }) end

    it("keeps the other alternatives from being tried", function()
      local g = compile "S <- A / 'ac'  A <- 'a' 'b'^b"
      assert.is_true(g:accepts "ab")
      assert.is_false(g:accepts "ac")
      assert.is_nil(compile("('a' 'b'^b)*"):scan "abac")
    end)

    it("is a plain failure inside a lookahead, also in a rule called from there", function()
      local g = compile "S <- !A 'ac' / &A 'ab' / 'x'  A <- 'a' 'b'^b"
      assert.is_true(g:accepts "ac")
      assert.is_true(g:accepts "ab")
    end)

    it("takes effect in an alternative that could never succeed", function()
      assert.is_nil(compile("'a'^a [] / 'b'"):scan "b")
      assert.is_nil(peg.compile("(.^more)*", { engine = engine, encoding = "bytes" }):scan "abc")
    end)

    it(
      "ends one attempt of a search, and not the search",
      function() assert.equal(3, compile("'a' 'b'^b / 'a'"):find("acab").start) end
    )

    it("holds once the attempt has started over with memoisation", function()
      local g = compile "S <- A 'z'^z / .*  A <- 'a' A 'b' / 'a' A 'c' / ''"
      local text = ("a"):rep(40) .. ("c"):rep(40)
      assert.is_true(g:accepts(text .. "z"))
      assert.is_false(g:accepts(text .. "y"))
    end)
  end)
end

describe("the tools", function()
  local g = peg.compile "S <- '(' A+^item ')'^close  A <- 'a'"

  it("write commits in Ford's notation, and in no other", function()
    assert.equal("S <- '(' A+^item ')'^close\nA <- 'a'", g:format())
    assert.matches("cannot say a commit", support.raised(g.format, g, "pest"), 1, true)
  end)

  it("count the attempts that a commit cuts short as failures", function()
    assert.is_false(g:trace("(a")[1].matched)
    for _, tally in ipairs(g:profile "(a") do
      assert.equal(1, tally.failures)
    end
  end)

  it("draw commits, and find examples through them", function()
    assert.matches("else error close", g:diagram(), 1, true)
    assert.equal("(a)", g:examples()[1])
  end)
end)

describe("the option labels", function()
  it("names only rules and commits of the grammar", function()
    assert.is_true(peg.compile("S <- 'a'^x", { labels = { S = "s", x = "y" } }):accepts "a")
    local err = support.raised(peg.compile, "Start <- 'a'", { labels = { Strat = "s" } })
    assert.equal('undefined rule "Strat" in the option labels; did you mean "Start"?', err.message)
    assert.matches("names to strings", support.raised(peg.compile, "'a'", { labels = { "x" } }))
  end)
end)
