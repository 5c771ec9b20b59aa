-- g:trace and g:profile.
local peg = require "peg"
local support = require "spec.support"

local json = peg.load "examples/json.pest"

local function assert_fits(printable)
  local text, rows = tostring(printable), 0
  for line in text:gmatch "[^\n]+" do
    assert.is_true(utf8.len(line) <= 100, line)
    rows = rows + 1
  end
  assert.is_true(rows <= 50, text)
  return text
end

local function rules_of(entries)
  local rules = {}
  for i, entry in ipairs(entries) do
    rules[i] = entry.rule
  end
  return table.concat(rules, " ")
end

describe("g:trace", function()
  it(
    "lists a much-used rule that is empty",
    function()
      assert.equal("s e e e e", rules_of(peg.compile('s = { e ~ e ~ e ~ e }  e = { "" }'):trace ""))
    end
  )

  it("lists every attempt in order of entry", function()
    local g = peg.compile "S <- A 'x' / A B  A <- 'a'  B <- 'b'"
    assert.same({
      { rule = "S", depth = 0, start = 1, stop = 0, matched = false },
      { rule = "A", depth = 1, start = 1, stop = 1, matched = true },
      { rule = "A", depth = 1, start = 1, stop = 1, matched = true },
      { rule = "B", depth = 1, start = 2, stop = 1, matched = false },
    }, g:trace "ac")
    assert.same(
      { { rule = "B", depth = 0, start = 1, stop = 1, matched = true } },
      g:trace("bc", "B")
    )
    assert.equal("A B A B", rules_of(g:trace("ab", "A B")))
  end)

  it("has the silent, skipped and lookahead rules, but not a notation's own", function()
    local g = peg.compile 'a = { !c ~ b } b = _{ "b" } c = @{ "c" } WHITESPACE = _{ " " }'
    assert.equal("a c WHITESPACE WHITESPACE b", rules_of(g:trace " b"))
    assert.equal("A B", rules_of(peg.compile("G: A < digits B  B <- identifier"):trace "1 x"))
  end)

  it("prints places, outcomes and the error", function()
    local trace = peg.compile("S <- W '\\n' W W  W <- [a-zé]+"):trace "é\nab"
    local lines = {
      '1  S    1:1  failed at "é\\n"',
      '2    W  1:1  matched "é"',
      '3    W  2:1  matched "ab"',
      "4    W  2:3  failed at the end",
    }
    assert.matches(table.concat(lines, "\n") .. "\n2:3: expected ", tostring(trace), 1, true)
    assert.equal('W  2:1  matched "ab"', tostring(trace[3]))
  end)

  it("shows the way to the fault when it is long", function()
    local text = assert_fits(json:trace("[" .. ("[1, 2], "):rep(50) .. '{"a": tru}, 3]'))
    assert.matches('member +1:403 +failed.-boolean +1:408 +failed at "tru}, 3]"', text)
    assert.matches("%.%.%. and %d+ more attempts", text)
    assert.not_matches("WHITESPACE", text)
  end)

  it("leaves out repeated work, and first the rules that only call the next", function()
    local rules =
      { "S <- P ';' / P '.'  P <- 'p' Open  Open <- '(' L1  L30 <- '[' End  End <- 'e'" }
    for i = 1, 29 do
      rules[i + 1] = ("L%d <- L%d"):format(i, i + 1)
    end
    local text = assert_fits(peg.compile(table.concat(rules, "\n")):trace "p([x")
    assert.matches(" P +1:1 .- Open +1:2 .- L30 +1:3 .- End +1:4 ", text)
    assert.equal(1, select(2, text:gsub(" End +1:4", "")))
  end)

  it("is bounded on a large or deep subject, and says so", function()
    local trace =
      peg.compile("A <- '(' A ')' / 'x'"):trace(("("):rep(60000) .. "x" .. (")"):rep(60000))
    assert.equal(50000, #trace)
    assert.same(
      { rule = "A", depth = 49999, start = 50000, stop = 70002, matched = true },
      trace[50000]
    )
    assert.matches("first 50000 of 60001 attempts", assert_fits(trace))
  end)

  it("says when the match was memoised", function()
    local g = peg.compile "E <- T '+' E / T '-' E / T  T <- '(' E ')' / 'x'"
    local subject = ("("):rep(30) .. "x" .. (")"):rep(30)
    assert.is_true(g:trace(subject)[1].matched)
    assert.matches("memoisation", assert_fits(g:trace(subject)))
    assert.matches("memoisation", assert_fits(g:profile(subject)))
  end)

  it("counts the elements of an array", function()
    local trace = peg.compile("S <- A A A  A <- ."):trace({ "x", {} })
    assert.same({ rule = "A", depth = 1, start = 2, stop = 2, matched = true }, trace[3])
    assert.matches("A  2  matched 1 element\n.*A  3  failed at the end", tostring(trace))
  end)

  it(
    "prints text that is not UTF-8",
    function() assert.matches("\\xFF", assert_fits(json:trace "[\xFF\x80\x80]"), 1, true) end
  )

  it("works on the ABNF that a lookahead decides, and says why not on the rest", function()
    local g = peg.compile('a = *b b\nb = c "-"\nc = DIGIT', { notation = "abnf" })
    assert.equal("b c", rules_of(g:trace("1-", "b")))
    assert.matches(
      "cannot trace this rule: ABNF is context%-free",
      support.raised(g.trace, g, "1-")
    )
    assert.matches("cannot profile", support.raised(g.profile, g, "1-"))
  end)

  it("returns a limit, and raises on bad arguments", function()
    local g = peg.compile("A <- '(' A ')' / 'x'", { max_memory = 10000 })
    for _, method in ipairs({ "trace", "profile" }) do
      local result, err = g[method](g, ("("):rep(100000))
      assert.same({ "limit" }, { err.kind, result })
      assert.matches("bad argument #1 to '" .. method, support.raised(g[method], g, 5))
      assert.matches('#2 .* did you mean "A"', support.raised(g[method], g, "x", "a"))
      assert.matches("bad self", support.raised(g[method], "x"))
    end
  end)
end)

describe("g:profile", function()
  it("counts attempts, failures and repeats, busiest first", function()
    local profile = peg.compile("S <- (A 'x' / A 'y')+  A <- 'a'  B <- 'b'"):profile "axay"
    assert.same({
      { rule = "A", attempts = 5, failures = 2, repeats = 2 },
      { rule = "S", attempts = 1, failures = 0, repeats = 0 },
    }, profile)
    assert.matches("^rule +attempts +failures +repeats\nA +5 +2 +2\nS +1 +0 +0$", tostring(profile))
    assert.equal("S: 1 attempt, 0 failures, 0 repeats", tostring(profile[2]))
  end)

  it("counts all of a subject that is too large to trace", function()
    local profile = peg.compile("S <- (&A A)*  A <- 'a'"):profile(("a"):rep(100000))
    assert.same({ rule = "A", attempts = 200001, failures = 1, repeats = 100000 }, profile[1])
  end)

  it("adds up the uses of a rule with parameters", function()
    local profile = peg.compile("G: S <- L('a') L('b')  L(x) <- x+"):profile "ab"
    assert.same({ rule = "L", attempts = 2, failures = 0, repeats = 0 }, profile[1])
  end)

  it("keeps its own memory within max_memory", function()
    local g = peg.compile("S <- A*  A <- 'a'", { max_memory = 100000 })
    assert.equal("limit", select(2, g:profile(("a"):rep(1000000))).kind)
  end)
end)
