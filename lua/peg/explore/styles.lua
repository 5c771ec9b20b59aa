-- How pest, Ford's notation, ABNF, peggy and re spell terminals, operators and definitions.
local charset = require "peg.explore.charset"
local display = require "peg.explore.display"
local infix = require "peg.explore.infix"
local model = require "peg.explore.model"

local ESCAPES = { [9] = "\\t", [10] = "\\n", [13] = "\\r", [92] = "\\\\" }

---A character as both pest and Ford read it.
---@param code integer
---@param special string the characters that need a backslash here
---@param bytes boolean?
---@return string
local function escape(code, special, bytes)
  if ESCAPES[code] then return ESCAPES[code] end
  local is_byte = bytes or code < 0x80
  if is_byte and code >= 0x80 or not charset.is_visible(code) then
    return (is_byte and "\\x%02X" or "\\u{%X}"):format(code)
  end
  local character = utf8.char(code)
  return special:find(character, 1, true) and "\\" .. character or character
end

---@param text string
---@param quote string
---@param bytes boolean?
---@return string
local function quoted(text, quote, bytes)
  local characters = charset.decode(text, bytes)
  for i, code in ipairs(characters) do
    characters[i] = escape(code, quote, bytes)
  end
  return quote .. table.concat(characters) .. quote
end

-- pest --------------------------------------------------------------------------------------------

---@type peg.Style
local pest = { sequence = "~ ", choice = "| ", comment = "//" }

local PEST_WORDS = {
  empty = '""',
  fail = '(!"")',
  any = "ANY",
  start = "SOI",
  finish = "EOI",
  peek = "PEEK",
  peek_all = "PEEK_ALL",
  pop = "POP",
  pop_all = "POP_ALL",
  drop = "DROP",
}
local MODIFIERS = { atomic = "@", compound = "$", non_atomic = "!" }

function pest.terminal(e, bytes)
  if e.kind == "literal" then return (e.fold and "^" or "") .. quoted(e.text, '"', bytes) end
  if e.kind == "push_literal" then
    return ("PUSH_LITERAL(%s)"):format(quoted(e.text, '"', bytes))
  end
  if e.kind == "peek_slice" then return ("PEEK[%d..%s]"):format(e.from, e.to or "") end
  if e.kind ~= "set" then return PEST_WORDS[e.kind] end
  return e.builtin
    or ("'%s'..'%s'"):format(escape(e.set[1], "'", bytes), escape(e.set[2], "'", bytes))
end

function pest.unary(e)
  if e.kind == "push" then return "PUSH(", ")", infix.PRIMARY, infix.CHOICE end
  if e.kind == "tag" then return ("#%s = "):format(e.tag), "", infix.TAG, infix.PREFIX end
  return infix.unary(e)
end

function pest.define(rule, body)
  local head = ("%s = %s{"):format(
    model.head(rule),
    rule.silent and "_" or MODIFIERS[rule.mode] or ""
  )
  if #head + body.width + #"  }" <= display.WIDTH then
    return infix.layout(head .. " ", body) .. " }"
  end
  return ("%s\n%s\n}"):format(head, infix.layout("    ", body))
end

-- Ford --------------------------------------------------------------------------------------------

-- Messages show Pegged, crlf and the dialects in this style too, so it has their operators.
---@type peg.Style
local ford = { sequence = "", choice = "/ ", longest = "| ", comment = "#" }

local FORD_WORDS =
  { empty = "()", sequence = "()", fail = "[]", any = ".", finish = "(!.)", start = "SOI" }
local SHAPES = { discard = ":", leaf = "~", splice = "%" }

