-- The methods that query, walk and print a match, over the primitives of peg.core.
local arguments = require "peg.arguments"
local core = require "peg.core"

local descendant, seek = core.descendant, core.seek

local MAX_LINES = 100 -- of a printed tree
local MAX_INDENT = 16 -- levels

---@alias peg.Class string|string[]

---@class peg.Match
---@field rule string
---@field text string|any[]
---@field start integer
---@field stop integer
---@field remainder string|any[]
---@field line integer? absent for an array
---@field column integer? absent for an array
---@field tag string?
---@field parent peg.Match?
---@field error peg.Error? of a node of the rule "<error>"
---@field [integer] peg.Match
---@field totable fun(self: peg.Match): table
---@field eval fun(self: peg.Match, actions: table<string, function|peg.Action>): ...
---@operator len: integer
local Match = core.match_methods

---@param m any
---@param method string
---@param helpers? integer
local function check_self(m, method, helpers)
  if core.type(m) == "match" then return end
  local complaint = "calling '%s' on bad self (%s)"
  error(complaint:format(method, arguments.expected("peg.match", m)), 3 + (helpers or 0))
end

---@param m peg.Match
---@param method string
---@param ... peg.Class
---@return string class in the form that `seek` takes
local function check_class(m, method, ...)
  check_self(m, method, 1)
  local class, complaint, number = core.class(m, ...)
  if not class then arguments.refuse(number, method, complaint, 1) end
  return class
end

---Iterates over this match and all those below it, giving each with its depth.
---@return fun(): peg.Match?, integer?
function Match:elaboration()
  check_self(self, "elaboration")
  local offset, depth, ends = 0, 0, {}
  return function()
    local m, size = descendant(self, offset)
    if not m then return nil end
    while ends[depth] == offset do
      depth = depth - 1
    end
    depth = depth + 1
    ends[depth], offset = offset + size, offset + 1
    return m, depth - 1
  end
end

---@param ... peg.Class
---@return boolean
function Match:participates(...)
  local class = check_class(self, "participates", ...)
  return seek(self, class, 0) ~= nil
end

---@param ... peg.Class
---@return peg.Match?
function Match:first(...) return (seek(self, check_class(self, "first", ...), 0)) end

---@param m peg.Match
---@return string
local function name_and_place(m)
  if not m.line then return ("%s at element %d"):format(m.rule, m.start) end
  return ("%s at %d:%d"):format(m.rule, m.line, m.column)
end

---Raises if several participate.
---@param ... peg.Class
---@return peg.Match?
function Match:only(...)
  local class = check_class(self, "only", ...)
  local first, offset = seek(self, class, 0)
  local second = first and seek(self, class, offset)
  if not second then return first end
  local complaint = "expected only one participating match, found several: %s and %s"
  error(complaint:format(name_and_place(first), name_and_place(second)), 2)
end

---@param m peg.Match
---@param class string
---@return fun(): peg.Match?
local function members(m, class)
  local offset = 0
  return function()
    local member, after = seek(m, class, offset)
    offset = after or math.maxinteger
    return member
  end
end

---@param ... peg.Class
---@return fun(): peg.Match?
function Match:each(...) return members(self, check_class(self, "each", ...)) end

---@param ... peg.Class
---@return peg.Match[]
function Match:all(...)
  local all = {}
  for member in members(self, check_class(self, "all", ...)) do
    all[#all + 1] = member
  end
  return all
end

---@class peg.Visitor
---@field enter? fun(m: peg.Match, depth: integer): boolean? `false` skips the children
---@field leave? fun(m: peg.Match, depth: integer)

---@param visitor any
---@return string? complaint
local function visitor_fault(visitor)
  if type(visitor) ~= "table" then return arguments.expected("table", visitor) end
  for key, value in pairs(visitor) do
    if key ~= "enter" and key ~= "leave" then
      return ("unknown field '%s'; a visitor has enter and leave"):format(core.show(key))
    end
    if not arguments.is_callable(value) then
      return key .. ": " .. arguments.expected("function", value)
    end
  end
end

---Visits every node, before and after its children.
---@param visitor peg.Visitor
function Match:walk(visitor)
  check_self(self, "walk")
  local fault = visitor_fault(visitor)
  if fault then arguments.refuse(1, "walk", fault) end
  local enter, leave = visitor.enter, visitor.leave
  local offset, depth, open, ends = 0, 0, {}, {}
  repeat
    local m, size = descendant(self, offset)
    local skipped = enter and enter(m, depth) == false
    depth = depth + 1
    open[depth], ends[depth] = m, offset + size
    offset = offset + (skipped and size or 1)
    while ends[depth] == offset do
      depth = depth - 1
      if leave then leave(open[depth + 1], depth) end
    end
  until depth == 0
end

---@param elements any[]
---@return string
local function encode_elements(elements) return require("peg.json").encode(elements) end

---@return string
function Match:tojson()
  check_self(self, "tojson")
  return core.tojson(self, encode_elements)
end

---@param m peg.Match
---@param depth integer
---@return string
local function describe(m, depth)
  local indent = ("  "):rep(math.min(depth, MAX_INDENT))
  if depth > MAX_INDENT then indent = ("%s[%d] "):format(indent, depth) end
  local line = ("%s%s%s %d-%d"):format(
    indent,
    m.rule,
    m.tag and " #" .. m.tag or "",
    m.start,
    m.stop
  )
  local text = not m[1] and m.text
  return type(text) == "string" and line .. " " .. core.quote(text) or line
end

---@param root peg.Match
---@return string
function core.match_metatable.__tostring(root)
  local lines = {}
  for m, depth in root:elaboration() do
    lines[#lines + 1] = describe(m, depth)
    if #lines == MAX_LINES then break end
  end
  local left_out = select(2, descendant(root, 0)) - #lines
  if left_out > 0 then lines[#lines + 1] = ("... and %d more"):format(left_out) end
  return table.concat(lines, "\n")
end

return Match
