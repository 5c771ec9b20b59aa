-- Decoders, and the actions that came with them.
local peg = require "peg"
local support = require "spec.support"

local as, raised = peg.as, support.raised

local DATE = "date <- year '-' month '-' day  year <- [0-9]{4}  month <- [0-9]{2}  day <- [0-9]{2}"
local NUMBERS = { year = as.number(), month = as.number(), day = as.number() }

local function collect(iterator)
  local all = {}
  for a, b in iterator do
    all[#all + 1] = b and { a, b } or a
  end
  return all
end

for _, engine in ipairs(support.engines) do
  local function compile(source, options)
    options = options or {}
    options.engine = engine
    return peg.compile(source, options)
  end

  describe("a decoder on the " .. engine .. " engine", function()
    local dates = compile(DATE)
    local date, word = dates:decoder(NUMBERS), compile("[a-z]+"):decoder()

    it("has a type of its own, and cannot be changed", function()
      assert.equal("decoder", peg.type(date))
      assert.equal("decoder of date", tostring(date))
      assert.matches("immutable", raised(function() date.match = nil end))
      assert.matches("peg.decoder expected", raised(date.match, dates, "x"))
      assert.matches("string or table expected", raised(date.match, date, 12))
    end)

    it("checks its actions at once, and keeps them", function()
      assert.matches('did you mean "year"', raised(dates.decoder, dates, { yaer = as.text() }))
      assert.matches("must be a function", raised(dates.decoder, dates, { ["*"] = 1 }))
      assert.matches("table expected", raised(dates.decoder, dates, "year"))
      local actions = { year = as.number() }
      local year = dates:decoder(actions)
      actions.year = as.text()
      collectgarbage()
      assert.equal(2026, year:match "2026-12-21")
    end)

    it("starts from a rule or an expression", function()
      assert.equal(12, dates:decoder(NUMBERS, "month"):parse "12")
      assert.same({ 21, 12 }, { dates:decoder(NUMBERS, "day '.' month"):parse "21.12" })
    end)

    it("parses, matches and finds", function()
      assert.same({ 2026, 12, 21 }, { date:parse "2026-12-21" })
      assert.same({ 2026, 12, 21 }, { date:match("on 2026-12-21!", 4) })
      assert.same({ 4, 13, 2026, 12, 21 }, { date:find "on 2026-12-21!" })
      assert.same({ n = 1 }, table.pack(date:match "2026/12"))
      assert.same({ n = 1 }, table.pack(date:find "2026/12"))
      assert.is_nil(word:match("abc", 5))
      assert.equal("c", word:match("abc", -1))
    end)

    it("gives the text where there are no values, but not from find", function()
      assert.equal("abc", word:match "abc1")
      assert.same({ 2, 3 }, { word:find "1ab" })
      assert.equal("2026-12-21", dates:decoder({ day = function() end }):parse "2026-12-21")
    end)

    it("returns the error of g:parse", function()
      local value, err = date:parse "2026-1x"
      assert.is_nil(value)
      assert.equal(tostring(select(2, dates:parse "2026-1x")), tostring(err))
    end)

    it("parses a file", function()
      support.with_file(
        "\u{FEFF}2026-12-21",
        function(path) assert.same({ 2026, 12, 21 }, { date:parse_file(path) }) end
      )
      support.with_file(
        "2026",
        function(path) assert.equal(path, select(2, date:parse_file(path)).name) end
      )
      assert.equal("file", select(2, date:parse_file "no/such/file").kind)
    end)

    it("takes arrays", function()
      local g = compile "s <- a a  a <- . ."
      assert.same({ { 1, 2 }, { 3, 4 } }, { g:decoder({ a = as.text() }):parse({ 1, 2, 3, 4 }) })
      assert.same({ 2, 3 }, g:decoder(nil, "a"):match({ 1, 2, 3, 4 }, 2))
      assert.same({ { 1, 2 }, { 3, 4 } }, collect(g:decoder(nil, "a"):gmatch({ 1, 2, 3, 4, 5 })))
      assert.equal(4, select(2, g:decoder():parse({ 1, 2, 3 })).position)
    end)

    it("replaces by a string, a table or a function", function()
      assert.same({ "due 21.12.2026", 1 }, { date:gsub("due 2026-12-21", "%3.%2.%1") })
      assert.same({ "<a>% <b>% c", 2 }, { word:gsub("a b c", "<%1>%%", 2) })
      assert.same({ "1 b", 2 }, { word:gsub("a b", { a = 1, b = false }) })
      assert.same(
        { "2059", 1 },
        { date:gsub("2026-12-21", function(y, m, d) return y + m + d end) }
      )
      assert.same({ "12", 0 }, { word:gsub("12", "x") })
    end)

    it("refuses what string.gsub refuses", function()
      assert.matches("invalid use of '%%' in replacement", raised(word.gsub, word, "a", "%x"))
      assert.matches("invalid use of '%%' in replacement", raised(word.gsub, word, "a", "x%"))
      assert.matches("invalid capture index %%2", raised(word.gsub, word, "a", "%2"))
      assert.matches(
        "invalid replacement value %(a table",
        raised(word.gsub, word, "a", { a = {} })
      )
      assert.matches("string/function/table expected", raised(word.gsub, word, "a"))
      local lists = dates:decoder({ date = as.list() })
      assert.matches("invalid replacement value", raised(lists.gsub, lists, "2026-12-21", "%1"))
    end)

    it("raises for ill-formed text that an attempt meets", function()
      local field = compile("[^,]+"):decoder()
      local long = ("x"):rep(5000) .. "\xE9"
      assert.equal("encoding", raised(field.match, field, "caf\xE9").kind)
      assert.equal(5001, raised(field.match, field, long).position)
      assert.equal("encoding", raised(word.match, word, "\xE9").kind)
      assert.equal(6, raised(field.find, field, ",,caf\xE9").position)
      assert.equal("encoding", raised(collect, field:gmatch "a,caf\xE9").kind)
      assert.equal("encoding", raised(field.gsub, field, "a,caf\xE9", "").kind)
      assert.equal("encoding", select(2, field:parse "caf\xE9").kind)
      assert.is_nil(word:match "1\xE9")
      assert.same({ "caf", "x" }, collect(word:gmatch "caf\xE9 x"))
    end)

    it("returns a limit from parse, and raises it from the others", function()
      local d = compile("A <- '(' A ')' / 'x'", { max_memory = 100000 }):decoder({ A = as.list() })
      local deep = ("("):rep(200000)
      assert.equal("limit", select(2, d:parse(deep)).kind)
      assert.equal("limit", raised(d.match, d, deep).kind)
      assert.equal("limit", raised(d.find, d, deep).kind)
      assert.equal("limit", raised(d:gmatch(deep)).kind)
      assert.equal("limit", raised(d.gsub, d, deep, "").kind)
    end)

    local lists = compile "list <- '[' (item ','?)* ']'  item <- [0-9]+"

    it("gives a function the match that g:match gives", function()
      local d =
        lists:decoder({ item = function(m) return m.parent.rule .. #m.parent .. m.column end })
      assert.same({ "list22", "list24" }, { d:match "[1,2]" })
    end)

    for _, size in ipairs({ 2, 500 }) do
      local subject = "[" .. ("7,"):rep(size) .. "]"

      it("lets an action use it, among " .. size .. " items", function()
        local d
        local function again(text)
          return text == "7" and #d:parse("[" .. ("1,"):rep(size) .. "]") or 1
        end
        d = lists:decoder({ list = as.list(), item = as.text(again) })
        local values = collect(d:gmatch(subject .. subject))
        assert.same({ size, size, size }, { #values[2], values[1][1], values[2][size] })
        assert.equal(size, d:parse(subject)[size])
      end)

      it("lets an action step the iterator that called it, among " .. size .. " items", function()
        local step, inner
        local function item(text)
          if text == "1" then inner = step() end
          return text
        end
        step = lists
          :decoder({ list = as.list(), item = as.text(item) })
          :gmatch("[1," .. subject:sub(2) .. subject .. "[9]")
        local outer = step()
        assert.same({ size + 1, "7", size }, { #outer, outer[size + 1], #inner })
        assert.same({ "9" }, step())
      end)

      it("lets an action raise or yield in every method, among " .. size .. " items", function()
        local d = lists:decoder({ list = as.list(table.concat), item = as.text(coroutine.yield) })
        local text = ("x"):rep(size)
        for expected, call in pairs({
          [text] = function() return d:parse(subject) end,
          ["!" .. text] = function() return "!" .. select(3, d:find(subject)) end,
          [text .. text] = function() return table.concat(collect(d:gmatch(subject:rep(2)))) end,
          ["x x"] = function() return (d:gsub(subject .. " " .. subject, coroutine.yield)) end,
        }) do
          local thread, result = coroutine.create(call), nil
          while coroutine.status(thread) ~= "dead" do
            result = select(2, assert(coroutine.resume(thread, "x")))
            lists:parse(subject)
          end
          assert.equal(expected, result)
          assert.matches("yield", raised(string.gsub, "x", ".", call))
        end
      end)
    end

    it("is not disturbed by finalizers that match", function()
      local d, busy = lists:decoder({ list = as.list(), item = as.node() }), true
      local function litter()
        setmetatable({}, {
          __gc = function()
            return busy and lists:parse(("[" .. ("12,"):rep(40) .. "]")) and litter()
          end,
        })
      end
      litter()
      for size = 1, 300 do
        assert.equal(2 * size, d:parse("[" .. ("7,"):rep(size) .. "]")[size].stop)
      end
      busy = false
    end)

    it("takes any depth and width", function()
      local d = compile("a <- '(' a? ')'"):decoder({ a = as.record() })
      local levels, record = 0, d:parse(("("):rep(200000) .. (")"):rep(200000))
      while record do
        levels, record = levels + 1, record.a
      end
      assert.equal(200000, levels)
      assert.equal(
        1100000,
        #lists
          :decoder({ list = as.list(), item = as.number() })
          :parse("[" .. ("1,"):rep(1100000) .. "]")
      )
    end)

    it("binds more rules than a userdata has user values", function()
      local rules = {}
      for i = 1, 5000 do
        rules[i] = ("r%d <- 'x'"):format(i)
      end
      local d = compile(table.concat(rules, "\n")):decoder({ ["*"] = as.node() }, "r5000")
      assert.equal("r5000", d:parse("x").rule)
    end)
  end)
end

describe("the action", function()
  local g = peg.compile [[
    entry = { #key = word ~ "=" ~ (word | quoted) ~ ("\n" ~ note)* }
    note  = { "#" ~ word }
    word  = { ASCII_ALPHA+ }
    quoted = { "'" ~ (escape | !"'" ~ ANY)* ~ "'" }
    escape = { "\\" ~ word }
  ]]

  -- What a decoder and m:eval both give.
  local function values(subject, actions, rule)
    local decoded = { g:decoder(actions, rule):parse(subject) }
    assert.same(decoded, { g:parse(subject, rule):eval(actions) })
    return table.unpack(decoded)
  end

  it("call gets the children's values and no match", function()
    assert.equal(
      "a:b",
      values(
        "a=b",
        { word = as.text(), entry = as.call(function(...) return table.concat({ ... }, ":") end) }
      )
    )
    assert.matches("function expected", raised(as.call))
  end)

  it("node has the fields asked for", function()
    assert.same(
      { rule = "note", start = 1, stop = 2, { rule = "word", start = 2, stop = 2 } },
      values("#a", { ["*"] = as.node() }, "note")
    )
    local fields = { s = "text", line = "line", column = "column", tag = "tag" }
    local key, _, note = values("a=" .. ("b"):rep(300) .. "\n#c", { word = as.node(fields) })
    assert.same({ s = "a", line = 1, column = 1, tag = "key" }, key)
    assert.same({ s = "c", line = 2, column = 2 }, note)
    assert.matches("at: the fields are", raised(as.node, { at = "parent" }))
    assert.matches('key = "field"', raised(as.node, { "text" }))
  end)

  it("record keys each child by its tag or rule", function()
    assert.same({ key = "a", word = "b", note = "#c" }, values("a=b\n#c", { entry = as.record() }))
    local function twice(text) return text:upper(), "dropped" end
    assert.same(
      { key = "A", quoted = "''", note = "C" },
      values("a=''\n#c", { entry = as.record(), word = as.text(twice) })
    )
    assert.equal("word", values("#a", { note = as.record(next) }, "note"))
  end)

  it("record raises for a key that comes twice, even with a nil value", function()
    local message = raised(values, "a=b\n#c\n#d", { entry = as.record(), note = as.const(nil) })
    assert.matches("rule 'entry' at 1:1: the key 'note' comes twice.*as.list", message)
    local clash =
      peg.compile('s = { #a = b ~ a }  a = { "a" }  b = { "b" }'):decoder({ s = as.record() })
    assert.matches("'a' comes twice", raised(clash.parse, clash, "ba"))
  end)

  it("substitute replaces the nearest descendants that have an action", function()
    local words = { n = "\n", one = 1, no = false }
    local actions = {
      entry = as.substitute(),
      escape = as.call(function(word) return words[word] end),
      word = as.text(),
    }
    assert.equal("a='\n 1 \\no \\x'", values("a='\\n \\one \\no \\x'", actions))
    local nested = {
      entry = as.substitute(string.upper),
      quoted = as.substitute(),
      escape = as.const(("x"):rep(999)),
    }
    assert.equal("A='" .. ("X"):rep(1998) .. "'", values("a='\\n\\n'", nested))
    assert.matches(
      "rule 'word' at 1:1: invalid replacement value %(a boolean%)",
      raised(values, "a=b", { entry = as.substitute(), word = as.const(true) })
    )
  end)

  it('"*" serves every rule that has none of its own, and may be inherited', function()
    assert.same({ "a", "b", { "c" } }, values("a=b\n#c", { ["*"] = as.list(), word = as.text() }))
    assert.same({ {} }, values("#c", setmetatable({}, { __index = { ["*"] = as.list() } }), "note"))
  end)
end)
