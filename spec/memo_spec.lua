-- Memoising changes no outcome, tree or error.
local compare = require "spec.random.compare"
local peg = require "peg"
local random_grammar = require "spec.random.grammar"
local random_subject = require "spec.random.subject"
local render = require "spec.random.render"
local support = require "spec.support"

local GRAMMARS = tonumber(os.getenv "RANDOM_GRAMMARS") or 40
local FIRST_SEED = tonumber(os.getenv "RANDOM_SEED") or 1

-- `main` is a rule that first tries `waste1`, which fails wherever it is after 2^depth attempts.
-- Nothing but memoising gets through that when the depth is 64.
local TEMPLATES = {
  pest = {
    "main = { !!waste1 | %s }",
    "waste%d = { waste%d | &waste%d }",
    "waste%d = @{ SOI ~ !SOI }",
  },
  ford = { "main <- !(!waste1) / %s", "waste%d <- waste%d / &waste%d", "waste%d <- SOI !SOI" },
  pegged = {
    "main <- !(!waste1) / %s",
    "waste%d <- waste%d / &waste%d",
    "waste%d <- wordBoundary !wordBoundary",
  },
}

local function with_waste(source, options, rule, depth)
  local main, middle, last = table.unpack(TEMPLATES[options.notation])
  local lines = { source, main:format(rule), last:format(depth) }
  for i = 1, depth - 1 do
    lines[#lines + 1] = middle:format(i, i + 1, i + 1)
  end
  return peg.compile(table.concat(lines, "\n"), options)
end

local function check_grammar(notation, extras, seed)
  math.randomseed(seed)
  local grammar = random_grammar(notation, extras)
  local source, options = render(grammar)
  local rule = grammar.rules[1]
  options.engine = support.engines[seed % #support.engines + 1]
  local plain = with_waste(source, options, rule.name, 1)
  local memoised = with_waste(source, options, rule.name, 64)
  for i = 1, 6 do
    local subject, from = random_subject(grammar, rule)
    local case = { rule = rule.name, subject = subject, from = from, search = i == 1 }
    -- What is too slow for the reference may be too slow without memoising.
    if compare.expected(grammar, case) then
      case.rule = "main"
      local place = ("seed %d\n%s\non %q from %d"):format(seed, source, subject, from)
      assert.same({ compare.actual(plain, case) }, { compare.actual(memoised, case) }, place)
    end
  end
end

describe("memoisation", function()
  for _, kind in ipairs({
    "pest",
    "ford",
    "pegged",
    "ford with commit behind guard external import",
  }) do
    local notation, extras = kind:match "^%S+", kind:match " with (.*)"
    it("changes nothing on random grammars in the notation " .. kind, function()
      for seed = FIRST_SEED, FIRST_SEED + GRAMMARS - 1 do
        check_grammar(notation, extras, seed)
      end
    end)
  end

  for _, engine in ipairs(support.engines) do
    local function compile(source) return peg.compile(source, { engine = engine }) end

    describe("on " .. engine, function()
      it("tells apart calls that differ only in the stack", function()
        local g = compile [[
          main = { PUSH("a") ~ "b" ~ nest ~ "!" | "a" ~ PUSH("b") ~ nest }
          nest = { "(" ~ nest ~ ")" ~ "?" | &("(" ~ nest) ~ "(" ~ nest ~ ")" | PEEK }
        ]]
        local function nested(text) return ("("):rep(200) .. text .. (")"):rep(200) end
        assert.is_true(g:accepts("ab" .. nested "b"))
        assert.is_true(g:accepts("ab" .. nested "a" .. "!"))
        assert.is_false(g:accepts("ab" .. nested "a"))
      end)

      it("shares between stacks a call that uses only what it pushed", function()
        local g = compile [[
          nest = { PUSH("(") ~ nest ~ DROP ~ "]" | "(" ~ PUSH_LITERAL(")") ~ nest ~ POP | "x" }
        ]]
        assert.equal(2001, #g:parse(("("):rep(2000) .. "x" .. (")"):rep(2000)):all "nest")
      end)

      it("knows that a call relies on the stack when a remembered one inside it does", function()
        local g = compile [[
          main  = { PUSH("a") ~ "b" ~ &("-"* ~ nest) ~ outer ~ "!" | "a" ~ PUSH("b") ~ outer }
          outer = { "-" ~ outer | nest }
          nest  = { "(" ~ nest ~ ")" ~ "?" | &("(" ~ nest) ~ "(" ~ nest ~ ")" | PEEK }
        ]]
        local subject = "ab" .. ("-"):rep(50) .. ("("):rep(200) .. "a" .. (")"):rep(200)
        assert.is_false(g:accepts(subject))
        assert.is_true(g:accepts(subject .. "!"))
      end)

      it("shares a remembered tree that is used twice", function()
        local g = compile "A <- '(' A ']' / &('(' A) '(' A ')' / E E   E <- 'x'?"
        local match = g:parse(("("):rep(100) .. (")"):rep(100))
        assert.equal(101, #match:all "A")
        assert.equal(2, #match:all "E")
      end)

      it("joins runs of a loop that start at different places", function()
        local g = compile "S <- (P* 'z' / .)*   P <- 'aa'"
        support.assert_linear(5000, function(n) assert.equal(0, #g:parse(("a"):rep(n))) end)
        assert.equal(25000, #g:parse(("a"):rep(50001) .. "z"))
      end)

      it("remembers where long scans end", function()
        local g = compile "S <- (!([ab]* 'z') .)*"
        support.assert_linear(
          10000,
          function(n) assert.equal(2 * n + 2, g:scan(("ab"):rep(n) .. "c" .. "abz")) end
        )
      end)

      it("keeps a search linear when every match looks to the end", function()
        local g = compile "'a' (.* 'z')?"
        support.assert_linear(
          20000,
          function(n) assert.equal(n, select(2, g:gsub(("a"):rep(n), ""))) end
        )
      end)

      it("keeps growing seeds linear where they nest, in an error too", function()
        local g =
          peg.compile("A <- A 'a' / A 'b' / ' ' A", { engine = engine, guards = { A = type } })
        support.assert_linear(
          1000,
          function(n) assert.equal(n + 1, select(2, g:parse((" "):rep(n))).position) end
        )
      end)

      it("takes nothing over from an earlier subject or grammar", function()
        local sums = compile "E <- T '+' E / T '-' E / T   T <- '(' E ')' / 'x'"
        local other = compile "A <- '(' A ']' / '(' A ')' / 'y'"
        for i = 1, 40 do
          local nest = ("("):rep(30) .. (i % 3 == 0 and "x" or "y") .. (")"):rep(30)
          assert.same({ i % 3 == 0, i % 3 ~= 0 }, { sums:accepts(nest), other:accepts(nest) })
        end
      end)

      it("counts a tree that doubles at each rule against max_memory", function()
        local rules = { [41] = "R41 <- 'x'?" }
        for i = 1, 40 do
          rules[i] = ("R%d <- R%d R%d"):format(i, i + 1, i + 1)
        end
        local g = peg.compile(table.concat(rules, "\n"), { engine = engine, max_memory = 1e6 })
        assert.is_true(g:accepts "")
        assert.equal("limit", select(2, g:parse "").kind)
      end)
    end)
  end
end)
