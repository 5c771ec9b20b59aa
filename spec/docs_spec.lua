-- Runs the Lua examples of the README and the docs, and checks what they print.
--
-- The blocks of a page run in order and share their globals and top-level locals. Each `--> text`
-- comment gives the next printed line. A `text` block straight after a `lua` one gives all of its
-- output instead.
local support = require "spec.support"

local function lines_of(text)
  local lines = {}
  for line in text:gmatch "([^\n]*)\n" do
    lines[#lines + 1] = line
  end
  return lines
end

-- The page's `lua` blocks, each with its first line's number and any `output` that follows it.
local function examples_of(page)
  local examples, block, previous = {}, nil, nil
  for number, line in ipairs(lines_of(page)) do
    local language = line:match "^%s*```(%S*)"
    if block and language == "" then
      block, previous = nil, block
    elseif block then
      block.text = block.text .. line .. "\n"
    elseif language then
      block = { language = language, line = number + 1, text = "" }
      if language == "lua" then examples[#examples + 1] = block end
      if language == "text" and previous then previous.output = block end
    elseif line:find "%S" then
      previous = nil
    end
  end
  return examples
end

local function promised_lines(example)
  if example.output then return lines_of(example.output.text) end
  local lines = {}
  for line in example.text:gmatch "%-%->([^\n]*)" do
    lines[#lines + 1] = line
  end
  return lines
end

local function tidy(lines, collapse)
  local tidied = {}
  for i, line in ipairs(lines) do
    tidied[i] = (collapse and line:gsub("%s+", " "):gsub("^ ", "") or line):gsub("%s+$", "")
  end
  return table.concat(tidied, "\n")
end

-- Globals of its own for a page, in which `print` and `io.write` add to `written`.
local function environment(written)
  local function write(...) table.move({ ... }, 1, select("#", ...), #written + 1, written) end
  local function print(...)
    for i = 1, select("#", ...) do
      write(i > 1 and "\t" or "", tostring((select(i, ...))))
    end
    write "\n"
  end
  local own_io = setmetatable({ write = write }, { __index = io })
  return setmetatable({ print = print, io = own_io }, { __index = _G })
end

-- One chunk with each block on its own line of the page, so that errors point into the page. It
-- yields after every block.
local function chunk_of(examples)
  local text, line = "", 1
  for _, example in ipairs(examples) do
    text = text .. ("\n"):rep(example.line - line) .. example.text .. ";coroutine.yield();"
    line = example.line + #lines_of(example.text)
  end
  return text
end

local function check(path, examples)
  local written = {}
  local chunk = assert(load(chunk_of(examples), "@" .. path, "t", environment(written)))
  local run_next_block = coroutine.wrap(chunk)
  for _, example in ipairs(examples) do
    local before = #written
    run_next_block()
    local printed = lines_of(table.concat(written, "", before + 1):gsub("[^\n]$", "%0\n"))
    local collapse = not example.output
    local place = ("%s:%d"):format(path, example.line)
    assert.equal(tidy(promised_lines(example), collapse), tidy(printed, collapse), place)
  end
end

describe("the examples in", function()
  for path in support.run("ls README.md docs/*.md 2>/dev/null"):gmatch "[^\n]+" do
    local examples = examples_of(support.read(path))
    if #examples > 0 then
      it(path .. " print what the page says", function() check(path, examples) end)
    end
  end
end)
