-- The option `import`, and ABNF as RFCs print it.
local peg = require "peg"
local support = require "spec.support"
local raised, tree = support.raised, support.tree

local function refusal(source, options)
  options.name = "main"
  return raised(peg.compile, source, options).message
end

describe("an import", function()
  local numbers = peg.compile("Number <- Digit+  Digit <- [0-9]", { name = "numbers" })
  local lists =
    peg.compile [[list = { "[" ~ #item = item* ~ "]" }  item = { 'a'..'z' }  WHITESPACE = _{ " " }]]

  it("supplies the names that the text lacks, from the first grammar that has them", function()
    local other = peg.compile "Number <- 'n'  Sign <- '-'"
    local g = peg.compile("S <- Sign Number", { import = { numbers, other } })
    assert.equal("S(0,2 Sign(0,1) Number(1,2 Digit(1,2)))", tree(g:parse "-1"))
    assert.equal("Digit(0,1)", tree(g:parse("1", "Digit")))
    assert.same({ "S" }, { table.unpack(g.rules) })
  end)

  it("keeps its helpers apart from the importer's rules", function()
    local g = peg.compile("S <- Number Digit  Digit <- 'x'", { import = { numbers } })
    assert.same({ true, false }, { g:accepts "1x", g:accepts "xx" })
    assert.is_true(g:accepts("x", "Digit"))
  end)

  it("gives its nodes the prefix, in every notation", function()
    for notation, source in pairs({
      ford = "S <- n::Number",
      pest = "S = { n::Number }",
      pegged = "G: S <- n::Number",
      crlf = '{"kind": "grammar", "rules": {"S": {"kind": "rule", "name": "n::Number"}}}',
    }) do
      local g = peg.compile(source, { import = { n = numbers } })
      assert.equal(notation, g.notation)
      assert.equal("S(0,1 n::Number(0,1 n::Digit(0,1)))", tree(g:parse "1"))
    end
    assert.is_true(peg.compile("n::Number '!'", { import = { n = numbers } }):accepts "1!")
  end)

  it("has its own whitespace and tags", function()
    local g = peg.compile('S = { list ~ list }  WHITESPACE = _{ "." }', { import = { lists } })
    assert.equal(
      "S(0,9 list(0,6 item#item(2,3) item#item(4,5)) list(7,9))",
      tree(g:parse "[ a b].[]")
    )
    assert.is_false(g:accepts "[] []")
    assert.is_false(g:accepts "[.]")
    assert.equal("S(0,4)", tree(peg.compile("S = @{ list }", { import = { lists } }):parse "[ a]"))
  end)

  it("has its own guards, and outlives its grammar's object", function()
    local guards = { N = function(text) return text ~= "0" end }
    local g =
      peg.compile("S <- N+", { import = { peg.compile("N <- [0-9]", { guards = guards }) } })
    guards.N = nil
    collectgarbage()
    collectgarbage()
    assert.equal(3, g:extend("T <- S"):scan("120", "T"))
  end)

  it("may come with an extension", function()
    local g = peg.compile("S <- 'a'"):extend("S <- n::Number", { import = { n = numbers } })
    assert.is_true(g:accepts "12")
    assert.matches("unknown option 'start'", raised(g.extend, g, "", { start = "S" }))
  end)

  it("is named, with the importer, in what goes wrong", function()
    assert.equal(
      'undefined rule "Numbr": it is not in "main", nor in its import "numbers"; '
        .. 'did you mean "Number"?',
      refusal("S <- Numbr", { import = { numbers } })
    )
    for why, options in pairs({
      ["ABNF imports only ABNF"] = { notation = "abnf" },
      ["the encoding"] = { encoding = "bytes" },
      ["clashes with an external"] = { externals = { Digit = print } },
    }) do
      options.import = { numbers }
      assert.matches('^"main" cannot import "numbers": .*' .. why, refusal('S = "a"', options))
    end
  end)

  it("must be a grammar, and not too deep a chain of them", function()
    assert.matches("a table of grammars", raised(peg.compile, "'a'", { import = { "x" } }))
    assert.matches(
      "a table of grammars",
      raised(peg.compile, "'a'", { import = { ["a b"] = numbers } })
    )
    local err = raised(function()
      local g = numbers
      for _ = 1, 300 do
        g = peg.compile("S <- 'a'", { import = { g } })
      end
    end)
    assert.matches("nested too deeply", err.message)
  end)

  describe("supplies rules with parameters", function()
    local library = peg.compile [[
      list(item, sep) = { item ~ (sep ~ item)* }
      group(x) = _{ "(" ~ list(x, comma) ~ ")" }
      many(x) = { x* }
      comma = { "," }
      WHITESPACE = _{ " " }
      start = { group("a") }
    ]]
    local function rules_of(match)
      local names = {}
      for node in match:elaboration() do
        names[#names + 1] = node.rule
      end
      return table.concat(names, " ")
    end

    it("which keep their own whitespace and helpers", function()
      local g = peg.compile(
        "S <- group(N) list(N, comma)  N <- [0-9] [0-9]  comma <- ';'",
        { import = { library } }
      )
      assert.equal("S list N comma N list N comma N", rules_of(g:parse "( 12 , 34 )56 ; 78"))
      assert.is_false(g:accepts "(1 2)34")
      assert.is_false(g:accepts "(12;34)56")
      assert.is_false(g:accepts "(12)34,56")
    end)

    it("under a prefix, through a second import, and to one's own parameters", function()
      local middle =
        peg.compile("row(x) <- lib::list(x, '|')  S <- row('a')", { import = { lib = library } })
      local g = peg.compile('s = { row("b" | "c") }', { import = { middle } })
      assert.equal("s row lib::list", rules_of(g:parse "b | c"))
      assert.is_true(peg.compile(g:format("ford", { trees = false })):accepts "b | c")
      assert.same({}, g.warnings)
      for _, text in ipairs(g:examples "s") do
        assert.is_true(g:accepts(text))
      end
      assert.matches("row", g:diagram())
    end)

    it("with the guards, words and labels of the grammar that wrote each part", function()
      local guards = { Twice = function(text) return #text < 8 end }
      local own = peg.compile(
        "Twice(x) <- x ' '? x 'do'?  S <- Twice('a')",
        { guards = guards, word = "[0-9do]" }
      )
      local g = peg.compile(
        "S <- Twice('if' / [0-9]+ / '!' '!'^bang) .*",
        { import = { own }, word = "[a-z]", labels = { bang = "a bang is missing" } }
      )
      assert.equal("if if", g:parse("if if")[1].text)
      assert.is_false(g:accepts "ifif")
      assert.is_false(g:accepts "1234 5678")
      assert.equal("1 2dox", g:parse("1 2dox").text)
      assert.equal("1 2do", g:parse("1 2dox")[1].text)
      assert.equal("1 2", g:parse("1 2do3")[1].text)
      assert.matches("a bang is missing", tostring(select(2, g:parse "!x")))
    end)

    it("and refuses a misuse at its place", function()
      local options = { import = { library } }
      for use, complaint in pairs({
        ["list('a')"] = "takes 2 arguments, not 1",
        ["many('a'?)"] = "loop cannot advance",
        ["group('a' 'b')"] = "make that argument a rule",
      }) do
        local fault = raised(peg.compile, "S <- 'x' " .. use, options)
        assert.matches(complaint, fault.message)
        assert.same({ 1, 10 }, { fault.line, fault.column })
      end
      local pegged = peg.compile "G:\n S <- L('a')\n L(x) <- x x"
      assert.matches("cannot be imported", refusal("T <- L('b')", { import = { pegged } }))
      assert.matches("cannot be imported", refusal("G:\n T <- many('b')", options))
      assert.is_true(peg.compile("T <- S", { import = { pegged } }):accepts "aa")
    end)
  end)

  it("is known to the tools", function()
    local g = peg.compile("S <- list '!'", { import = { lists } })
    assert.matches("cannot say the option import", raised(g.format, g))
    assert.matches("import = { ... } }.\nS <- list '!'", tostring(g), 1, true)
    assert.equal("[]!", g:examples()[1])
    assert.equal(0, #g.warnings)
    assert.equal("list", g:trace("[]!")[2].rule)
    assert.is_nil(g:diagram():find "item")
    assert.matches("item", g:diagram "list")
  end)
end)

describe("ABNF", function()
  local function abnf(source, import)
    return peg.compile(source, { notation = "abnf", import = import })
  end
  local uri = peg.load "examples/uri.abnf"

  it("reads a name in angle brackets as that rule", function()
    assert.equal(
      "path(0,2 ipchar(0,1) ipchar(1,2))",
      tree(abnf("path = 1*<ipchar>\nipchar = <ALPHA>"):parse "ab")
    )
    local g = abnf "a = <nothing>"
    assert.equal("grammar", raised(g.parse, g, "").kind)
  end)

  it("reads prose that starts with an imported name as that rule", function()
    local source = 'at = uri-host ":" port\nuri-host = <host, see [URI]>\nport = <port, see [URI]>'
    local m = abnf(source, { uri }):parse "a:80"
    assert.same({ "a", "80" }, { m:only("host").text, m:only("port").text })
    assert.equal("80", abnf(source, { u = uri }):parse("a:80"):only("u::port").text)
  end)

  it("reads HTTP's lists, in which empty elements do not count", function()
    for count, cases in pairs({
      ["#"] = { [""] = true, [", ,"] = true, ["a , b,"] = true, ["a b"] = false, ["a "] = false },
      ["1#"] = { [""] = false, [","] = false, [",\ta"] = true, ["a,,b"] = true },
      ["2#3"] = { ["a,"] = false, ["a,,b"] = true, ["a,b,c,"] = true, ["a,b,c,d"] = false },
    }) do
      local g = abnf("list = " .. count .. "( token )\ntoken = 1*ALPHA")
      for text, accepted in pairs(cases) do
        assert.equal(accepted, g:accepts(text), count .. " on " .. text)
        assert.equal(accepted, abnf(g:format()):accepts(text))
      end
    end
  end)

  it(
    "clips a range that runs beyond Unicode",
    function()
      assert.is_true(peg.compile("a = %x80-7FFFFFFF", { notation = "abnf" }):accepts "\u{10FFFF}")
    end
  )

  it("says why a name is taken, or cannot be added to", function()
    assert.matches("names ignore case", raised(abnf, 'Nat = "N"\nnat = DIGIT').message)
    assert.matches('a rule of "examples/uri.abnf"', raised(abnf, 'host =/ "x"', { uri }).message)
  end)
end)

describe("the example", function()
  for name, wanted in pairs({
    netstrings = '^"hello"\n""\n"a,b:"\nsubject:1:9: expected',
    ipv4 = "^192\t168\t0\t1\nsubject:1:9: 300 is above 255",
    headers = "^example.org\t8080\nb\nGET\nHEAD\nPUT\n$",
  }) do
    it(
      name .. ".lua runs",
      function()
        assert.matches(wanted, (support.run(support.lua .. " examples/" .. name .. ".lua")))
      end
    )
  end
end)
