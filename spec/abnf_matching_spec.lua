-- Matching ABNF with its context-free meaning: trees, values, errors, hard cases and limits.
local peg = require "peg"
local support = require "spec.support"

local function abnf(source, options)
  options = options or {}
  options.notation = "abnf"
  return peg.compile(source, options)
end

local json = peg.load "examples/json.abnf"
local settings = peg.load "examples/settings.abnf"
local uri = peg.load "examples/uri.abnf"

describe("the tree of an ABNF match", function()
  for _, case in ipairs({
    { "gives back what the rest needs", 'r = w "s"\nw = 1*ALPHA', "cats", "r(0,4 w(0,3))" },
    { "is of the longest prefix", 'r = a / b\na = "x"\nb = "xx"', "xxx", "r(0,2 b(0,2))" },
    { "prefers an earlier alternative", 'r = a / b\na = "x"\nb = "x"', "x", "r(0,1 a(0,1))" },
    { "prefers more rounds", 'r = a a\na = *"x"', "xx", "r(0,2 a(0,2) a(2,2))" },
    { "prefers order to length", 'r = a a\na = "" / "x"', "x", "r(0,1 a(0,0) a(0,1))" },
    { "has no empty round in a loop", 'r = *a\na = "" / "x"', "xx", "r(0,2 a(0,1) a(1,2))" },
    { "fills a count with empty rounds", 'r = 2*a\na = ["x"]', "x", "r(0,1 a(0,1) a(1,1))" },
    { "has no rule directly in itself", 'r = r / "x"', "x", "r(0,1)" },
    {
      "nests to the left when that comes first",
      'r = r "-" r / DIGIT',
      "1-2-3",
      "r(0,5 r(0,3 r(0,1) r(2,3)) r(4,5))",
    },
    {
      "nests to the right when that comes first",
      'r = DIGIT / r "-" r',
      "1-2-3",
      "r(0,5 r(0,1) r(2,5 r(2,3) r(4,5)))",
    },
    { "counts bytes", "r = *c c\nc = %x80-10FFFF", "é€😀", "r(0,9 c(0,2) c(2,5) c(5,9))" },
  }) do
    it(case[1], function() assert.equal(case[4], support.tree(abnf(case[2]):match(case[3]))) end)
  end

  it("has only the kept rules below its root", function()
    local g = peg.load("examples/json.abnf", { keep = { "number", "array" } })
    assert.equal("text(0,8 array(1,8 number(2,3) number(5,6)))", support.tree(g:parse " [1, 2] "))
  end)

  it("can be evaluated", function()
    local actions = {
      object = peg.as.map(),
      array = peg.as.list(),
      string = peg.as.text(function(text) return text:sub(2, -2) end),
      number = peg.as.number(),
    }
    assert.same({ a = { 1, { "é" } } }, json:parse('{ "a" : [ 1 , [ "é" ] ] }'):eval(actions))
  end)
end)

describe("an ambiguous ABNF rule", function()
  local plural = abnf 'word = stem %s"s"\nstem = 1*ALPHA'

  it("is searched for", function()
    assert.equal("dogs", plural:find("cats, é dogs", nil, 5).text)
    assert.same({ "a <cat>, <dog>", 2 }, {
      plural:gsub("a cats, dogs", function(m) return "<" .. m[1].text .. ">" end),
    })
  end)

  it("has the values that a PEG of the same shape has", function()
    local body = '2DIGIT ["x"] *(%s"ab" / %x63) "" 0"y" *"z"'
    local decided, ambiguous = abnf(body), abnf(body .. " / DIGIT")
    for _, subject in ipairs({ "12", "12XabcZz!" }) do
      assert.same(decided:apply(subject), ambiguous:apply(subject))
    end
    assert.same({ value = { { 49 }, 50 }, remainder = { 33 } }, abnf("*DIGIT DIGIT"):apply "12!")
  end)

  it("matches an array", function()
    assert.equal("word(0,3 stem(0,2))", support.tree(plural:match({ 65, 115, 115, true })))
    assert.equal(3, select(2, plural:parse({ 65, 66, "s" })).position)
  end)

  it("cannot be traced, unlike one that lookahead decides", function()
    assert.matches("context%-free", tostring(support.raised(plural.trace, plural, "cats")))
    assert.equal("stem", plural:trace("cats", "stem")[1].rule)
  end)
end)

