-- Finds the keywords that can run into the name after them.
--
-- Where blanks may be absent between the two, `"let" ~ name` reads `letter` as `let ter`.
local charset = require "peg.explore.charset"
local model = require "peg.explore.model"

local MAX_STEPS = 64 -- that a question about one expression may take

local LOWER, UPPER, SPACE = { 0x61, 0x7A }, { 0x41, 0x5A }, { 0x20, 0x20 }

---Asks `question` of an expression, which may ask it of others through its second argument.
---@param e peg.Expression
---@param question fun(e: peg.Expression, ask: fun(e: peg.Expression): any): any
---@return any
local function inquire(e, question)
  local steps = 0
  local function ask(part)
    steps, part = steps + 1, model.unshaped(part)
    if steps > MAX_STEPS then return nil end
    if part.rule then return ask(part.rule.body) end
    return question(part, ask)
  end
  return ask(e)
end

---Whether an expression can be a space, and cannot be a letter.
local function takes_space(e, ask)
  if e.set then return charset.covers(e.set, SPACE) and not charset.covers(e.set, LOWER) end
  for _, part in ipairs(model.leading_parts(e)) do
    if ask(part) then return true end
  end
  return e.text == " "
end

---Whether an expression is blanks that may be absent, with no test of where it stands.
---@param e peg.Expression
---@return boolean
local function is_gap(e)
  local function is_optional(part, ask)
    if part.kind ~= "sequence" and part.kind ~= "skip" then
      return part.min == 0 or part.kind == "optional"
    end
    for _, member in ipairs(part) do
      if not ask(member) then return false end
    end
    return true
  end
  return e.nullable and inquire(e, is_optional) and inquire(e, takes_space) or false
end

---A keyword that an expression can end with, and whether a gap comes after it there.
---@return { keyword: peg.Expression, gapped: boolean? }?
local function last_keyword(e, ask)
  if e.kind == "literal" then
    return not e.whole and e.text:find "^[A-Za-z][A-Za-z_]+$" and { keyword = e } or nil
  end
  if e.kind == "sequence" and e[1] then
    local gapped = e[2] and is_gap(e[#e])
    local found = #e == (gapped and 2 or 1) and ask(e[1])
    return found and { keyword = found.keyword, gapped = gapped or found.gapped } or nil
  end
  for _, part in ipairs((e.kind == "choice" or e.kind == "optional") and e or {}) do
    local found = ask(part)
    if found then return found end
  end
end

---Whether an expression can start with any letter of one case, and so with a name.
local function starts_name(e, ask)
  if e.set then
    return (charset.covers(e.set, LOWER) or charset.covers(e.set, UPPER))
      and not charset.covers(e.set, SPACE)
  end
  for _, part in ipairs(model.leading_parts(e)) do
    if ask(part) then return true end
  end
  return false
end

---@param sequence peg.Expression
---@param skips boolean whether it has implicit whitespace
---@return { keyword: peg.Expression, before: peg.Expression, name: peg.Expression }[]
return function(sequence, skips)
  local fusions = {}
  for i = 1, #sequence - 1 do
    local found, after = inquire(sequence[i], last_keyword), i + 1
    while found and sequence[after] and is_gap(sequence[after]) do
      after = after + 1
    end
    local name = found and (skips or found.gapped or after > i + 1) and sequence[after]
    if name and inquire(name, starts_name) then
      fusions[#fusions + 1] = { keyword = found.keyword, before = sequence[i], name = name }
    end
  end
  return fusions
end
