-- Writes csrc/text/unicode_tables.c from the Unicode Character Database (Debian's unicode-data).
--   lua5.4 scripts/unicode_tables.lua [FOLDER] > csrc/text/unicode_tables.c

local folder = arg[1] or "/usr/share/unicode"
local WIDTH = 100

---@alias Range { first: integer, last: integer }

---@param file string
---@return string
local function read(file)
  local handle <close> = assert(io.open(folder .. "/" .. file, "rb"))
  return handle:read "a"
end

--- The lines of a file that hold data, each as its fields and its comment.
---@param file string
---@return fun(): string[]?, string?
local function records(file)
  return coroutine.wrap(function()
    for data, comment in read(file):gmatch "\n([^#\n]+)#?([^\n]*)" do
      local fields = {}
      for field in data:gmatch "[^;%s]+" do
        fields[#fields + 1] = field
      end
      coroutine.yield(fields, comment)
    end
  end)
end

---@type table<string, Range[]>
local properties = {}

---@param name string
---@param span string one code point, or two with ".." between them
local function add(name, span)
  local first, last = span:match "^%x+", span:match "%x+$"
  local ranges = properties[name:upper()] or {}
  ranges[#ranges + 1] = { first = tonumber(first, 16), last = tonumber(last, 16) }
  properties[name:upper()] = ranges
end

--- Adds the binary properties or the scripts of a file.
---@param file string
local function add_all(file)
  for fields in records(file) do
    if #fields == 2 then add(fields[2], fields[1]) end
  end
end

--- Adds each general category under its long name, and to the groups that list it.
local function add_categories()
  local names = {}
  for fields, members in records "PropertyValueAliases.txt" do
    if fields[1] == "gc" then
      for short in (fields[2] .. members):gmatch "%a+" do
        names[short] = names[short] or {}
        table.insert(names[short], fields[3])
      end
    end
  end
  for fields in records "extracted/DerivedGeneralCategory.txt" do
    for _, name in ipairs(names[fields[2]]) do
      add(name, fields[1])
    end
  end
end

---@param number integer
---@return string
local function base_26(number)
  local digits = string.char(("A"):byte() + number % 26)
  while number >= 26 do
    number = number // 26
    digits = string.char(("a"):byte() + number % 26) .. digits
  end
  return digits
end

--- The lengths of the runs outside and inside the ranges, as unicode_tables.h describes them.
---@param ranges Range[]
---@return string
local function encode(ranges)
  table.sort(ranges, function(a, b) return a.first < b.first end)
  local lengths, next_code = {}, 0
  for _, range in ipairs(ranges) do
    if range.first > next_code or #lengths == 0 then
      table.move({ range.first - next_code, 0 }, 1, 2, #lengths + 1, lengths)
    end
    lengths[#lengths] = lengths[#lengths] + range.last - range.first + 1
    next_code = range.last + 1
  end
  for i, length in ipairs(lengths) do
    lengths[i] = base_26(length)
  end
  return table.concat(lengths)
end

--- The simple case foldings, as runs of evenly spaced code points that move by one offset.
---@return { first: integer, last: integer, step: integer, offset: integer }[]
local function fold_runs()
  local runs = {}
  for fields in records "CaseFolding.txt" do
    if fields[2] == "C" or fields[2] == "S" then
      local code = tonumber(fields[1], 16)
      local offset, run = tonumber(fields[3], 16) - code, runs[#runs]
      local step = run and run.offset == offset and code - run.last
      if step and step <= 2 and (run.first == run.last or step == run.step) then
        run.last, run.step = code, step
      else
        runs[#runs + 1] = { first = code, last = code, step = 1, offset = offset }
      end
    end
  end
  return runs
end

local line = ""

--- Ends the line being filled.
local function flush()
  print(line)
  line = ""
end

--- Adds a word to the line being filled, or to the next one if it does not fit.
---@param word string
local function put(word)
  if #line + 1 + #word > WIDTH then flush() end
  line = line .. " " .. word
end

--- Puts a string literal, in pieces that fill their lines.
---@param text string
---@param ending string what follows the last piece
local function put_string(text, ending)
  while #line + #text + #ending + #' ""' > WIDTH do
    local room = math.min(WIDTH - #line - #' ""', #text - 1)
    if room > 0 then
      put('"' .. text:sub(1, room) .. '"')
      text = text:sub(room + 1)
    end
    flush()
  end
  put('"' .. text .. '"' .. ending)
end

local function write_head()
  local head = read "PropList.txt"
  print "// Written by scripts/unicode_tables.lua from the Unicode Character Database. Do not edit."
  print(
    "// " .. head:match "# (© [^\n]*)" .. " The data is used under the licence in LICENSE-UNICODE."
  )
  print '#include "text/unicode_tables.h"\n'
  print(('const char peg_unicode_tables_version[] = "%s";\n'):format(head:match "%d+%.%d+%.%d+"))
end

local function write_properties()
  local names = {}
  for name in pairs(properties) do
    names[#names + 1] = name
  end
  table.sort(names)
  print "const peg_property_table peg_property_tables[] = {"
  for _, name in ipairs(names) do
    put(('{"%s",'):format(name))
    put_string(encode(properties[name]), "},")
  end
  flush()
  print(("};\nconst size_t peg_property_table_count = %d;\n"):format(#names))
end

local function write_folds()
  local runs = fold_runs()
  print "const peg_fold_run peg_fold_runs[] = {"
  for _, run in ipairs(runs) do
    put(("{0x%X, 0x%X, %d, %d},"):format(run.first, run.last, run.step, run.offset))
  end
  flush()
  print(("};\nconst size_t peg_fold_run_count = %d;"):format(#runs))
end

add_all "PropList.txt"
add_all "DerivedCoreProperties.txt"
add_all "extracted/DerivedBinaryProperties.txt"
add_all "emoji/emoji-data.txt"
add_all "Scripts.txt"
add_categories()

write_head()
print "// clang-format off"
write_properties()
write_folds()
print "// clang-format on"
