-- When native code is made, where it lives, and what happens without it.
local peg = require "peg"
local support = require "spec.support"

local BRACKETS = "A <- '(' A ')' / [a-z]+"

-- The bytes of code that no file backs, and whether any memory is both writable and executable.
local function code_in_memory()
  local bytes, exposed = 0, false
  for line in io.lines "/proc/self/maps" do
    local from, to, access, name = line:match "^(%x+)-(%x+) (%S+) %S+ %S+ %S+%s*(.*)"
    exposed = exposed or access:find "wx" ~= nil
    if access == "r-xp" and name == "" then
      bytes = bytes + tonumber(to, 16) - tonumber(from, 16)
    end
  end
  return bytes, exposed
end

local function settled_code()
  collectgarbage()
  collectgarbage()
  return (code_in_memory())
end

describe("native code", function()
  if not support.has_native then
    it("is refused by name where there is none", function()
      assert.matches("native", tostring(support.raised(peg.compile, "'x'", { engine = "native" })))
      assert.is_true(peg.compile(BRACKETS):accepts(("x"):rep(100000)))
    end)
    return
  end

  it("matches a deep subject, also in a coroutine", function()
    local g = peg.compile(BRACKETS, { engine = "native" })
    local subject = ("("):rep(100000) .. "x" .. (")"):rep(100000)
    assert.equal(100001, coroutine.wrap(function() return #g:parse(subject):all "A" end)())
    assert.equal("A(0,3 A(1,2))", support.tree(g:parse "(x)"))
  end)

  it("keeps its frames right while the depth rises and falls", function()
    local text = "A <- '(' A* ')' '!' / '(' A* ']' / [a-z]"
    local vm, native =
      peg.compile(text, { engine = "vm" }), peg.compile(text, { engine = "native" })
    math.randomseed(9)
    local parts, depth = { "(" }, 0
    for round = 1, 60 do
      local goal = round == 60 and 0 or math.random(0, 4000)
      for _ = 1, math.abs(goal - depth) do
        parts[#parts + 1] = goal > depth and "(x(y)!" or ")!z"
      end
      depth = goal
    end
    local function spans(match)
      local list = {}
      for i, node in ipairs(match:all "A") do
        list[i] = node.start .. "-" .. node.stop
      end
      return table.concat(list, " ")
    end
    local deep_failure = ("("):rep(5000) .. ("]"):rep(5000)
    for _, subject in ipairs({ table.concat(parts) .. ")!", deep_failure }) do
      assert.is_true(spans(vm:parse(subject)) == spans(native:parse(subject)))
      assert.is_false(native:accepts(subject:sub(1, -2)))
    end
  end)

  it("counts deep frames against max_memory, and works again after that", function()
    local g = peg.compile(BRACKETS, { engine = "native", max_memory = 200000 })
    for _ = 1, 3 do
      assert.equal("limit", select(2, g:parse(("("):rep(1000000))).kind)
      assert.is_true(g:accepts(("("):rep(6000) .. "x" .. (")"):rep(6000)))
    end
  end)

  it("reaches across a program of megabytes", function()
    local rules = {}
    for i = 1, 12000 do
      rules[i] = ("R%d <- 'k%d' [a-f]* R%d? ';' / [0-9]+ R%d"):format(i, i, i + 1, i + 1)
    end
    local g = peg.compile(table.concat(rules, "\n") .. " R12001 <- '.'", { engine = "native" })
    assert.equal("R1(0,9 R2(4,8))", support.tree(g:parse "k1abk2c;;"))
    assert.is_false(g:accepts "k1abk2c;")
  end)

  if not support.is_linux then return end

  it("is never writable, and goes with its grammar", function()
    local before = settled_code()
    local function use_a_grammar()
      local g = peg.compile(BRACKETS, { engine = "native" })
      assert.is_true(g:accepts "(x)")
      local bytes, exposed = code_in_memory()
      assert.is_true(bytes > before)
      assert.is_false(exposed)
    end
    use_a_grammar()
    assert.equal(before, settled_code())
  end)

  it("is made under auto only once it pays", function()
    local before = settled_code()
    local often, long = peg.compile(BRACKETS), peg.compile(BRACKETS)
    assert.is_true(often:accepts "(x)")
    assert.equal(before, (code_in_memory()))
    for _ = 1, 2000 do
      often:accepts "(x)"
    end
    local after_many = code_in_memory()
    assert.is_true(after_many > before)
    assert.is_true(long:accepts(("x"):rep(100000)))
    assert.is_true(code_in_memory() > after_many)
  end)

  it("gives way to the VM where the system refuses executable memory", function()
    local script = [[
      local peg = require "peg"
      local available = pcall(peg.compile, "'x'", { engine = "native" })
      print(available, peg.compile("[a-z]+"):scan(("x"):rep(100000)))
    ]]
    local refusal = assert(package.searchpath("spec.support.no_exec", package.cpath))
    local preload = support.quote((os.getenv "LD_PRELOAD" or "") .. " " .. refusal)
    local command = ("LD_PRELOAD=%s %s -e %s"):format(preload, support.lua, support.quote(script))
    assert.equal("false\t100001\n", (support.run(command)))
  end)
end)