---@param set peg.Set
---@param bytes boolean?
---@return string
local function class(set, bytes)
  local pieces = { "[" }
  if charset.is_negated(set) then
    pieces[1], set = "[^", charset.complement(set)
  end
  for i = 1, #set, 2 do
    local first, last = escape(set[i], "[]^-", bytes), escape(set[i + 1], "[]^-", bytes)
    local span = set[i + 1] - set[i]
    pieces[#pieces + 1] = span == 0 and first or first .. (span > 1 and "-" or "") .. last
  end
  return table.concat(pieces) .. "]"
end

function ford.terminal(e, bytes)
  if e.kind == "set" then return e.builtin or class(e.set, bytes) end
  if e.kind ~= "literal" then return FORD_WORDS[e.kind] or "()" end
  local quote = e.text:find "'" and not e.text:find '"' and '"' or "'"
  return quoted(e.text, quote, bytes) .. (e.fold and "i" or "")
end

function ford.unary(e)
  if e.kind == "tag" then return e.tag .. ":", "", infix.PRIMARY, infix.PRIMARY end
  if e.kind == "push" then return "(", ")", infix.PRIMARY, infix.CHOICE end
  if SHAPES[e.kind] then return SHAPES[e.kind], "", infix.PREFIX, infix.SUFFIX end
  return infix.unary(e)
end

function ford.define(rule, body) return infix.layout(model.head(rule) .. " <- ", body) end

-- ABNF --------------------------------------------------------------------------------------------

---@type peg.Style
local abnf = { sequence = "", choice = "/ ", comment = ";" }

function abnf.terminal(e, bytes)
  if e.kind == "prose" then return "<prose>" end
  if e.kind == "set" then
    return (charset.single(e.set) and "%%x%02X" or "%%x%02X-%02X"):format(e.set[1], e.set[2])
  end
  if e.fold or e.text == "" then return '"' .. e.text .. '"' end
  local values = charset.decode(e.text, bytes)
  for i, code in ipairs(values) do
    values[i] = ("%02X"):format(code)
  end
  return "%x" .. table.concat(values, ".")
end

function abnf.unary(e)
  if e.kind == "optional" then return "[", "]", infix.PRIMARY, infix.CHOICE end
  local range = (e.min > 0 and e.min or "") .. "*" .. (e.max < math.huge and e.max or "")
  return e.min == e.max and tostring(e.min) or range, "", infix.PREFIX, infix.PRIMARY
end

function abnf.define(rule, body) return infix.layout(rule.name .. " = ", body) end

-- peggy -------------------------------------------------------------------------------------------

---@type peg.Style
local peggy = { sequence = "", choice = "/ ", comment = "//", define = abnf.define }

local PEGGY_WORDS = { empty = '""', fail = "[]", any = "." }
local SURROGATES = { 0xD800, 0xDFFF }

-- Without the flag u, a class would take half of a character.
function peggy.terminal(e, bytes)
  if e.kind == "literal" then return quoted(e.text, '"', bytes) .. (e.fold and "i" or "") end
  if e.kind ~= "set" then return PEGGY_WORDS[e.kind] end
  local negated = charset.is_negated(e.set)
  local set = negated and charset.union({ e.set, SURROGATES })
    or charset.subtract(e.set, SURROGATES)
  if bytes then
    set = charset.subtract(negated and charset.complement(set) or set, { 0x100, charset.ALL[2] })
  end
  if bytes and negated then set = charset.complement(set) end
  return class(set, bytes) .. (not bytes and (set[#set] or 0) > 0xFFFF and "u" or "")
end

function peggy.unary(e)
  if e.kind ~= "loop" or e.max == math.huge and e.min <= 1 then return infix.unary(e) end
  local bounds = e.min == e.max and e.min or e.min .. ".." .. (e.max < math.huge and e.max or "")
  return "", "|" .. bounds .. "|", infix.SUFFIX, infix.PRIMARY
end

-- re ----------------------------------------------------------------------------------------------

---@type peg.Style
local re = { sequence = "", choice = "/ ", comment = "--", define = ford.define }

local RE_WORDS = { empty = "''", fail = "(!. .)", any = "." }
local RE_SPECIAL = { 0x0A, 0x0A, 0x25, 0x25, 0x2D, 0x2D, 0x5D, 0x5E } -- \n % - ] ^

---There are no escapes, so each special character stands where it has no other meaning.
---@param set peg.Set of bytes, and not empty
---@return string
local function re_members(set)
  local function has(text, as)
    return charset.covers(set, { text:byte(), text:byte() }) and (as or text) or ""
  end
  local plain, ranges = charset.subtract(set, RE_SPECIAL), {}
  for i = 1, #plain, 2 do
    local span = plain[i + 1] - plain[i]
    ranges[#ranges + 1] = string.char(plain[i])
      .. (span > 1 and "-" or "")
      .. (span > 0 and string.char(plain[i + 1]) or "")
  end
  local middle = table.concat(ranges) .. has "%" .. has("\n", "%nl") .. has "^"
  return has "]" == "" and has "-" .. middle or "]" .. middle .. has "-"
end

---@param text string
---@return string
local function re_literal(text)
  if text == "\n" then return "%nl" end
  return text:find "'" and '"' .. text .. '"' or "'" .. text .. "'"
end

function re.terminal(e)
  if e.kind == "literal" then return re_literal(e.text) end
  if e.kind ~= "set" then return RE_WORDS[e.kind] end
  local negated = charset.is_negated(e.set)
  local set =
    charset.subtract(negated and charset.complement(e.set) or e.set, { 0x100, charset.ALL[2] })
  if not set[1] then return RE_WORDS[negated and "any" or "fail"] end
  if not negated and charset.single(set) then return re_literal(string.char(set[1])) end
  return (negated and "[^" or "[") .. re_members(set) .. "]"
end

function re.unary(e)
  if e.kind ~= "loop" or e.max == math.huge and e.min <= 1 then return infix.unary(e) end
  local count = e.max == math.huge and "+" .. e.min or (e.min == 0 and "-" or "") .. e.max
  return "", "^" .. count, infix.SUFFIX, infix.PRIMARY
end

return { pest = pest, ford = ford, abnf = abnf, peggy = peggy, re = re }
