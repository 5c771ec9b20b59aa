-- g:format without trees, and for peggy and re.
local peg = require "peg"
local random_grammar = require "spec.random.grammar"
local random_subject = require "spec.random.subject"
local render = require "spec.random.render"
local support = require "spec.support"

local TARGETS = { "pest", "ford", "crlf", "peggy", "re" }
local NO_TREES = { trees = false }

local function assert_converts(g, subjects, targets)
  for _, target in ipairs(targets or TARGETS) do
    local text = g:format(target, NO_TREES)
    local other = peg.compile(text, { notation = target })
    for _, subject in ipairs(subjects) do
      assert.equal(g:scan(subject), other:scan(subject), text .. "\non " .. subject)
    end
  end
end

describe("g:format without trees", function()
  it("writes out whitespace, with a second rule for atomic callers", function()
    local g = peg.compile 's = { p ~ w }  p = _{ "a" ~ "b" }  w = @{ p }  WHITESPACE = _{ " " }'
    assert.equal(
      "s <- p _ w\np <- 'a' _ 'b'\nw <- p_atomic\n"
        .. "WHITESPACE <- ' '\n_ <- WHITESPACE*\np_atomic <- 'a' 'b'",
      g:format("ford", NO_TREES)
    )
    assert.matches("try { trees = false }", support.raised(g.format, g, "ford"), 1, true)
  end)

  it("writes out parameters, imports and words", function()
    local options = { import = { n = peg.compile "N <- [0-9]" }, word = "[a-z]" }
    local g = peg.compile("S <- L('if') L(n::N)  L(x) <- x (',' x)*", options)
    assert_converts(g, { "if,if1,2", "if,ifx1", "if" })
  end)

  it("writes out cpp-peglib's tokens and cuts", function()
    local g = peg.compile "S <- 'a' ↑ < 'b' 'c' > / 'a'  %whitespace <- ' '*  %word <- [0-9]"
    assert_converts(g, { " a bc ", "ab c", "a" })
  end)

  it("writes Pegged's loops that may stall, and its simpler longest choices", function()
    assert_converts(peg.compile "G: A <- (B 'b'? / 'c')* 'c'  B <- 'a'*", { "aabbac", "c", "cc" })
    assert_converts(peg.compile "G: A <- ('a' | 'ab') ('x'+ | [yz])", { "abxx", "ay", "ab" })
    local g = peg.compile "G: A <- 'a'+ | 'a' 'b'"
    assert.matches("may start alike", support.raised(g.format, g, "ford", NO_TREES))
  end)

  it("writes left recursion as a loop where the tool has none", function()
    local g = peg.compile "E <- S / [0-9]  S <- E '+' [0-9]"
    assert_converts(g, { "1+2+3", "1+", "+" })
    assert.matches('E = [0-9] ("+" [0-9])*', g:format("peggy", NO_TREES), 1, true)
    assert.matches("cannot say left recursion", support.raised(g.format, g, "re"))
  end)

  it("writes characters as bytes for re, and whatever it has no escape for", function()
    local subjects = { "é😀'\"\n]", "ſ€'\"\n^", "ǅa'\"\n-", "éa'\"\n%", "éa'\"\n\n" }
    assert_converts(peg.compile [=[[à-ſ] . '\'"\n' [\]^%\n-]]=], subjects)
  end)

  it("keeps within LPeg's limit on rules", function()
    local rules = {}
    for i = 1, 300 do
      rules[i] = ("r%d <- 'a' r%d / 'b'"):format(i, i % 300 + 1)
    end
    local other = peg.compile(peg.compile(table.concat(rules, "\n")):format("re", NO_TREES))
    assert.same({ 250, true }, { #other.rules, other:accepts(("a"):rep(400) .. "b") })
  end)

  it("refuses what changes the texts, and any other option", function()
    local g = peg.compile("S <- 'a'", { guards = { S = print } })
    assert.matches("the option guards", support.raised(g.format, g, "ford", NO_TREES))
    assert.matches("bad argument #2", support.raised(g.format, g, "ford", { tree = false }))
  end)

  for _, kind in ipairs({
    "pest",
    "pegged",
    "ford with use word import",
    "pest with behind use import",
  }) do
    it("accepts what random grammars do: " .. kind, function()
      local compared = 0
      for seed = 1, tonumber(os.getenv "RANDOM_GRAMMARS") or 40 do
        math.randomseed(seed)
        local grammar = random_grammar(kind:match "^%S+", kind:match " with (.*)", "utf8")
        local source, options = render(grammar)
        local g = peg.compile(source, options)
        for _, target in ipairs(TARGETS) do
          local ok, text = pcall(g.format, g, target, NO_TREES)
          assert(ok or text:find "cannot say", text)
          local other = ok and peg.compile(text, { notation = target })
          for _ = 1, ok and 4 or 0 do
            local subject = random_subject(grammar, grammar.rules[1]):sub(1, 12)
            if utf8.len(subject) then
              assert.equal(
                g:scan(subject),
                other:scan(subject),
                ("%s\n%s\n%q"):format(source, text, subject)
              )
              compared = compared + 1
            end
          end
        end
      end
      assert.is_true(compared >= 100)
    end)
  end
end)

describe("left recursion that mixes pest's modes", function()
  it("is refused with its trees, since each mode grows a seed of its own", function()
    local g = peg.compile 'x = { z | y | "a" }  y = { z ~ "a" }  z = ${ z | x | "a" }'
    assert.error_matches(function() g:format "ford" end, "left recursion through a rule")
    assert.equal(g:accepts "aa", peg.compile(g:format("ford", { trees = false })):accepts "aa")
    assert.is_string(peg.compile('x = { y | "a" }  y = !{ x ~ "a" }'):format "ford")
  end)
end)
