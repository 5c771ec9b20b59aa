-- tostring(g), g:format, g:totable and g:extend.
local peg = require "peg"
local random_grammar = require "spec.random.grammar"
local random_subject = require "spec.random.subject"
local render = require "spec.random.render"
local support = require "spec.support"

local function outcome(g, subject, rule)
  local m, err = g:match(subject, rule)
  assert(m or err.kind ~= "limit", err)
  return m and support.tree(m) or false
end

local function assert_alike(g, other, subjects)
  for _, subject in ipairs(subjects) do
    assert.equal(outcome(g, subject), outcome(other, subject), subject)
  end
end

-- Checks that each notation says the grammar, and is told from the text.
local function assert_converts(g, subjects, notations)
  for _, notation in ipairs(notations or { "pest", "ford", "crlf" }) do
    local converted = peg.compile(g:format(notation))
    assert.equal(notation, converted.notation)
    assert_alike(g, converted, subjects)
  end
end

local function assert_refuses(g, notation, feature)
  local message = support.raised(g.format, g, notation)
  assert.matches(notation .. " notation cannot say", message, 1, true)
  assert.matches(feature, message, 1, true)
end

local function crlf_of(expression)
  return peg.compile({ kind = "grammar", rules = { a = expression } })
end

describe("g:format", function()
  it("keeps rules and terminals as they were written", function()
    for _, text in ipairs({
      'a = { #t = b* ~ (NEWLINE | "\\x41") ~ !(&b) }\nb = @{ PUSH(^"x"){2,3} ~ PEEK[..-1] ~ POP }',
      "a = _{ ('0'..'9' | XID_START)+ ~ (DOUBLEQUOTE ~ EOI)? }\nb = !{ a{3,2} | ('z'..'a' | a) }",
      "A <- ('a' \"b\"i) [z_a-c] / !. / (B{2,})?\nB <- [^\\n] ε",
    }) do
      assert.equal(text, peg.compile(text):format())
      assert.equal(text, tostring(peg.compile(text)))
    end
  end)

  it("converts between pest and Ford", function()
    local ford = peg.compile [=[List <- [a-c_]+ (',' [^,\]]){0,2} !.]=]
    local pest = [=[List = { ("_" | 'a'..'c')+ ~ ("," ~ (!("," | "]") ~ ANY)){0,2} ~ !ANY }]=]
    assert.equal(pest, ford:format "pest")
    local back = peg.compile [[a = @{ "it's" ~ ASCII_DIGIT* ~ '\u{A0}'..'é' ~ EOI }]]
    assert.equal([[a <- "it's" ASCII_DIGIT* [\u{A0}-é] !.]], back:format "ford")
  end)

  it("breaks long rules within 100 columns", function()
    local words = {}
    for i = 1, 60 do
      words[i] = ("'word%02d'"):format(i)
    end
    local g =
      peg.compile(("A <- (%s)+ / %s"):format(table.concat(words, " / "), table.concat(words, " ")))
    for _, notation in ipairs({ "pest", "ford", "crlf" }) do
      for line in g:format(notation):gmatch "[^\n]+" do
        assert.is_true(#line <= 100, line)
      end
    end
    assert_converts(g, { "word07word60", "word" })
  end)

  it("escapes what is special or cannot be seen", function()
    local g = peg.compile [=[A <- '\0\t\\"\'\uFEFF' [\]\-\^\\'] [\u0300-\u{10FFFF}]]=]
    assert_converts(g, { "\0\t\\\"'\u{FEFF}]\u{301}", "\0\t\\\"'\u{FEFF}^z", "\0\t" })
    assert.is_nil(g:format("pest"):find "[^ -~]")
  end)

  it("keeps each notation's way of ignoring case", function()
    local subjects = { "ask", "ASK", "aſk", "As\u{212A}", "É", "é", "E" }
    assert_converts(peg.compile 'a = { ^"ask" | ^"é" }', subjects)
    assert_converts(peg.compile "a <- 'ask'i / 'é'i", subjects)
    assert_converts(peg.compile "a <- [é-ë]i / [^a]i", subjects)
  end)

  it("spells out counts and Unicode properties where it must", function()
    local subjects = { "", "é", "éa", "éaя", "éaяbb1", "1111" }
    for _, count in ipairs({ "{2}", "{2,}", "{,2}", "{1,3}", "{0}", "{3,2}" }) do
      assert_converts(peg.compile("a <- LETTER" .. count .. " '1'?"), subjects)
    end
    assert_refuses(peg.compile "a <- 'x'{1000000}", "crlf", "a count as large as 1000000")
  end)

  it("keeps the values of a crlf grammar", function()
    local digit = { kind = "range", from = 48, to = 57 }
    local single, none = { kind = "sequence", of = { digit } }, { kind = "sequence", of = {} }
    local choice = { kind = "alternative", of = { { kind = "fail" }, single } }
    local g =
      crlf_of({ kind = "sequence", of = { choice, none, { kind = "suffix", expr = digit } } })
    for _, notation in ipairs({ "pest", "ford", "crlf" }) do
      assert.same(g:apply({ 48.5, 50 }), peg.compile(g:format(notation)):apply({ 48.5, 50 }))
    end
    local value = { 0.1, 'a"b', { key = peg.null }, false }
    local tokens = crlf_of({ kind = "terminal", value = value })
    assert.is_true(peg.compile(tostring(tokens)):accepts({ value }))
    assert_refuses(tokens, "ford", "values that are not characters")
  end)

  it("names the feature that a notation lacks", function()
    for text, feature in pairs({
      ['a = { b } b = _{ "x" }'] = 'a silent rule (rule "b")',
      ['a = @{ b } b = { "x" }'] = "an atomic rule",
      ['a = { "x" ~ "y" } WHITESPACE = { " " }'] = "implicit whitespace",
      ['a = { PUSH("x") ~ POP }'] = "the stack (PUSH)",
      ['a = { #t = b } b = { "x" }'] = "a tag",
      ['a = { SOI ~ "x" }'] = "SOI",
      ["G: A <- 'x' | 'xy'"] = "a longest-match choice",
      ["G: A <- :B  B <- 'x'"] = "discarding nodes",
      ["G: A <- %B  B <- 'x'"] = "splicing",
      ["G: A <- ~B  B <- C  C <- 'x'"] = "fusing",
      ["G: A <- L('a') L('b')  L(x) <- x+"] = "a parameterised rule",
      ["G: A <- 'a' wordBoundary"] = "wordBoundary",
      ["G: A <- ('a'?)*"] = "loop cannot advance",
      ["G: A < 'a'  Spacing <- ' '*"] = "Spacing",
    }) do
      assert_refuses(peg.compile(text), "ford", feature)
      assert_refuses(peg.compile(text), "crlf", feature)
    end
  end)

  it("minds the names that mean something else in the target", function()
    assert_refuses(peg.compile "A <- 'x' EOI  EOI <- !.", "pest", 'a reserved name (rule "EOI")')
    local hyphened = peg.compile({ kind = "grammar", rules = { ["a-b"] = { kind = "empty" } } })
    assert_refuses(hyphened, "ford", "not an identifier")
    assert_converts(
      peg.compile "A <- 'x' 'y' WHITESPACE  WHITESPACE <- B  B <- ' '",
      { "x y ", "xy " }
    )
    assert_converts(peg.compile "A <- EMPTY '' LF  EMPTY <- 'e'  LF <- 'f'", { "ef", "\n" })
  end)

  it("converts Pegged where its shapes change nothing", function()
    local g = peg.compile "G: A < :'(' ~(digit+) B ^eol?  B <- ~C list(C, ',') spacing  C <- 'c'"
    assert_converts(g, { "( 1 2 c c,c", "(1cc\n", "(c" })
  end)

  it("writes Pegged in its own notation, with the latest of each definition", function()
    local g = peg.compile(
      "A < L('a') {act}\n# note\nL(x, s=',') <- x (:s x)*\nB <- '<'",
      { notation = "pegged" }
    )
    g = g:extend "B <~ L('b', ';') | '{'\nC <- B"
    local text = "Grammar:\n  A < L('a') {act}\n# note\n  L(x, s=',') <- x (:s x)*\n"
    assert.equal(text .. "  B <~ L('b', ';') | '{'\n  C <- B", tostring(g))
    assert.equal(
      "B",
      peg.compile(tostring(peg.compile("G: A <- B\nB <- 'b'", { start = "B" }))).start
    )
    assert.is_true(
      peg.compile(tostring(peg.compile("digit+", { notation = "pegged" }))):accepts "12"
    )
  end)

  it("breaks Pegged's long lines between tokens and inside comments", function()
    local body = ("'a #b' / [ c] {x + y} / "):rep(12) .. "'z' # " .. ("note "):rep(40)
    local g = peg.compile("G:\r\n  A < " .. body .. "\r\n  B <- A A")
    local text = tostring(g)
    for line in text:gmatch "[^\n]+" do
      assert.is_true(#line <= 100, line)
    end
    assert.equal(40, select(2, text:gsub("note", "")))
    assert.equal(text, tostring(peg.compile(text)))
    assert.same(g.rules, peg.compile(text).rules)
    assert_alike(g, peg.compile(text), { "a #b", "c", "z", "note" })
  end)

  it("refuses the values that JSON cannot say, which a table can", function()
    for _, case in ipairs({
      { { [2] = "b" }, "keys that are not strings", '{[2]="b"}' },
      { { "a", x = 1 }, "keys that are not strings", '{["x"]=1,[1]="a"}' },
      { { { x = { [true] = 1 } } }, "keys that are not strings", "[true]=1" },
      { -math.huge, "an infinite number", "-math.huge" },
      { { ["\xFF"] = 1 }, "not UTF-8", '{["\\xFF"]=1}' },
    }) do
      local g = crlf_of({ kind = "terminal", value = case[1] })
      assert_refuses(g, "crlf", case[2])
      assert.matches(case[2], support.raised(g.format, g), 1, true)
      assert.is_true(peg.compile(g:totable()):accepts({ case[1] }))
      assert.matches(case[3], tostring(g:totable()), 1, true)
      assert.matches("g:totable", tostring(g))
    end
    assert_refuses(crlf_of({ kind = "range", from = 0, to = math.huge }), "crlf", "infinite")
    local value = { { "é", 0.1, peg.null }, { x = { y = false } } }
    assert.is_true(
      peg.compile(crlf_of({ kind = "terminal", value = value }):format()):accepts({ value })
    )
  end)

  it("takes a reversed count for its maximum", function()
    local g = peg.compile 'a = { "x"{3,2} ~ "y" }'
    assert_converts(g, { "xy", "xxy", "xxxy" })
    assert.same({ "xxy" }, g:examples())
    assert.matches(">2 times<", g:diagram())
  end)

  it("writes ABNF in its own notation, and says why no PEG will do", function()
    local g =
      peg.compile('a = 1*2b ["x"] *DIGIT\nb = %s"Q" / %x30-39\nb =/ 0<no>', { notation = "abnf" })
    local text = '; Compile with { notation = "abnf" }.\na = 1*2b ["x"] *DIGIT\n'
    assert.equal(text .. 'b = %s"Q" / %x30-39 / 0<no>', tostring(g))
    assert_refuses(g, "pest", "context-free")
    assert.matches("context-free", support.raised(g.totable, g), 1, true)
  end)

  it("says the options start, keep and spacing", function()
    local text = "A <- B C  B <- 'b'  C <- 'c' B"
    assert_converts(peg.compile(text, { start = "C" }), { "cb", "bcb" })
    assert_converts(peg.compile(text, { spacing = true }), { "b c\tb", " bcb" }, { "pest", "ford" })
    local kept = peg.compile(text, { keep = { "B" } })
    assert_alike(kept, peg.compile(kept:format()), { "bcb" })
    assert_refuses(kept, "ford", "the option keep")
  end)

  it("notes the options that no text can say", function()
    local bytes = peg.compile("A <- [\\x80-\\xFF] 'é'", { encoding = "bytes" })
    for _, notation in ipairs({ "pest", "ford", "crlf" }) do
      assert.matches('Compile with { encoding = \\?"bytes\\?" }', bytes:format(notation))
      assert_alike(bytes, peg.compile(bytes:format(notation), { encoding = "bytes" }), { "\xFFé" })
    end
    local text = 'a = { b ~ b }\nb = @{ "x" ~ "y" }\nWHITESPACE = _{ " " }'
    local g = peg.compile(text, { keep = { "a" } })
    assert.matches("the option keep", support.raised(g.format, g))
    assert.equal('// Compile with { start = "a", keep = { "a" } }.\n' .. text, tostring(g))
  end)

  it("refuses bad arguments", function()
    local g = peg.compile "'a'"
    assert.matches("bad argument #1 to 'format'", support.raised(g.format, g, "yacc"))
    assert.matches("string expected, got table", support.raised(g.format, g, {}))
    assert.matches("bad self", support.raised(g.format, "pest"))
  end)

  for _, notation in ipairs({ "pest", "ford", "pegged" }) do
    it("keeps the behaviour of random grammars in " .. notation, function()
      local converted = 0
      for seed = 1, tonumber(os.getenv "RANDOM_GRAMMARS") or 40 do
        math.randomseed(seed)
        local grammar = random_grammar(notation)
        local source, options = render(grammar)
        local g = peg.compile(source, options)
        for _, target in ipairs({ false, "pest", "ford", "crlf" }) do
          local ok, text = pcall(g.format, g, target or nil)
          assert(ok or text:find "cannot say", text)
          local other = ok and peg.compile(text, { encoding = options.encoding })
          for _, rule in ipairs(ok and grammar.rules or {}) do
            local subject = random_subject(grammar, rule):sub(1, 16)
            local expected = outcome(g, subject, rule.name)
            local actual = outcome(other, subject, rule.name)
            assert.equal(expected, actual, source .. text)
          end
          converted = converted + (ok and 1 or 0)
        end
      end
      assert.is_true(converted >= 30)
    end)
  end
end)

describe("g:totable", function()
  it("gives the crlf form", function()
    local round = {
      kind = "alternative",
      of = { { kind = "range", from = 97, to = 99 }, { kind = "rule", name = "B" } },
    }
    local rules = { A = { kind = "plus", expr = round }, B = { kind = "terminal", value = 233 } }
    local g = peg.compile "A <- ([a-c] / B)+  B <- 'é'"
    assert.same({ lang = "PEG", ast = { kind = "grammar", rules = rules } }, g:totable())
  end)

  it("remembers the start rule", function()
    local g = peg.compile "A <- '(' B  B <- A / 'b'  C <- A"
    assert.equal("A", peg.compile(g:totable()).start)
    assert.equal("C", peg.compile(g:totable(), { start = "C" }).start)
  end)

  it("shares nothing with the grammar", function()
    local g = crlf_of({ kind = "terminal", value = { 1 } })
    g:totable().ast.rules.a.value[1] = 2
    assert.same({ 1 }, g:totable().ast.rules.a.value)
  end)

  it(
    "prints its first lines",
    function()
      assert.matches("\n%.%.%. and %d+ more lines$", tostring(peg.compile("A <- LETTER"):totable()))
    end
  )
end)

describe("g:extend", function()
  it("adds and replaces rules, and leaves the original alone", function()
    local g = peg.compile "A <- B+  B <- 'b'"
    local extended = g:extend "B <- C / 'b'  C <- 'c'"
    assert.equal("A <- B+\nB <- C / 'b'\nC <- 'c'", tostring(extended))
    assert.same({ true, false }, { extended:accepts "bc", g:accepts "bc" })
  end)
end)
