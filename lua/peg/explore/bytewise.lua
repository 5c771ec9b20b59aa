-- Says a set of characters in bytes, for LPeg. On valid UTF-8 the two match alike.
--
-- A range is split until its ends differ only in whole continuation bytes. So U+00E0 to U+017F
-- is `\xC3 [\xA0-\xBF] / [\xC4-\xC5] [\x80-\xBF]`.
local charset = require "peg.explore.charset"
local expressions = require "peg.explore.expressions"

local bytewise = {}

local BEYOND_ASCII = { 0x80, 0x10FFFF }
local LAST_OF_LENGTH = { 0x7FF, 0xFFFF }

---@param first integer
---@param last integer
---@return integer? # the end of the range's first piece, if it must be split
local function split_point(first, last)
  for _, limit in ipairs(LAST_OF_LENGTH) do
    if first <= limit and limit < last then return limit end
  end
  for bits = 6, 18, 6 do
    local low = (1 << bits) - 1
    if first | low ~= last | low then
      if first & low ~= 0 then return first | low end
      if last & low ~= low then return (last & ~low) - 1 end
    end
  end
end

---A trie of ranges of bytes, whose branches are apart.
---@class peg.ByteTrie
---@field set peg.Set
---@field [integer] peg.ByteTrie

---Adds a range that lies above all before it.
---@param root peg.ByteTrie
---@param first integer
---@param last integer
local function add_range(root, first, last)
  local middle = split_point(first, last)
  if middle then
    add_range(root, first, middle)
    return add_range(root, middle + 1, last)
  end
  local node, from, to = root, utf8.char(first), utf8.char(last)
  for i = 1, #from do
    local latest = node[#node]
    if latest and i == #from then
      latest.set = charset.union({ latest.set, { from:byte(i), to:byte(i) } })
    elseif not latest or latest.set[1] ~= from:byte(i) then
      node[#node + 1] = { set = { from:byte(i), to:byte(i) } }
    end
    node = node[#node]
  end
end

---@param node peg.ByteTrie
---@return peg.Expression
local function branches(node)
  local ways = {}
  for i, branch in ipairs(node) do
    local byte = { kind = "set", set = branch.set }
    ways[i] = branch[1] and expressions.sequence(byte, branches(branch)) or byte
  end
  return expressions.join("choice", ways)
end

---The first bytes of a set's characters, if it holds all beyond ASCII.
---@param set peg.Set
---@return peg.Expression?
function bytewise.lead(set)
  if not charset.covers(set, BEYOND_ASCII) then return nil end
  if charset.covers(set, { 0, 0x7F }) then return { kind = "any" } end
  return { kind = "set", set = charset.union({ set, { 0x80, charset.ALL[2] } }) }
end

---@param set peg.Set
---@return peg.Expression
function bytewise.character(set)
  local lead = bytewise.lead(set)
  if lead then
    return expressions.sequence(lead, expressions.loop({ kind = "set", set = { 0x80, 0xBF } }, 0))
  end
  local ascii = charset.subtract(set, { 0x80, charset.ALL[2] })
  local others = charset.subtract(set, { 0, 0x7F, charset.ALL[2], charset.ALL[2] })
  local root = {}
  for i = 1, #others, 2 do
    add_range(root, others[i], others[i + 1])
  end
  if ascii[1] then table.insert(root, 1, { set = ascii }) end
  return branches(root)
end

return bytewise