describe("a mismatch in ABNF", function()
  local function failure(g, subject)
    local _, err = g:parse(subject)
    return { err.position, err.expected, err.rule }
  end

  it("names tokens and the rule that holds them", function()
    assert.same({ 6, { '":"' }, "colon" }, failure(json, '{"a" 1}'))
    assert.same({ 10, { '","', '"]"' }, "array" }, failure(json, '{"a": [""}'))
    assert.same({ 3, { "end of input" }, "text" }, failure(json, "[]]"))
  end)

  it(
    "has optional whitespace only if there is nothing else",
    function()
      assert.same(
        { 3, { "LF" }, "gap" },
        failure(abnf 'r = "a" gap gap "b"\ngap = *(SP / CRLF)', "a\rb")
      )
    end
  )

  it("lies where a literal starts", function()
    local g = abnf 'r = *"a" ("abcd" / "a" "x")'
    assert.same({ 2, { '"a"', '"abcd"', '"x"' }, "r" }, failure(g, "abc!"))
  end)

  it(
    "is incomplete at the end",
    function() assert.is_true(select(2, json:parse "[1,").incomplete) end
  )

  it("is one of encoding at an ill-formed byte", function()
    local _, err = json:parse '["é\255"]'
    assert.same({ "encoding", 5 }, { err.kind, err.position })
    assert.equal("[]", json:match("[]\255").text)
  end)
end)

