-- Writes a grammar from the passages of its sources, which keep what its rules do not: Pegged's
-- shapes, the code in a dialect, and comments.
local core = require "peg.core"
local display = require "peg.explore.display"

local CONTINUATION = "      "

-- The pieces of Pegged's text between which a line may break. It accepts any text.
local PIECES = core.compile(
  [=[
  piece      <- [ \t]* ('\r'? '\n' / comment / (![ \t\n#] !'\r\n' token)*)
  token      <- comment / string / class / action / .
  comment    <- '#' [^\r\n]*
  string     <- '"' ('\\' . / [^"])* '"' / "'" ('\\' . / [^'])* "'"
  class      <- '[' ('\\' . / [^\]])* ']'
  action     <- '{' (action / string / d_text / [^}])* '}'
  d_text     <- '`' [^`]* '`' / '//' [^\r\n]* / '/*' (!'*/' .)* '*/' / '/+' (!'+/' .)* '+/'
]=],
  { encoding = "bytes", keep = {} }
)

---@param text string
---@return string
local function trim(text) return text:match "^.*%S" or "" end

---Breaks the lines that are too long, at blanks between tokens or in a comment.
---@param text string
---@return string
local function wrap(text)
  local pieces, column = {}, 0
  for match in PIECES:gmatch(text) do
    local piece = match.text
    local word, width = piece:match "[^ \t].*" or "", display.width(piece:match "[^\r\n]*")
    if column + width > display.WIDTH and word:find "^#" then
      local comment = display.wrap(word, "#   ")
      piece = column > 0 and "\n" .. comment or comment
    elseif column + width > display.WIDTH and column > 0 and word:find "^%S" then
      piece = "\n" .. CONTINUATION .. word
    end
    local last_line = piece:match "^.*\n(.*)"
    pieces[#pieces + 1], column = piece, last_line and display.width(last_line) or column + width
  end
  return table.concat(pieces)
end

---The texts of the rules. A later one takes the place of its namesake, and the start rule is first.
---@param grammar peg.Model
---@param arrow string
---@return string[]
local function definitions(grammar, arrow)
  local texts, indices, start = {}, {}, nil
  for _, passage in ipairs(grammar.passages) do
    if passage.name then
      local key = passage.name .. "/" .. passage.arity
      indices[key] = indices[key] or #texts + 1
      texts[indices[key]] = (passage.bare and "start " .. arrow .. " " or "") .. trim(passage.text)
      if passage.name == grammar.start.name and (passage.arity == 0 or not start) then
        start = indices[key]
      end
    end
  end
  if start then table.insert(texts, 1, table.remove(texts, start)) end
  return texts
end

---@param grammar peg.Model
---@return string
local function write_pegged(grammar)
  local header = grammar.passages[1].text:gsub("^# Compile with [^\n]*\n", "")
  if not header:gsub("#[^\r\n]*", ""):find ":" then header = header .. "Grammar:\n" end
  return wrap(trim(header) .. "\n  " .. table.concat(definitions(grammar, "<-"), "\n  "))
end

---@param grammar peg.Model
---@return string
return function(grammar)
  if grammar.notation == "pegged" then return write_pegged(grammar) end
  local before, after = {}, {}
  for _, passage in ipairs(grammar.passages) do
    if not passage.name then
      table.insert(passage.text:find "^%%%%" and after or before, trim(passage.text))
    end
  end
  local rules = definitions(grammar, grammar.notation == "peggy" and "=" or "<-")
  table.move(rules, 1, #rules, #before + 1, before)
  return table.concat(table.move(after, 1, #after, #before + 1, before), "\n")
end
