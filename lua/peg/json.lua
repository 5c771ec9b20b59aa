-- Writes plain Lua data as JSON text.
local core = require "peg.core"

local MAX_DEPTH = 1000

local json = {}

---@param number number
---@return string
local function encode_number(number)
  if math.type(number) == "integer" then return tostring(number) end
  if number ~= number or math.abs(number) == math.huge then
    error(("JSON has no form for the number %s"):format(number), 0)
  end
  return core.numeral(number)
end

local encode

-- The name of a member, and what a reader of JSON will take it for. A byte that is not UTF-8 is
-- written as the character with its number.
---@param key any
---@return string name, string meaning
local function encode_key(key)
  local kind = type(key)
  if
    kind ~= "string"
    and kind ~= "number"
    and kind ~= "boolean"
    and not rawequal(key, core.null)
  then
    error(("JSON has no form for a key that is a %s"):format(kind), 0)
  end
  local name = core.json_string(core.show(key))
  return name,
    (name:gsub("\\u00([89a-f]%x)", function(code) return utf8.char(tonumber(code, 16)) end))
end

-- As in matching, a table is read without its metamethods, and is an array if its keys are 1 to n.
---@param value table
---@param depth integer
---@return string
local function encode_table(value, depth)
  if depth > MAX_DEPTH then error("JSON has no form for a cyclic or very deep table", 0) end
  local items, count, length = {}, 0, 0
  for _ in next, value do
    count = count + 1
  end
  while rawget(value, length + 1) ~= nil do
    length = length + 1
  end
  if count == length then
    for i = 1, count do
      items[i] = encode(value[i], depth + 1)
    end
    return "[" .. table.concat(items, ",") .. "]"
  end
  local taken = {}
  for key, item in next, value do
    local name, meaning = encode_key(key)
    if taken[meaning] then
      error(("JSON has no form for two keys that are both %s"):format(name), 0)
    end
    items[#items + 1], taken[meaning] = name .. ":" .. encode(item, depth + 1), true
  end
  table.sort(items, core.precedes)
  return "{" .. table.concat(items, ",") .. "}"
end

---@param value any
---@param depth integer
---@return string
function encode(value, depth)
  local kind = type(value)
  if value == nil or rawequal(value, core.null) then return "null" end
  if kind == "boolean" then return tostring(value) end
  if kind == "number" then return encode_number(value) end
  if kind == "string" then return core.json_string(value) end
  if kind == "table" then return encode_table(value, depth) end
  error(("JSON has no form for a %s"):format(kind), 0)
end

---@param value any
---@return string
function json.encode(value) return encode(value, 0) end

return json
