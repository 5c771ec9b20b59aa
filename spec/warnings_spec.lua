-- g.warnings: each kind of slip, and the grammars that only look like one.
local peg = require "peg"
local random_grammar = require "spec.random.grammar"
local random_subject = require "spec.random.subject"
local render = require "spec.random.render"

local BLANKS = ' WHITESPACE = _{ " " | NEWLINE }'

local function assert_warns(cases)
  for _, case in ipairs(cases) do
    local warnings = peg.compile(case[1]).warnings
    assert.equal(1, #warnings, case[1] .. "\n" .. tostring(warnings))
    assert.matches(case[2], warnings[1].message, 1, true)
  end
end

local function assert_quiet(texts, options)
  for _, text in ipairs(texts) do
    assert.equal("no warnings", tostring(peg.compile(text, options).warnings), text)
  end
end

describe("g.warnings", function()
  it("names left recursion that is tangled, and not that which has one head", function()
    local function rules(count, body)
      local lines = {}
      for i = 1, count do
        lines[i] = ("R%d <- %s / 'x'"):format(i, body(i))
      end
      return table.concat(lines, "\n")
    end
    local all = "R1 'a' / R2 'b' / R3 'c' / R4 'd' / R5 'e'"
    assert_warns({ { rules(5, function() return all end), "5 left-recursive rules start with" } })
    assert_quiet({ rules(5, function(i) return i == 1 and all or "R1 'z'" end) })
  end)

  it("names text that can be tried under ever more stacks", function()
    local chain = { [10] = "r10 = { PEEK_ALL }" }
    for i = 1, 9 do
      chain[i] = ('r%d = { PUSH_LITERAL("a") ~ r%d ~ "!" | r%d }'):format(i, i + 1, i + 1)
    end
    assert_warns({
      { 'a = { PUSH("x") ~ a ~ "!" | "x" ~ a | PEEK_ALL }', "under another stack" },
      { 'a = { (PUSH("x") ~ b ~ "!")? ~ "x" ~ b }  b = { a | POP }', "under another stack" },
      { table.concat(chain, "\n"), "under another stack" },
    })
    assert_quiet({
      'a = { PUSH("x") ~ a ~ "!" | "y" ~ a | PEEK_ALL }',
      'a = { PUSH("x") ~ a ~ DROP ~ "!" | "x" ~ a | "y" }',
      'e = { open ~ (!close ~ e)* ~ close | "<x" }  open = { "<" ~ PUSH("x") }  close = { POP }',
      'block = { (PEEK_ALL ~ "-" ~ (PUSH(" "+) ~ block ~ DROP)?)+ }',
    })
  end)

  it("gives each with its rule and place, in order, and prints it", function()
    local g = peg.compile("A <- B\nB <- 'é' / 'éa'\nC <- .* .", { name = "g.peg" })
    local warnings = g:extend("A <- 'x' / 'x'").warnings
    local places = {}
    for i, warning in ipairs(warnings) do
      places[i] = { warning.rule, warning.line, warning.column }
    end
    assert.same({ { "B", 2, 12 }, { "C", 3, 9 }, { "A", 1, 12 } }, places)
    assert.matches("^g.peg:2:12: in B, the alternative 'éa' can never match", tostring(warnings))
    assert.matches("^extension:1:12: in A, ", tostring(warnings[3]))
  end)

  it("cannot be changed", function()
    local g = peg.compile "'a' / 'a'"
    g.warnings[1].line = 7
    table.remove(g.warnings)
    assert.equal(1, g.warnings[1].line)
  end)

  it("has no place in a table", function()
    local warning = peg.compile(peg.compile("A <- . / 'a'"):totable()).warnings[1]
    assert.same({ "A" }, { warning.rule, warning.line, warning.column })
    assert.matches("^grammar: in A, ", tostring(warning))
  end)

  it("finds a hidden alternative", function()
    assert_warns({
      { "'in' / 'int'", "put 'int' before 'in'" },
      { "'a'? / 'b' / 'c'", "'b' is never tried, because 'a'? comes first and always succeeds" },
      { "'IN'i / 'int'", "put 'int' before 'IN'i" },
      { "A <- Name / 'if' Name  Name <- [a-z]+ ' '*", "put 'if' Name before Name" },
      { "A <- B / B '+' A  B <- '(' A ')' / 'x'", "put B '+' A before B" },
      { "A <- B / C  B <- '<'  C <- '<'", "C repeats an earlier one; remove it" },
      { "(!'x' .) / 'y'", "'y' can never match" },
      { "[0-9]+ / [0-9]+ '.' [0-9]+", "put [0-9]+ '.' [0-9]+ before [0-9]+" },
      { 'a = { "a" | "a" ~ "b" }' .. BLANKS, 'put "a" ~ "b" before "a"' },
      { "G: A < 'in' / 'int'", "put 'int' before 'in'" },
      { "A <- B '<' / B '<=' B  B <- 'b'+", "put B '<=' B before B '<'" },
      { 'a = { b ~ "x"? | b ~ "y" } b = { "b" }' .. BLANKS, 'put b ~ "y" before b ~ "x"?' },
    })
    assert_quiet({
      "'int' / 'in'",
      "'in' ![a-z] / 'int'",
      "'in' / 'int'i",
      "'a' / 'b'?",
      "[a-m] / [a-z]",
      "('a' / 'b') 'c' / 'abc'",
      "A <- A 'x' / A / ''",
      "G: A <- 'in' | 'int'",
      'a = { "ab" | "a" ~ "b" }' .. BLANKS,
      'a = { PEEK | "b" }',
      "A <- B '<' B / B '<='  B <- 'b'+",
      'a = { b ~ "xy" | b ~ "x" ~ "y" } b = { "b" }' .. BLANKS,
    })
  end)

  it("finds a loop that takes what must follow it", function()
    assert_warns({
      { "[0-9]+ '0'", "write ([0-9] &[0-9])+ to leave the last round, or (!'0' [0-9])+ to stop" },
      { "'/*' .* '*/'", "back; write (!'*/' .)* to stop at the first" },
      { "a = { ANY* ~ ANY }", "or ANY+ for both" },
      { 'a = { ANY* ~ "end" }' .. BLANKS, '(!"end" ~ ANY)*' },
      { "A <- Name 'x'  Name <- [a-z] [a-z0-9]*", "the loop [a-z0-9]* at the end of Name" },
      { "G: A < B 'b'  B <- ' '+  Spacing <- ' '", "Spacing can never match" },
      { "A <- B* B  B <- '(' A? ')'", "or B+ for both" },
      { 'a = { "a"+ ~ "a" }' .. BLANKS, '"a" can never match' },
    })
    assert_quiet({
      "[0-9]+ '.'",
      "[0-9]+ '0'?",
      "'ab'* 'a'",
      "[0-9]{1,3} '0'",
      "(!'*/' .)* '*/'",
      "[a-m]* [a-z]",
      "G: A < 'a'* 'b'  B <- ('a'?)* 'b'",
      'a = { n ~ "0" } n = @{ ASCII_DIGIT+ }' .. BLANKS,
      'a = { "a"* ~ "a" }' .. BLANKS,
      "a = @{ b ~ ANY } b = !{ ANY* }" .. BLANKS,
    })
    assert_quiet({ "'a'* 'a'" }, { spacing = true })
  end)

  it("offers no loop that could never take a round", function()
    local message = peg.compile("'a'+ 'a'+").warnings[1].message
    assert.matches("write %('a' &'a'%)%+ to leave the last round$", message)
  end)

  it("finds blanks that spacing has taken", function()
    assert_warns({
      { "G: A < 'a' ' ' 'b'", "the spacing before it has already skipped" },
      { "G: A <- B '\\n'  B < 'b'", "the spacing at the end of B" },
    })
    local warning = peg.compile("'a' ' ' 'b'", { spacing = true }).warnings[1]
    assert.matches("remove it, or compile without the option spacing", warning.message)
  end)

  it("finds whitespace that was skipped already", function()
    assert_warns({
      { 'a = { "a" ~ WHITESPACE+ ~ "b" }' .. BLANKS, "write a = ${ ... } or @{ ... }" },
      { 'a = { "a" ~ NEWLINE }' .. BLANKS, "NEWLINE can never match" },
      { 'a = @{ b } b = !{ "a" ~ " " }' .. BLANKS, "has already skipped WHITESPACE" },
      { 'a = { "a" ~ (COMMENT | WHITESPACE) } COMMENT = { "#" ~ "!" }' .. BLANKS, "skipped" },
    })
    assert_quiet({
      'a = ${ "a" ~ WHITESPACE+ ~ "b" }' .. BLANKS,
      'a = @{ b } b = { "a" ~ WHITESPACE+ ~ "b" }' .. BLANKS,
      'a = { WHITESPACE+ ~ "a" ~ WHITESPACE* ~ (NEWLINE | EOI) }' .. BLANKS,
      'a = { "a" ~ " " }',
    })
  end)

  it("finds recursion with no way out, at its cause", function()
    assert_warns({
      { "E <- E '+' N  N <- [0-9]", "E '+' N can never match" },
      { "L <- 'x' ',' L", "does not lead back to L" },
      { "S <- A 'x'  A <- '(' B ')' / B+  B <- '[' A", "does not lead back to A" },
      { "E <- '(' E ')' / T  T <- T 'x'", "does not lead back to T" },
    })
    assert_quiet({ "L <- 'x' (',' L)?", "L <- '(' L* ')'", "A <- 'a' !A", "A <- 'a' A / ''" })
  end)

  it("finds recursion on both sides", function()
    assert_warns({
      { "E <- E '-' E / [0-9]", "E '-' E is both left- and right-recursive" },
      { "E <- Sum / [0-9]  Sum <- E '+' E", "in place of the last E" },
      { "G: E < E '-' E / digit", "nests to the right" },
    })
    assert_quiet({
      "E <- E '-' N / N  N <- [0-9] / '(' E ')'",
      "E <- N '^' E / N  N <- [0-9]",
      "E <- E '[' E ']' / 'x'",
      "S <- '(' L ')'  L <- K '+' K  K <- M L / 'x'  M <- S",
    })
  end)

  it(
    "finds what is reversed or ignored",
    function()
      assert_warns({
        { "a = { 'z'..'a' }", "never matches; write 'a'..'z'" },
        { "a = { '\\''..'!' }", "write '!'..'\\''" },
        { "a = { 'z' /* 'x'..'y' */ .. 'a' }", "write 'a'..'z'" },
        { 'a = { "x"{3,2} }', "it means {2}; write {2,3}" },
        { "G: A <- 'a' { act }", "ignored" },
      })
    end
  )

  it("has none of these for ABNF, where they are no slips", function()
    local text = 'a = ("in" / "int") *DIGIT "0" / a "-" a'
    assert_quiet({ text }, { notation = "abnf" })
  end)

  it("copes with long chains and wide choices, and cuts its list", function()
    local rules, words = {}, {}
    for i = 1, 2000 do
      rules[i], words[i] = ("R%d <- R%d"):format(i, i + 1), ("'k%d'"):format(i)
    end
    local text = ("S <- R1 / %s\n%s\nR2001 <- 'k'"):format(
      table.concat(words, " / "),
      table.concat(rules, "\n")
    )
    local warnings = peg.compile(text).warnings
    assert.equal(2000, #warnings)
    assert.matches("\n%.%.%. and 19%d%d more warnings$", tostring(warnings))
  end)

  -- If something can never match, then making it fail changes nothing.
  for notation, failure in pairs({ pest = '!"" ~ ', ford = "[] ", pegged = "fail " }) do
    it("is right about random grammars in " .. notation, function()
      local checked = 0
      for seed = 1, tonumber(os.getenv "RANDOM_GRAMMARS") or 40 do
        math.randomseed(seed)
        local grammar = random_grammar(notation)
        local source, options = render(grammar)
        options.keep = nil
        local g = peg.compile(source, options)
        for _, warning in ipairs(g.warnings) do
          -- Pegged's spacing lies inside a terminal's operators, so no failure can go before it.
          local is_starved = notation ~= "pegged" and warning.message:find "can never match"
          if is_starved or warning.message:find "^the alternative" then
            local line = #source:match("^" .. ("[^\n]*\n"):rep(warning.line - 1)) + 1
            local at = utf8.offset(source, warning.column, line)
            if notation == "pegged" then at = source:sub(1, at - 1):match "^.*/ ()" end
            local failing = peg.compile(source:sub(1, at - 1) .. failure .. source:sub(at), options)
            for _ = 1, 10 do
              local subject = random_subject(grammar, grammar.rules[warning.rule])
              local why = ("%s\n%s\n%q"):format(source, warning, subject)
              local expected, limit = g:scan(subject, warning.rule)
              local actual, other_limit = failing:scan(subject, warning.rule)
              assert(not limit and not other_limit and actual == expected, why)
            end
            checked = checked + 1
          end
        end
      end
      assert.is_true(checked >= 10)
    end)
  end
end)

describe("a keyword that can run into a name", function()
  local PEST = ' name = @{ ASCII_ALPHA+ }  WHITESPACE = _{ " " }'

  local function count(source, options)
    local found = 0
    for _, warning in ipairs(peg.compile(source, options).warnings) do
      found = found + (warning.message:find "can run into" and 1 or 0)
    end
    return found
  end

  it("gets a warning wherever the blanks between them may be absent", function()
    local warning = peg.compile('s = { "let" ~ name }' .. PEST).warnings[1]
    assert.matches('the keyword "let" can run into name.*compile with word', warning.message)
    assert.same({ "s", 1, 7 }, { warning.rule, warning.line, warning.column })
    assert.equal(1, count "S <- 'let' _ [a-z]+  _ <- ' '*")
    assert.equal(1, count "S <- LET [a-z]+  LET <- 'let' ' '*")
    assert.equal(1, count "G: S < 'let' identifier")
  end)

  it("gets none where something keeps them apart, or no blank was meant", function()
    assert.equal(0, count('s = { "let" ~ name }' .. PEST, { word = "[a-z]" }))
    assert.equal(0, count('s = { k ~ name }  k = @{ "let" ~ !ASCII_ALPHA }' .. PEST))
    assert.equal(0, count('s = @{ "let" ~ name }' .. PEST))
    assert.equal(0, count('s = { "if" ~ "(" ~ name }' .. PEST))
    assert.equal(0, count "S <- 'let' ' '+ [a-z]+ / 'data' [a-z]+")
  end)

  it("gets three warnings at most", function()
    local warnings = peg.compile("s = { " .. ('"let" ~ name ~ '):rep(5) .. "EOI }" .. PEST).warnings
    assert.equal(3, #warnings)
    assert.matches("likewise in 2 more", warnings[3].message)
  end)
end)

describe("an escape \\u with too many digits", function()
  it("gets a warning in Ford's notation", function()
    local warnings = peg.compile([=[S <- [\u0080-\u10FFFF]]=]).warnings
    assert.same({ 1, 14 }, { #warnings, warnings[1].column })
    assert.matches("write \\u{10FFFF}", warnings[1].message, 1, true)
    assert.equal(1, #peg.compile([[S <- '\u1F600']]).warnings)
    assert.equal(1, #peg.compile([=[S <- [ -\u1FFFF]]=]).warnings)
  end)

  it(
    "gets none where a letter or a digit just follows",
    function()
      assert.equal(0, #peg.compile([=[S <- 'caf\u00e9d' [\u00C0-\u00FFa-f] [\u20280-9]]=]).warnings)
    end
  )
end)
