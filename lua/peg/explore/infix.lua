-- Writes expressions with infix operators, and breaks those that are too long for a line.
local display = require "peg.explore.display"
local model = require "peg.explore.model"

---What one notation's text looks like.
---@class peg.Style
---@field sequence string the operator, with a blank after it, or nothing
---@field choice string
---@field comment string what starts one
---@field terminal fun(e: peg.Expression, bytes: boolean?): string
---@field unary fun(e: peg.Expression): string, string, integer, integer what goes before and after
---the part, how tightly the whole binds, and how tightly the part must
---@field define fun(rule: peg.Rule, body: peg.Box): string

---An expression's text, in pieces between which a line may break.
---@class peg.Box
---@field open string
---@field close string
---@field operator string between the parts
---@field width integer on one line
---@field level integer how tightly it binds
---@field stacked boolean? if it is broken, each part gets a line
---@field [integer] peg.Box

local infix = { CHOICE = 1, SEQUENCE = 2, TAG = 3, PREFIX = 4, SUFFIX = 5, PRIMARY = 6 }

local MAX_INDENT = 48

---@param open string
---@param parts peg.Box[]
---@param operator string
---@param close string
---@param level integer
---@return peg.Box
local function new_box(open, parts, operator, close, level)
  local width = display.width(open) + #close + math.max(#parts - 1, 0) * (1 + #operator)
  for _, part in ipairs(parts) do
    width = width + part.width
  end
  local box = { open = open, operator = operator, close = close, width = width, level = level }
  return table.move(parts, 1, #parts, 1, box)
end

---@param e peg.Expression
---@param style peg.Style
---@param bytes boolean?
---@param level integer how tightly the place where it stands needs it to bind
---@return peg.Box
local function build(e, style, bytes, level)
  if e.kind == "skip" or e.kind == "guard" then return build(e[1], style, bytes, level) end
  e = e.use or e
  local parts = model.visible_parts(e)
  local box
  if e.rule and parts[1] then
    for i, part in ipairs(parts) do
      local argument = build(part, style, bytes, infix.CHOICE)
      parts[i] = new_box("", { argument }, "", i < #parts and "," or "", infix.PRIMARY)
    end
    return new_box(e.rule.name .. "(", parts, "", ")", infix.PRIMARY)
  elseif #parts == 0 or model.written(e) then
    local text = e.rule and e.rule.name
      or e.parameter
      or model.written(e)
      or style.terminal(e, bytes)
    return new_box(text, {}, "", "", infix.PRIMARY)
  elseif e.kind == "sequence" or e.kind == "choice" or e.kind == "longest" then
    if #parts == 1 then return build(parts[1], style, bytes, level) end
    local own, stacked = e.kind == "sequence" and infix.SEQUENCE or infix.CHOICE, false
    for i, part in ipairs(parts) do
      parts[i] = build(part, style, bytes, own + 1)
      stacked = stacked or own == infix.CHOICE and parts[i][1] ~= nil
    end
    box = new_box("", parts, style[e.kind], "", own)
    box.stacked = stacked
  else
    local open, close, own, inner = style.unary(e)
    box = new_box(open, { build(e[1], style, bytes, inner) }, "", close, own)
  end
  return box.level >= level and box or new_box("(", { box }, "", ")", infix.PRIMARY)
end

---@param e peg.Expression
---@param style peg.Style
---@param bytes boolean?
---@return peg.Box
function infix.box(e, style, bytes) return build(e, style, bytes, infix.CHOICE) end

---Lays a box out after `head`, which starts a line.
---@param head string
---@param root peg.Box
---@param width? number of a line
---@return string
function infix.layout(head, root, width)
  width = width or display.WIDTH
  local pieces, column = { head }, display.width(head)

  local function put(text)
    pieces[#pieces + 1], column = text, column + display.width(text)
  end

  -- `after` is the width of what must follow the box on its last line.
  local function place(box, after)
    local fits = column + box.width + after <= width
    put(box.open)
    local indent = math.min(column, MAX_INDENT) + (box.level == infix.CHOICE and -2 or 2)
    for i, part in ipairs(box) do
      local following = i == #box and after + #box.close or 0
      if i > 1 then
        local overflows = column + 1 + #box.operator + part.width + following > width
        if not fits and (box.stacked or overflows) then
          pieces[#pieces + 1], column = "\n" .. (" "):rep(indent), indent
        else
          put " "
        end
        put(box.operator)
      end
      place(part, following)
    end
    put(box.close)
  end

  place(root, 0)
  return table.concat(pieces)
end

---The operators that pest and Ford share.
---@param e peg.Expression
---@return string open, string close, integer level, integer inner
function infix.unary(e)
  if e.kind == "behind" then return "BEHIND(", ")", infix.PRIMARY, infix.CHOICE end
  local prefix = e.kind == "ahead" and "&" or e.kind == "unless" and "!"
  if prefix then return prefix, "", infix.PREFIX, infix.SUFFIX end
  local suffix
  if e.kind == "optional" then
    suffix = "?"
  elseif e.kind == "commit" then
    return "", "^" .. e.label, infix.SUFFIX, infix.SUFFIX
  elseif e.max == math.huge then
    suffix = e.min == 0 and "*" or e.min == 1 and "+" or ("{%d,}"):format(e.min)
  else
    local min = e.written_min or e.min
    suffix = (min == e.max and "{%d}" or "{%d,%d}"):format(min, e.max)
  end
  return "", suffix, infix.SUFFIX, infix.PRIMARY
end

return infix
