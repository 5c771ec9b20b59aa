-- Random ABNF grammars, as trees and as text, and subjects that they are likely to accept.
--
-- A grammar is an array of expressions, the bodies of the rules r1, r2 and so on.
local random = {}

local TERMINALS = {
  { written = '"a"', text = "a" },
  { written = '"b"', text = "b" },
  { written = "%x63", text = "c" },
  { written = '"ab"', text = "ab" },
  { written = "%x62.61.61", text = "baa" },
  { written = '""', text = "" },
  { written = "%x61-62", text = "a", other = "b" },
}

local COUNTS = {
  { 0, math.huge },
  { 0, math.huge },
  { 1, math.huge },
  { 2, math.huge },
  { 0, 1 },
  { 0, 2 },
  { 2, 2 },
  { 1, 3 },
  { 0, 0 },
}

local function pick(array) return array[math.random(#array)] end

local function expression(rules, depth)
  local roll = math.random(depth > 0 and 12 or 5)
  if roll <= 3 then return pick(TERMINALS) end
  if roll <= 5 then return { rule = math.random(rules) } end
  if roll <= 7 then
    local count = pick(COUNTS)
    return { min = count[1], max = count[2], expression(rules, depth - 1) }
  end
  local parts = { joint = roll <= 10 and " " or " / " }
  for i = 1, math.random(2, 3) do
    parts[i] = expression(rules, depth - 1)
  end
  return parts
end

-- A loop whose rounds end with the rule that holds it, as in `list = item *("," list)`.
local function recursive_list(rules, rule)
  local count = pick(COUNTS)
  local round = { joint = " ", expression(rules, 1), { rule = rule } }
  if math.random(4) == 1 then round = { joint = " / ", round, expression(rules, 0) } end
  return { joint = " ", expression(rules, 1), { min = count[1], max = count[2], round } }
end

function random.grammar()
  local grammar, rules = {}, math.random(4)
  for i = 1, rules do
    local is_list = math.random(8) == 1
    grammar[i] = is_list and recursive_list(rules, i) or expression(rules, math.random(3))
    if math.random(2) == 1 then grammar[i] = { joint = " / ", grammar[i], expression(rules, 1) } end
  end
  return grammar
end

local function render(e)
  if e.written then return e.written end
  if e.rule then return "r" .. e.rule end
  local parts = {}
  for i, part in ipairs(e) do
    parts[i] = render(part)
  end
  if e.joint then return "(" .. table.concat(parts, e.joint) .. ")" end
  if e.min == 0 and e.max == 1 then return "[" .. parts[1] .. "]" end
  return ("%d*%s(%s)"):format(e.min, e.max < math.huge and e.max or "", parts[1])
end

function random.render(grammar)
  local lines = {}
  for i, body in ipairs(grammar) do
    lines[i] = ("r%d = %s\n"):format(i, render(body))
  end
  return table.concat(lines)
end

local function derive(grammar, e, depth)
  if e.written then return e.other and math.random(2) == 1 and e.other or e.text end
  if e.rule then return depth > 0 and derive(grammar, grammar[e.rule], depth - 1) or "" end
  if e.joint == " / " then return derive(grammar, pick(e), depth) end
  local parts = {}
  for i = 1, e.joint and #e or math.random(e.min, math.min(e.max, 3)) do
    parts[i] = derive(grammar, e[e.joint and i or 1], depth)
  end
  return table.concat(parts)
end

function random.subject(grammar)
  local text = derive(grammar, grammar[1], 3):sub(1, 7)
  if math.random(3) > 1 then return text end
  local at = math.random(0, #text)
  return text:sub(1, at) .. pick({ "a", "b", "c", "x" }) .. text:sub(at + math.random(2))
end

return random
