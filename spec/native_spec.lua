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

local function is_linux()
  local maps <close> = io.open "/proc/self/maps"
  return maps ~= nil
end

describe("native code", function()
  if not support.has_native then
    it("is refused by name where there is none", function()
      assert.matches("native", tostring(support.raised(peg.compile, "'x'", { engine = "native" })))
      assert.is_true(peg.compile(BRACKETS):accepts(("x"):rep(100000)))
    end)
    return
  end

  it("hands a deep subject over to the VM, also in a coroutine", function()
    local g = peg.compile(BRACKETS, { engine = "native" })
    local subject = ("("):rep(100000) .. "x" .. (")"):rep(100000)
    assert.equal(100001, coroutine.wrap(function() return #g:parse(subject):all "A" end)())
    assert.equal("A(0,3 A(1,2))", support.tree(g:parse "(x)"))
  end)

  if not is_linux() then return end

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
