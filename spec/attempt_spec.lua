-- The calls that make one attempt: match, parse, scan and accepts.
local peg = require "peg"
local support = require "spec.support"

local raised = support.raised

describe("an attempt", function()
  local word = peg.compile "[a-z]+"

  it("takes a prefix with match and scan, and the whole with parse and accepts", function()
    assert.equal("ab", word:match("ab1").text)
    assert.equal(3, word:scan "ab1")
    assert.is_nil(word:parse "ab1")
    assert.is_false(word:accepts "ab1")
    assert.equal("ab", word:parse("ab").text)
    assert.is_true(word:accepts "ab")
  end)

  it("returns an error only from the calls that build a tree", function()
    assert.same({ n = 1 }, table.pack(word:scan "1"))
    assert.same({ false, n = 1 }, table.pack(word:accepts "1"))
    assert.equal(1, select("#", word:match "a"))
    assert.equal("mismatch", select(2, word:match "1").kind)
  end)

  it("reads init as string.find does", function()
    local letters = peg.compile "[a-z]*"
    for _, init in ipairs({ math.mininteger, -4, -3, -1, 0, 1, 2.0, 3, 4, 5, math.maxinteger }) do
      local start, stop = ("abc"):find("^[a-z]*", init)
      local m = letters:match("abc", nil, init)
      assert.equal(start, m and m.start)
      assert.equal(stop and stop + 1, letters:scan("abc", nil, init))
    end
    assert.matches("beyond the end", select(2, letters:match("abc", nil, 5)).message)
  end)

  it("keeps SOI at position 1", function()
    local g = peg.compile 'a = { SOI ~ "a" }'
    assert.equal(2, g:scan "aa")
    assert.is_nil(g:scan("aa", nil, 2))
  end)

  it(
    "matches zero bytes like any other",
    function() assert.equal("a\0b", peg.compile(".*"):parse("a\0b").text) end
  )

  it("raises Lua's usual messages for bad arguments", function()
    local function check(message, call) assert.matches(message, raised(call), 1, true) end
    check("#1 to 'match' (string or table expected, got nil)", function() word:match(nil) end)
    check("#1 to 'scan' (string or table expected, got number)", function() word:scan(1) end)
    check("#2 to 'match' (string expected, got number)", function() word:match("a", 1) end)
    check("#3 to 'scan' (number has no integer", function() word:scan("a", nil, 1.5) end)
    check("(peg.grammar expected, got string)", function() word.parse "a" end)
    check("(peg.grammar expected, got peg.match)", function() word.parse(word:match "a", "a") end)
    check("bad argument #1 to 'compile'", function() peg.compile() end)
  end)

  it("is not disturbed by finalizers that match", function()
    local g = peg.compile "list <- item*  item <- [a-z]"
    local running, runs = true, 0
    local function litter()
      setmetatable({}, {
        __gc = function()
          runs = runs + #g:match(("z"):rep(runs % 50)) + 1
          if running then litter() end
        end,
      })
    end
    litter()
    local subject = ("abc"):rep(500) .. " " .. ("d"):rep(2000)
    while runs < 500 do
      assert.equal(1500, #g:match(subject))
      local sizes = {}
      for m in g:gmatch(subject) do
        sizes[#sizes + 1] = #m
      end
      assert.same({ 1500, 2000 }, sizes)
    end
    running = false
  end)

  it("ends though each tree that it makes sets off a finalizer that matches", function()
    local output = support.run(support.lua .. " -e " .. support.quote [[
      local g = require("peg").compile "list <- item*  item <- [a-z]"
      local subject, runs = ("a"):rep(100000), 0
      local function litter()
        setmetatable({}, { __gc = function()
          runs = runs + g:scan "" -- which is 1
          if runs < 200 then litter() end
        end })
      end
      litter()
      print(#g:match(subject), #g:find(subject), runs < 200)
    ]])
    assert.equal("100000\t100000\ttrue\n", output)
  end)

  it("is stopped by Ctrl-C in a coroutine too", function()
    local output = support.run_in_host [[
      local endless = 'a = { PUSH("x") ~ a ~ "!" | PUSH_LITERAL("y") ~ "x" ~ a | PEEK_ALL ~ "?" }'
      local g = peg.compile(endless, { timeout = 20 })
      local scan = coroutine.wrap(function() return g:scan(("x"):rep(100)) end)
      print(host.pcall_signalled(host.SIGINT, scan))
      print(g:scan "?")
    ]]
    assert.matches("^false\t[^\n]*interrupted!\n2\n", output)
  end)

  it("is not stopped by a debug hook", function()
    local hook, mask, count = debug.gethook()
    debug.sethook(function() end, "crl", 1)
    local accepted = peg
      .compile("A <- '(' A ')' 'a' / '(' A ')' / 'x'")
      :accepts(("("):rep(50000) .. "x" .. (")"):rep(50000))
    debug.sethook(hook, mask, count)
    assert.is_true(accepted)
  end)
end)
