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
  local distinct, seen = {}, {}
  for _, set in ipairs(sets) do
    distinct[#distinct + 1], seen[set] = not seen[set] and set or nil, true
  end
  return core.make_set(distinct, {})
end

---@param a peg.Set
---@param b peg.Set
---@return peg.Set
function charset.subtract(a, b) return core.make_set({ a }, { b }) end

---@param set peg.Set
---@return peg.Set
function charset.complement(set) return charset.subtract(charset.ALL, set) end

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

---The characters that a literal's character matches.
---@param code integer
---@param fold ("ascii"|"unicode")?
---@param bytes boolean?
---@return peg.Set
function charset.cases(code, fold, bytes)
  local set = { code, code }
  return fold and core.make_set({ set }, {}, bytes and "ascii" or fold) or set
end

---@param bytes boolean?
---@return peg.Set
function charset.letters(bytes)
  return core.model(core.compile(bytes and "ASCII_ALPHA" or "LETTER")).start.body.set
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
