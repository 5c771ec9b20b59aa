-- peg.as: makes the actions that decoders and m:eval run in C, after checking their arguments.
local arguments = require "peg.arguments"
local core = require "peg.core"

---@class peg.Action

local as = {}

---@param kind string
---@param f any
---@return function?
local function check_optional_function(kind, f)
  if f == nil or arguments.is_callable(f) then return f end
  arguments.refuse(1, kind, arguments.expected("function", f), 1)
end

---The node's text, or what `f` makes of it.
---@param f? fun(text: string): ...
---@return peg.Action
function as.text(f) return core.action("text", check_optional_function("text", f)) end

---The node's text, as `tonumber` reads it.
---@param extra nil
---@return peg.Action
function as.number(extra)
  if extra ~= nil then arguments.refuse(1, "number", arguments.expected("no value", extra)) end
  return core.action "number"
end

---@param value any
---@return peg.Action
function as.const(value) return core.action("const", value) end

---The children's values as one array, or what `f` makes of that.
---@param f? fun(array: any[]): ...
---@return peg.Action
function as.list(f) return core.action("list", check_optional_function("list", f)) end

---The children's values, taken in pairs, as one table, or what `f` makes of that.
---@param f? fun(map: table): ...
---@return peg.Action
function as.map(f) return core.action("map", check_optional_function("map", f)) end

---All that `f` returns, given the children's values.
---@param f fun(...): ...
---@return peg.Action
function as.call(f)
  if not arguments.is_callable(f) then
    arguments.refuse(1, "call", arguments.expected("function", f))
  end
  return core.action("call", f)
end

local FIELDS =
  { rule = true, text = true, start = true, stop = true, line = true, column = true, tag = true }

---One table, of the children's values and some fields of the match.
---@param fields? table<string, "rule"|"text"|"start"|"stop"|"line"|"column"|"tag">
---@return peg.Action
function as.node(fields)
  if fields == nil then fields = { rule = "rule", start = "start", stop = "stop" } end
  if type(fields) ~= "table" then
    arguments.refuse(1, "node", arguments.expected("table", fields))
  end
  local list = {}
  for key, field in pairs(fields) do
    if type(key) ~= "string" then
      arguments.refuse(1, "node", 'each field must be written as key = "field"')
    elseif not FIELDS[field] then
      local complaint = "%s: the fields are rule, text, start, stop, line, column and tag, got %s"
      arguments.refuse(1, "node", complaint:format(key, tostring(field)))
    end
    table.move({ key, field }, 1, 2, #list + 1, list)
  end
  return core.action("node", list)
end

---One table with each child's value under its tag or its rule's name, or what `f` makes of that.
---@param f? fun(record: table): ...
---@return peg.Action
function as.record(f) return core.action("record", check_optional_function("record", f)) end

---The text with each nearest descendant that has an action replaced, or what `f` makes of that.
---@param f? fun(text: string): ...
---@return peg.Action
function as.substitute(f)
  f = check_optional_function("substitute", f)
  return core.action("substitute", f)
end

-- A rule may have each of these roles once.
local ROLES = { left = "infix", right = "infix", prefix = "prefix", postfix = "postfix" }

---Adds a level's operators to the array that peg.core takes.
---@param operators any[]
---@param taken table<string, true> the roles of the rules so far
---@param number integer
---@param level any
---@return string? complaint
local function add_level(operators, taken, number, level)
  if type(level) ~= "table" then return arguments.expected("table", level) end
  local role = ROLES[level[1]]
  if not role then return 'it must start with "left", "right", "prefix" or "postfix"' end
  for rule, f in pairs(level) do
    if type(rule) == "string" then
      if not arguments.is_callable(f) then
        return rule .. ": " .. arguments.expected("function", f)
      end
      if taken[role .. " " .. rule] then return ("'%s' is %s twice"):format(rule, role) end
      taken[role .. " " .. rule] = true
      table.move({ rule, level[1], number, f }, 1, 4, #operators + 1, operators)
    elseif rule ~= 1 then
      return "each operator must be written as rule = function"
    end
  end
end

---@alias peg.Level { [1]: "left"|"right"|"prefix"|"postfix", [string]: function }

---The children folded by precedence.
---@param levels peg.Level[] from the loosest to the tightest
---@return peg.Action
function as.operators(levels)
  if type(levels) ~= "table" then
    arguments.refuse(1, "operators", arguments.expected("table", levels))
  end
  local operators, taken = {}, {}
  for number, level in pairs(levels) do
    local complaint = math.type(number) ~= "integer" and "the levels must form an array"
      or add_level(operators, taken, number, level)
    if complaint then
      arguments.refuse(1, "operators", ("level %s: %s"):format(tostring(number), complaint))
    end
  end
  return core.action("operators", operators)
end

-- So that m:eval can tell when one of these stands in place of its result.
for name, maker in pairs(as) do
  core.action_makers[maker] = name
end

return as
