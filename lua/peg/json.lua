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
  local short = ("%.15g"):format(number)
  return ((tonumber(short) == number and short or ("%.17g"):format(number)):gsub(",", "."))
end

local encode

---@param value table
---@param depth integer
---@return string
local function encode_table(value, depth)
  if depth > MAX_DEPTH then error("JSON has no form for a cyclic or very deep table", 0) end
  local items, count = {}, 0
  for _ in pairs(value) do
    count = count + 1
  end
  if count == #value then
    for i = 1, count do
      items[i] = encode(value[i], depth + 1)
    end
    return "[" .. table.concat(items, ",") .. "]"
  end
  for key, item in pairs(value) do
    items[#items + 1] = core.json_string(tostring(key)) .. ":" .. encode(item, depth + 1)
  end
  table.sort(items)
  return "{" .. table.concat(items, ",") .. "}"
end

---@param value any
---@param depth integer
---@return string
function encode(value, depth)
  local kind = type(value)
  if value == nil or value == core.null then return "null" end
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
