-- Making grammars: options, fields, the rule argument, and a grammar's life.
local peg = require "peg"
local support = require "spec.support"

local raised = support.raised

local NUMBER = [[
  number = { digits ~ "." ~ digits }
  digits = { digit+ }
  digit  = _{ '0'..'9' }
]]

describe("the module", function()
  it("exports only what the docs name", function()
    local names = {}
    for name in pairs(peg) do
      names[#names + 1] = name
    end
    table.sort(names)
    assert.equal("as compile help load null type unicode_version version", table.concat(names, " "))
  end)

  it("tells its types from all other values", function()
    local g = peg.compile "'a'"
    assert.equal("grammar", peg.type(g))
    assert.equal("match", peg.type(g:match "a"))
    assert.equal("error", peg.type(select(2, g:match "b")))
    for _, other in ipairs({ 1, "grammar", {}, io.stdout, peg.null, peg.as.text(), print }) do
      assert.is_nil(peg.type(other))
    end
    assert.is_nil(peg.type(nil))
  end)
end)

describe("a grammar", function()
  it("has its fields, and nil for any other", function()
    local g = peg.compile(NUMBER)
    assert.same({ "number", "digits", "digit" }, g.rules)
    assert.same({ "number", "pest", "auto" }, { g.start, g.notation, g.engine })
    assert.is_nil(g.nothing)
    assert.is_nil(g[1])
  end)

  it("is one rule named start when it is a bare expression", function()
    local g = peg.compile "[0-9]+"
    assert.same({ "start" }, g.rules)
    assert.equal("start", g:match("1").rule)
  end)

  it("cannot be changed", function()
    local g = peg.compile(NUMBER)
    assert.matches("immutable", raised(function() g.start = "digits" end))
    g.rules[1] = "other"
    assert.equal("number", g.rules[1])
  end)

  it("raises an error object when it is faulty", function()
    local err = raised(peg.compile, "a = { b }\nb = { c }", { name = "mine" })
    assert.same({ "grammar", "mine", 2, 7 }, { err.kind, err.name, err.line, err.column })
    assert.equal(17, err.position)
    assert.equal(
      ("mine:2:7: %s\n  2 | b = { c }\n    |       ^"):format(err.message),
      tostring(err)
    )
    assert.equal("grammar", raised(peg.compile, "a = {").name)
  end)

  it("raises, and does not crash, when used after its finalizer ran", function()
    local kept
    do
      local holder = setmetatable({}, { __gc = function(self) kept = self end })
      holder.g = peg.compile(NUMBER)
      holder.m, holder.next = holder.g:match "1.2", holder.g:gmatch "1.2"
      holder.err = select(2, holder.g:match "x")
    end
    collectgarbage()
    for _, use in ipairs({
      function() return kept.g:match "1.2" end,
      function() return kept.g:scan("1", "digits") end,
      function() return kept.g.rules end,
      function() return kept.m.rule end,
      function() return kept.m:first "digits" end,
      function() return kept.err.message end,
      kept.next,
    }) do
      assert.matches("finalized", raised(use))
    end
  end)

  it("raises when a finalizer uses it after the module has closed", function()
    local output = support.run(support.lua .. " -e " .. support.quote [[
      older = setmetatable({}, { __gc = function() print(pcall(G.scan, G, "a")) end })
      local peg = require "peg"
      newer = setmetatable({}, { __gc = function() G = peg.compile "'a'" end })
    ]])
    assert.matches("^false.*finalized", output)
  end)

  it("is collected at a pace that its size sets", function()
    local rules = {}
    for i = 1, 2000 do
      rules[i] = ("r%d <- 'some text' [a-z]+ / 'other text'"):format(i)
    end
    local source, alive = table.concat(rules, "\n"), setmetatable({}, { __mode = "k" })
    local rounds = 20 + collectgarbage "count" // 100
    collectgarbage()
    for _ = 1, rounds do
      alive[peg.compile(source)] = true
    end
    local count = 0
    for _ in pairs(alive) do
      count = count + 1
    end
    assert.is_true(count < rounds * 0.75, count .. " grammars are left")
  end)
end)

describe("the options", function()
  it("choose the start rule, the nodes, the encoding and the engine", function()
    assert.equal("digits", peg.compile(NUMBER, { start = "digits" }):match("1.2").rule)
    assert.equal("number(0,3)", support.tree(peg.compile(NUMBER, { keep = {} }):match "1.2"))
    assert.equal(2, #peg.compile(NUMBER, { keep = { "digits" } }):match "1.2")
    assert.equal(2, peg.compile(".", { encoding = "bytes" }):scan "é")
    assert.equal(3, peg.compile(".", { encoding = "utf8" }):scan "é")
    assert.equal("vm", peg.compile(NUMBER, { engine = "vm" }).engine)
  end)

  it("may be inherited", function()
    local options = setmetatable({ engine = "vm" }, { __index = { start = "digits" } })
    local g = peg.compile(NUMBER, options)
    assert.same({ "vm", "digits" }, { g.engine, g.start })
  end)

  it(
    "may be boundless",
    function()
      assert.is_true(
        peg.compile("'a'", { max_memory = math.huge, timeout = math.huge }):accepts "a"
      )
    end
  )

  for complaint, options in pairs({
    ["unknown option 'strat'"] = { strat = "digits" },
    ["unknown option '1'"] = { "pest" },
    ["'notation' must be .*, got \"yacc\""] = { notation = "yacc" },
    ["'encoding' must be"] = { encoding = "utf8\0" },
    ["'engine' must be"] = { engine = true },
    ["'start' must be a string"] = { start = 1 },
    ["'name' must be a string"] = { name = {} },
    ["'keep' must be an array of rule names, got \"digits\""] = { keep = "digits" },
    ["'keep' must be an array of rule names, got table"] = { keep = { digits = true } },
    ["'spacing' must be a boolean"] = { spacing = "yes" },
    ["'max_memory' must be a positive number of bytes, got 0"] = { max_memory = 0 },
    ["'timeout' must be a positive number"] = { timeout = 0 / 0 },
    ["table expected"] = "pest",
  }) do
    it(
      "are refused with " .. complaint,
      function()
        assert.matches("bad argument #2 .*" .. complaint, raised(peg.compile, NUMBER, options))
      end
    )
  end
end)

describe("the rule argument", function()
  local g = peg.compile(NUMBER)

  it(
    "gives a node even for a silent rule",
    function() assert.equal("digit(0,1)", support.tree(g:match("12", "digit"))) end
  )

  it("may be an expression or a built-in name", function()
    local m = g:match("12%", 'digits ~ "%"')
    assert.same({ 'digits ~ "%"', "12%", "12" }, { m.rule, m.text, m:first("digits").text })
    assert.equal(2, g:scan("ab", "ASCII_ALPHA"))
  end)

  it("suggests the nearest name", function()
    local message = raised(g.match, g, "1", "digts")
    assert.matches('has no rule "digts"; did you mean "digits"?', message, 1, true)
  end)

  it("shows the place of a fault in an expression", function()
    local err = raised(g.match, g, "1", "digits ~ digts")
    assert.same({ "grammar", "expression", 10 }, { err.kind, err.name, err.column })
    assert.matches("1 | digits ~ digts", tostring(err), 1, true)
  end)

  it("may be any number of different expressions, whose matches stay good", function()
    local first = g:match("0", '"0"')
    for i = 1, 1000 do
      assert.is_true(g:accepts(i .. "7", ('"%d" ~ digit'):format(i)))
    end
    collectgarbage()
    assert.equal('"0"', first.rule)
  end)
end)
