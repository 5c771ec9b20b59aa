-- Matches: their fields, their children, the queries on them, and their copies.
local peg = require "peg"
local support = require "spec.support"

local raised = support.raised

local lists = peg.compile [[
  list   =  { "(" ~ item* ~ ")" }
  item   = _{ list | #key = name ~ ":" | name | number }
  name   = @{ LETTER+ }
  number = @{ ASCII_DIGIT+ }
  unused =  { "?" }
  WHITESPACE = _{ " " | NEWLINE }
]]

local function texts(matches)
  local list = {}
  for i, m in ipairs(matches) do
    list[i] = m.text
  end
  return table.concat(list, " ")
end

describe("a match", function()
  local m = lists:match "(a: (1 é)\n b) rest"

  it("has its fields", function()
    assert.same({ "list", 1, 14, " rest" }, { m.rule, m.start, m.stop, m.remainder })
    local inner = m[2][2]
    assert.same({ "name", "é", 8, 9 }, { inner.rule, inner.text, inner.start, inner.stop })
    assert.equal(")\n b) rest", inner.remainder)
    assert.same({ 2, 2 }, { m[3].line, m[3].column })
    assert.equal("key", m[1].tag)
    assert.is_nil(m[3].tag)
    assert.is_nil(m.nothing)
  end)

  it("stops before it starts when it is empty", function()
    local empty = peg.compile("'x'?"):match("abc", nil, 2)
    assert.same({ "", 2, 1 }, { empty.text, empty.start, empty.stop })
  end)

  it("is an array of its children", function()
    assert.equal(3, #m)
    assert.equal("a (1 é) b", texts(m))
    assert.equal("b", m[3.0].text)
    for _, key in ipairs({ 0, -1, 4, 1.5, math.maxinteger, math.mininteger, "1", true }) do
      assert.is_nil(m[key])
    end
  end)

  it("gives its children to pairs", function()
    local seen = {}
    for i, child in pairs(m) do
      seen[i] = child.text
    end
    assert.same({ "a", "(1 é)", "b" }, seen)
  end)

  it("equals the same node of the same attempt, and nothing else", function()
    assert.is_true(m[2][1].parent == m[2])
    assert.is_true(m[2].parent == m)
    assert.is_nil(m.parent)
    assert.is_false(m[1] == m[2])
    assert.is_false(lists:match "()" == lists:match "()")
    assert.is_false(m == lists)
  end)

  it("cannot be changed", function()
    assert.matches("immutable", raised(function() m.text = "" end))
  end)

  it("keeps its tree, subject and grammar alive", function()
    local leaf = peg.compile("a <- b+  b <- 'x'"):match(("x"):rep(1000) .. "!")[900]
    collectgarbage()
    collectgarbage()
    assert.same({ "b", "x", 900 }, { leaf.rule, leaf.text, leaf.column })
    collectgarbage()
    assert.equal("!", leaf.parent.remainder)
  end)

  it("finds children and parents in any order in a wide tree", function()
    local root = lists:parse("(" .. ("(" .. ("1 "):rep(40) .. ")"):rep(50) .. ")")
    assert.equal(50, #root)
    for step = 1, 500 do
      local i, j = step * 31 % 50 + 1, step * 17 % 40 + 1
      local leaf = root[i][j]
      assert.equal(2 + (i - 1) * 82 + 2 * j - 1, leaf.start)
      assert.is_true(leaf.parent == root[i] and leaf.parent.parent == root)
      assert.equal(40, #leaf.parent)
    end
    assert.is_nil(root[51])
    assert.is_nil(root[1][41])
  end)

  it("prints as an indented tree", function()
    local lines = {
      "list 1-14",
      '  name #key 2-2 "a"',
      "  list 5-10",
      '    number 6-6 "1"',
      '    name 8-9 "é"',
      '  name 13-13 "b"',
    }
    assert.equal(table.concat(lines, "\n"), tostring(m))
  end)

  it("is cut short in print when it is long", function()
    local printed = tostring(lists:parse("(" .. ("1 "):rep(1000) .. ")"))
    assert.matches("\n%.%.%. and 901 more$", printed)
    local long = tostring(peg.compile(".*"):match("\n" .. ("é"):rep(1000)))
    assert.equal('start 1-2001 "\\n' .. ("é"):rep(19) .. '"...', long)
  end)
end)

describe("lines and columns", function()
  local pieces = { "a", "é", "\n", "😀", "\r\n", "plain ASCII text", "\r", "\t" }

  it("count characters and every kind of line ending, in any order", function()
    local parts, places = {}, {}
    local position, line, column = 1, 1, 1
    for i = 1, 2000 do
      local piece = pieces[i * i % 11 % #pieces + 1] .. "."
      parts[i], places[i] = piece, { position, line, column }
      position, column = position + #piece, column + utf8.len(piece)
      if piece:find "[\r\n]" then
        line, column = line + 1, 2
      end
    end
    local subject, any = table.concat(parts), peg.compile "."
    for step = 1, #places do
      local place = places[step * 769 % #places + 1]
      local m = any:match(subject, nil, place[1])
      assert.same(place, { m.start, m.line, m.column })
    end
  end)

  it("keep the LF of a CRLF on its line", function()
    for _, length in ipairs({ 1, 254, 255, 256, 511 }) do
      local m = peg.compile("'\\n'"):find(("x"):rep(length) .. "\r\n")
      assert.same({ 1, length + 2 }, { m.line, m.column })
    end
  end)

  it("count bytes where those are the characters", function()
    local subject = ("é"):rep(300) .. "x"
    local by_character = peg.compile("'x'"):find(subject)
    assert.equal(301, by_character.column)
    assert.equal(601, peg.compile("'x'", { encoding = "bytes" }):find(subject).column)
  end)
end)

describe("the elaboration", function()
  local m = lists:parse "(a (1 (b)) 2)"

  it("is in order, with depths", function()
    local seen = {}
    for node, depth in m:elaboration() do
      seen[#seen + 1] = node.rule .. depth
    end
    assert.equal("list0 name1 list1 number2 list2 name3 number1", table.concat(seen, " "))
    assert.equal(0, select(2, m[2]:elaboration()()))
  end)

  it("starts with the match itself, and ends with it", function()
    assert.is_true(m:first "list" == m)
    assert.equal("1", texts(m[2]:all "number"))
    assert.is_false(m[1]:participates "number")
  end)

  it("is searched for a class of one name, several, or an array", function()
    assert.equal("a 1 b 2", texts(m:all("number", "name")))
    assert.equal("a 1 b 2", texts(m:all({ "name", "number", "name" })))
    assert.is_true(m:participates("unused", "name"))
    assert.is_nil(m:first "unused")
    assert.same({}, m:all "unused")
    local next_name = m:each "name"
    assert.equal("a b", texts({ next_name(), next_name() }))
    assert.is_nil(next_name())
    assert.is_nil(next_name())
  end)

  it("gives the only member, or raises for several", function()
    assert.equal("b", m[2]:only("name").text)
    assert.is_nil(m:only "unused")
    assert.matches("several: name at 1:2 and name at 1:8", raised(m.only, m, "name"))
  end)

  it("refuses a class that the grammar lacks, at the caller's line", function()
    for _, method in ipairs({ "participates", "first", "only", "all", "each" }) do
      local message = raised(function() m[method](m, "name", "numbr") end)
      assert.matches("match_spec.lua:%d+: bad argument #2 to '" .. method, message)
      assert.matches('did you mean "number"', message)
      assert.matches("rule name expected, got nil", raised(m[method], m))
      assert.matches("peg.match expected, got string", raised(m[method], "name"))
    end
  end)

  it("is walked, skipping the children of a node that enter refuses", function()
    local seen = {}
    m:walk({
      enter = function(node, depth)
        seen[#seen + 1] = "<" .. node.rule
        if depth == 2 then return false end
      end,
      leave = function(_, depth) seen[#seen + 1] = depth .. ">" end,
    })
    assert.equal("<list<name1><list<number2><list2>1><number1>0>", table.concat(seen))
    assert.matches("unknown field 'entre'", raised(m.walk, m, { entre = print }))
    assert.matches("table expected, got function", raised(m.walk, m, print))
  end)
end)

describe("a copy of a tree", function()
  local m = lists:parse "(a: (1))"

  it("is made of plain tables", function()
    assert.same({
      rule = "list",
      start = 1,
      stop = 8,
      { rule = "name", start = 2, stop = 2, tag = "key", text = "a" },
      { rule = "list", start = 5, stop = 7, { rule = "number", start = 6, stop = 6, text = "1" } },
    }, m:totable())
    assert.same(m:totable()[2], m[2]:totable())
  end)

  it(
    "is written as JSON",
    function()
      assert.equal(
        '{"rule":"list","start":1,"stop":8,"children":['
          .. '{"rule":"name","start":2,"stop":2,"tag":"key","text":"a"},'
          .. '{"rule":"list","start":5,"stop":7,"children":['
          .. '{"rule":"number","start":6,"stop":6,"text":"1"}]}]}',
        m:tojson()
      )
    end
  )

  it("is valid JSON whatever the text", function()
    local raw = peg.compile(".*", { encoding = "bytes" }):parse '"\\\n\0\xFFé\xC3'
    assert.matches([["text":"\"\\\n\u0000\u00ffé\u00c3"}]], raw:tojson(), 1, true)
  end)

  it("holds the elements of an array", function()
    local any = peg.compile ".*"
    local json = any:parse({ 1, 0.1, "a", true, peg.null, { 2 }, { k = "v" } }):tojson()
    assert.matches('"text":[1,0.1,"a",true,null,[2],{"k":"v"}]', json, 1, true)
    assert.matches("no form for a function", raised(m.tojson, any:parse({ print })))
  end)

  it("writes all of a table as matching sees it, or raises", function()
    local any = peg.compile "."
    local function json(element) return any:parse({ element }):tojson():match '"text":%[(.*)%]}' end
    assert.equal('{"1":1,"3":3,"x":4}', json({ 1, nil, 3, x = 4 }))
    assert.equal("[1,2]", json(setmetatable({ 1, 2 }, { __len = error, __pairs = error })))
    assert.matches('two keys that are both "1"', raised(json, { [1] = "a", ["1"] = "b" }))
    assert.matches("two keys", raised(json, { ["é"] = 1, ["\xE9"] = 2 }))
    assert.matches("a key that is a table", raised(json, { [{}] = 1 }))
  end)

  it("may be far deeper than any stack", function()
    local depth = 250000
    local deep = lists:parse(("("):rep(depth) .. (")"):rep(depth))
    local levels, node = 0, deep:totable()
    while node do
      levels, node = levels + 1, node[1]
    end
    assert.equal(depth, levels)
    assert.equal(("]}"):rep(depth - 1), deep:tojson():sub(-2 * (depth - 1)))
    assert.is_true(#tostring(deep) < 10000)
  end)
end)
