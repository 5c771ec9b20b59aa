-- The deepest grammars that the limits allow, on the 128 KB of stack that musl gives a thread.
local support = require "spec.support"

-- Each case nests `open` and `close` around `core`, as deeply as it says, and then too deeply.
local PROGRAM = [==[
local peg = require "peg"
local notation, head, open, core, close, tail, least = table.unpack(arg)
local options = { notation = notation, word = notation == "ford" and "[a-z]" or nil }
local function compile(depth)
  return pcall(peg.compile, head .. open:rep(depth) .. core .. close:rep(depth) .. tail, options)
end
local ok, g = compile(tonumber(least))
assert(ok, g)
for _, method in ipairs({ "parse", "recover" }) do
  for _, subject in ipairs({ "x", "x?", { 120 } }) do
    local _, outcome = g[method](g, subject)
    tostring(outcome)
  end
end
tostring(g)
local too_deep, err = compile(5000)
assert(not too_deep and err.kind == "grammar")
io.write "done"
]==]

local CASES = {
  { "pest", "a = { ", "(", '"x"', ")", " }", 1000 },
  { "pest", "a = { ", '("x" ~ ', '"x"', ")?", " }", 500 },
  { "pest", "a = { ", "!", '"x"', "", " }", 1000 },
  { "pest", "a = { ", "PUSH(", '"x"', ")", " }", 1000 },
  { "pest", "f(x) = { x }  a = { ", "f(", '"x"', ")", " }", 500 },
  { "pest", 'a = { f("x") }  f(x) = { ', "(x | ", "x", ")", " }", 1000 },
  { "ford", "A <- ", "('x' / ", "A 'x'", ")", "", 999 },
  { "ford", "A <- ", "(", "'x'", " 'x')", "", 1000 },
  { "ford", "A <- BEHIND(", "('x' ", "'x'", ")", ")", 999 },
  { "ford", "A <- ", "BEHIND(", "'x'", ")", "", 1000 },
  { "ford", "A <- 'x'", "^e", "", "", "", 1000 },
  { "pegged", "G: A <- ", "('x' | ", "'x'", ")", "", 999 },
  { "pegged", "G: A < ", "(", "'x'", ")", "", 998 },
  { "pegged", "G: A <- ", ":", "A", "", "", 998 },
  { "abnf", "a = ", '("(" ', '"x"', ' ")")', "", 1000 },
  { "abnf", "a = ", "[", '"x"', "]", "", 1000 },
  { "abnf", "a = ", '("x" / ', '"x"', ")", "", 1000 },
  { "crlf", "", '{"kind":"optional","expr":', '{"kind":"anything"}', "}", "", 999 },
  { "crlf", '{"kind":"terminal","value":', "[", "1", "]", "}", 998 },
  { "peggy", "a = ", "('x' ", "'x'", " { f() })", "", 1000 },
  { "peglib", "%whitespace <- ' '*  A <- ", "< 'x' ", "'x' ↑", " >", "", 490 },
  { "leg", "a = ", "('x' | ", "'x'", ")", "", 1000 },
  { "re", "", "{", "'x'", "}", "", 1000 },
}

-- A sanitizer's frames are several times as large.
local is_measurable = support.is_linux and not support.is_sanitized

describe("on a small stack", function()
  for _, case in ipairs(is_measurable and CASES or {}) do
    local title = ("%s reads %s%s...%s"):format(case[1], case[2], case[3], case[5])
    it(title, function()
      local words = {}
      for i, word in ipairs(case) do
        words[i] = support.quote(tostring(word))
      end
      support.with_file(PROGRAM, function(path)
        local command = "ulimit -s 128; %s %s %s"
        assert.equal(
          "done",
          (support.run(command:format(support.lua, path, table.concat(words, " "))))
        )
      end)
    end)
  end
end)