-- Each of these would take minutes if its time were quadratic.
describe("a hard case for ABNF:", function()
  local N = 100000

  local function check(g, text, rule, count)
    assert.equal(count, #g:parse(text):all(rule))
    assert.equal(#text + 1, select(2, g:parse(text .. "\0")).position)
  end

  it(
    "blanks that two rules share",
    function() check(json, "[" .. (" "):rep(N) .. "[]" .. (" "):rep(N) .. "]", "array", 2) end
  )

  it(
    "a list that recurs on the right",
    function() check(settings, "a = [" .. ("1 , "):rep(N // 4) .. "]", "values", N // 4) end
  )

  it("a list that recurs on the left", function()
    local g = abnf 'sum = sum *SP "+" *SP term / term\nterm = DIGIT / "(" *SP sum ")"'
    check(g, "1" .. (" + 1"):rep(N // 4), "sum", N // 4 + 1)
  end)

  it("a list that both loops and recurs", function()
    for _, item in ipairs({ "1*DIGIT", '1*DIGIT / 1*DIGIT "-" 1*DIGIT' }) do
      local g = abnf('list = item *("," list)\nitem = ' .. item)
      check(g, ("12,"):rep(N // 4) .. "3", "list", N // 4 + 1)
      assert.equal(N // 4 * 3, g:scan(("12,"):rep(N // 4)))
      assert.same(
        { { 49 }, { { 44, { { 50 }, { { 44, { { 51 }, {} } } } } } } },
        g:apply("1,2,3").value
      )
    end
  end)

  it("deep nesting under alternatives that begin alike", function()
    local depth = N // 4
    check(settings, "a = " .. ("["):rep(depth) .. ("]"):rep(depth), "array", depth)
  end)

  it(
    "loops within loops",
    function() check(abnf 'r = *(1*a) *a\na = "a"', ("a"):rep(N), "a", N) end
  )

  it("a search that fails late from every start", function()
    local letters = ("a"):rep(5 * N)
    assert.is_nil(abnf('1*ALPHA ALPHA "@"'):find(letters))
    assert.equal(5 * N, select(2, abnf('1*ALPHA "@" / "a"'):gsub(letters, "")))
  end)

  it("huge counts", function()
    assert.equal(N + 1, abnf('99999*100000"a" ["ab"]'):scan(("a"):rep(N + 5)))
    assert.is_false(abnf('4000000000"a" / "a"'):accepts "aaa")
    local g = abnf 'r = 4000000000("" / a) 4000000000*["b"]\na = "a"'
    assert.equal("r(0,3 a(0,1) a(1,2))", support.tree(g:parse "aab"))
  end)

  it("rules that derive themselves in many ways", function()
    local g = abnf 'r = 2*"a" / 1*s\ns = 1*3(1*3(*2r)) / "baa"'
    assert.is_truthy(g:parse "baaaabaa")
  end)

  it("a long chain of rules", function()
    local lines = {}
    for i = 1, 5000 do
      lines[i] = ('r%d = r%d "a" / r%d "b"\n'):format(i, i + 1, i + 1)
    end
    check(abnf(table.concat(lines) .. 'r5001 = "x"'), "x" .. ("ab"):rep(2500), "r5001", 1)
  end)
end)

describe("a limit on an ABNF match", function()
  local CUBIC, LETTERS = 's = s s / "a"', ("a"):rep(20000)

  for option, value in pairs({ max_memory = 100000, timeout = 0.02 }) do
    it("is reported for " .. option .. ", and leaves the grammar usable", function()
      local g = abnf(CUBIC, { [option] = value })
      for _, method in ipairs({ "parse", "accepts", "find" }) do
        local result, err = g[method](g, LETTERS)
        assert.is_nil(result)
        assert.equal("limit", err.kind)
        assert.matches(option, err.message)
        assert.is_truthy(g[method](g, "aaa"))
      end
    end)
  end

  it("counts the tree, and not what earlier attempts learnt", function()
    local g = abnf('r = *(a / "(" r ")") [a]\na = "a"', { max_memory = 200000 })
    assert.is_true(g:accepts(LETTERS))
    assert.equal("limit", select(2, g:parse(LETTERS)).kind)
    for depth = 1, 40 do
      assert.is_truthy(g:parse(("(a"):rep(depth) .. (")"):rep(depth)))
    end
  end)

  it("can be Ctrl-C", function()
    local output = support.run_in_host(([[
      local g = peg.compile(%q, { notation = "abnf", timeout = 20 })
      print(host.pcall_signalled(host.SIGINT, g.match, g, ("a"):rep(20000)))
      print(g:scan "aaa")
    ]]):format(CUBIC))
    assert.matches("^false\t[^\n]*interrupted!\n4\n", output)
  end)
end)

describe("the example grammars in ABNF", function()
  it("tell the kinds of host apart", function()
    for text, kind in pairs({
      ["ftp://10.0.0.255/"] = "IPv4address",
      ["ftp://10.0.0.256/"] = "reg-name",
      ["ftp://me:10.0.0.1@10.0.0.1.example:21"] = "reg-name",
      ["ftp://[1::2:10.0.0.1]"] = "IPv6address",
      ["ftp://[v1.x]"] = "IPvFuture",
    }) do
      assert.equal(kind, uri:parse(text):only("host")[1].rule)
    end
  end)

  it("allow at most eight groups in an address", function()
    for before = 0, 8 do
      for after = 0, 8 do
        local text = ("a"):rep(before, ":") .. "::" .. ("b"):rep(after, ":")
        assert.equal(before + after < 8, uri:accepts(text, "IPv6address"), text)
      end
    end
  end)

  it("read real JSON and settings", function()
    assert.is_truthy(json:parse_file "examples/planets.json")
    assert.is_false(json:accepts "[01]")
    local text = '# top\n[a . "b"]\nc.d = [ 1.5e3, # one\n { e = true }, ]\r\n'
    assert.equal(2, #settings:parse(text):all "pair")
    assert.is_false(settings:accepts "a = [1,,]")
  end)
end)
