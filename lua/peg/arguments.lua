-- Complains of bad arguments to the functions written in Lua, in the words that Lua itself uses.
local core = require "peg.core"

local arguments = {}

---Raises at the caller of the function that calls this one.
---@param number integer
---@param name string the function's
---@param complaint string
---@param helpers? integer how many calls lie between that function and this one
function arguments.refuse(number, name, complaint, helpers)
  error(("bad argument #%d to '%s' (%s)"):format(number, name, complaint), 3 + (helpers or 0))
end

---@param value any
---@return boolean
function arguments.is_callable(value)
  local metatable = getmetatable(value)
  return type(value) == "function" or type(metatable) == "table" and metatable.__call ~= nil
end

---@param wanted string
---@param value any
---@return string
function arguments.expected(wanted, value)
  local kind = core.type(value)
  return ("%s expected, got %s"):format(wanted, kind and "peg." .. kind or type(value))
end

return arguments
