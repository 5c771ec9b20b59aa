-- The module at the prompt: peg.help, and the transcript in docs/exploring.md.
local peg = require "peg"
local support = require "spec.support"

local function printed_by(f, ...)
  local lines, real_print = {}, _G.print
  _G.print = function(text) lines[#lines + 1] = text .. "\n" end
  local ok, err = pcall(f, ...)
  _G.print = real_print
  assert(ok, err)
  return table.concat(lines)
end

local function assert_screenful(name)
  local text = printed_by(peg.help, name)
  assert.not_matches("There is no help", text)
  assert.is_true(select(2, text:gsub("\n", "")) <= 24, name)
  for line in text:gmatch "[^\n]+" do
    assert.is_true(#line <= 100, line)
  end
  return text
end

describe("peg.help", function()
  it("has a screenful on each name that its overview lists", function()
    local names = assert_screenful():match "\nGrammars(.-)\n\n"
    for name in names:gmatch " ([%l][%w_.:]+)" do
      assert_screenful(name)
    end
  end)

  it("covers the module, with or without a name's prefix", function()
    for name in pairs(peg) do
      assert.matches("peg." .. name, assert_screenful(name), 1, true)
    end
    for name in pairs(peg.as) do
      assert.matches("peg.as." .. name, assert_screenful("as." .. name), 1, true)
    end
    assert.equal(assert_screenful "g:trace", assert_screenful "trace")
    assert.matches(
      "g:totable.*m:totable",
      assert_screenful "g:totable" .. assert_screenful "m:totable"
    )
  end)

  it("takes a function, a grammar, a match or an error", function()
    local g = peg.compile "'a'"
    assert.equal(assert_screenful "trace", assert_screenful(g.trace))
    assert.equal(assert_screenful "load", assert_screenful(peg.load))
    assert.matches("g.rules", assert_screenful(g))
    assert.matches("m.parent", assert_screenful(g:match "a"))
    assert.matches("incomplete", assert_screenful(select(2, g:match "b")))
  end)

  it("suggests a name for one that it lacks", function()
    assert.equal('There is no help on "tracing". Try trace.\n', printed_by(peg.help, "tracing"))
    assert.matches("bad argument #1 to 'help'", support.raised(peg.help, 5))
  end)
end)

describe("the tools", function()
  it(
    "let g.rules print its names",
    function() assert.equal("A\nB", tostring(peg.compile("A <- B  B <- 'b'").rules)) end
  )

  it("are loaded on first use", function()
    local script = [[
      local g = require("peg").compile "'a'"
      g:match "a"
      for name in pairs(package.loaded) do assert(not name:find "explore", name) end]]
    assert.same({ "", true }, { support.run(support.lua .. " -e " .. support.quote(script)) })
  end)
end)

describe("docs/exploring.md", function()
  it("is what the interpreter prints", function()
    local typed, expected = {}, {}
    for block in support.read("docs/exploring.md"):gmatch "\n```console\n(.-\n)```" do
      for line in block:gmatch "(.-)\n" do
        table.insert(line:find "^>>? " and typed or expected, (line:gsub("^>>? ", "")))
      end
    end
    -- Readline echoes what it reads, after the prompt, so the prompts mark what to pass over.
    local session = support.with_file(table.concat(typed, "\n") .. "\n", function(path)
      local prompts = support.quote [[_PROMPT, _PROMPT2 = "\n@@", "\n@@"]]
      return support.run(
        ("TERM=dumb COLUMNS=1000 %s -e %s -i <%s"):format(support.lua, prompts, path)
      )
    end)
    local printed, step = {}, 0
    for reply in (session .. "\n@@"):gmatch "@@(.-)\n%f[@]" do
      step = step + 1
      local echo = (typed[step] or "") .. "\n"
      printed[step] = reply:sub(1, #echo) == echo and reply:sub(#echo + 1) or reply
    end
    assert.equal(table.concat(expected, "\n") .. "\n", table.concat(printed))
  end)
end)
