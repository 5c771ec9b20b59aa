-- Sets of characters, and the characters of a literal.
local core = require "peg.core"

---The first and the last character of each range in turn. Ranges are sorted and do not touch.
---@alias peg.Set integer[]

local charset = {}

local ILL_FORMED = 0x110000 -- the character that only complemented sets hold

---@type peg.Set
charset.ALL = { 0, ILL_FORMED }

---@param sets peg.Set[]
---@return peg.Set
function charset.union(sets)
  local ranges, seen, union = {}, {}, {}
  for _, set in ipairs(sets) do
    for i = 1, seen[set] and 0 or #set, 2 do
      ranges[#ranges + 1] = set[i] << 32 | set[i + 1]
    end
    seen[set] = true
  end
  table.sort(ranges)
  for _, range in ipairs(ranges) do
    local first, last, n = range >> 32, range & 0xFFFFFFFF, #union
    if n > 0 and first <= union[n] + 1 then
      union[n] = math.max(union[n], last)
    else
      union[n + 1], union[n + 2] = first, last
    end
  end
  return union
end

---@param set peg.Set
---@return peg.Set
function charset.complement(set)
  local others, first = {}, 0
  for i = 1, #set + 1, 2 do
    local last = (set[i] or ILL_FORMED + 1) - 1
    if first <= last then table.move({ first, last }, 1, 2, #others + 1, others) end
    first = (set[i + 1] or 0) + 1
  end
  return others
end

---@param a peg.Set
---@param b peg.Set
---@return peg.Set
function charset.subtract(a, b)
  return charset.complement(charset.union({ charset.complement(a), b }))
end

---Whether the set was written as all that some characters are not.
---@param set peg.Set
---@return boolean
function charset.is_negated(set) return set[#set] == ILL_FORMED end

---Whether `outer` has every member of `inner`.
---@param outer peg.Set
---@param inner peg.Set
---@return boolean
function charset.covers(outer, inner)
  local at = 1
  for i = 1, #inner, 2 do
    while outer[at] and outer[at + 1] < inner[i] do
      at = at + 2
    end
    if not outer[at] or outer[at] > inner[i] or outer[at + 1] < inner[i + 1] then return false end
  end
  return true
end

---The only member of a set, if it has just one.
---@param set peg.Set
---@return integer?
function charset.single(set) return #set == 2 and set[1] == set[2] and set[1] or nil end

---@param code integer
---@return boolean
function charset.is_scalar(code)
  return code >= 0 and code < ILL_FORMED and (code < 0xD800 or code > 0xDFFF)
end

---@param text string
---@param bytes boolean? whether a character is a byte
---@return integer[]
function charset.decode(text, bytes)
  local codes = {}
  for character in text:gmatch(bytes and "." or utf8.charpattern) do
    codes[#codes + 1] = bytes and character:byte() or utf8.codepoint(character)
  end
  return codes
end

---@param code integer
---@param bytes boolean?
---@return string
function charset.encode(code, bytes) return bytes and string.char(code) or utf8.char(code) end

local unicode_cases = {}

---The characters that a literal's character matches.
---@param code integer
---@param fold ("ascii"|"unicode")?
---@param bytes boolean?
---@return peg.Set
function charset.cases(code, fold, bytes)
  if fold == "unicode" and not bytes then
    -- The reader of classes knows Unicode's cases, so it is asked.
    unicode_cases[code] = unicode_cases[code]
      or core.model(core.compile(("c <- [\\u{%X}]i"):format(code))).start.body.set
    return unicode_cases[code]
  end
  local lower = code | 0x20
  if not fold or lower < 0x61 or lower > 0x7A then return { code, code } end
  return { lower - 0x20, lower - 0x20, lower, lower }
end

local visible

---Whether a character can stand for itself in a grammar's text and be seen there.
---@param code integer
---@return boolean
function charset.is_visible(code)
  if code < 0x80 then return code >= 0x20 and code < 0x7F end
  visible = visible or core.compile "c <- LETTER / NUMBER / PUNCTUATION / SYMBOL"
  return charset.is_scalar(code) and visible:accepts(utf8.char(code))
end

return charset
