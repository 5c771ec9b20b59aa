-- Writes a Pegged grammar from its sources, since the model has only the uses of a rule with
-- parameters, and not the rule.
local core = require "peg.core"
local display = require "peg.explore.display"

local CONTINUATION = "      "

-- Just enough of Pegged to tell where each definition starts. It accepts any text.
local OUTLINE = core.compile(
  [=[
  text       <- '\xEF\xBB\xBF'? header bare definition*
  header     <- gap (title ':' gap &head)?
  title      <- word gap
  bare       <- (!head token)*
  definition <- name parameters? gap '<' (!head token)*
  head       <- word parameters? gap '<'
  name       <- word
  parameters <- '(' parameter (',' parameter)* ')'
  parameter  <- (group / ![,)] token)*
  group      <- '(' (group / !')' token)* ')'
  piece      <- [ \t]* ('\r'? '\n' / comment / (![ \t\n#] !'\r\n' token)*)
  token      <- comment / string / class / action / word / .
  gap        <- ([ \t\r\n] / comment)*
  comment    <- '#' [^\r\n]*
  word       <- [A-Za-z_] [A-Za-z_0-9]*
  string     <- '"' ('\\' . / [^"])* '"' / "'" ('\\' . / [^'])* "'"
  class      <- '[' ('\\' . / [^\]])* ']'
  action     <- '{' (action / string / d_text / [^}])* '}'
  d_text     <- '`' [^`]* '`' / '//' [^\r\n]* / '/*' (!'*/' .)* '*/' / '/+' (!'+/' .)* '+/'
]=],
  { encoding = "bytes", keep = { "header", "title", "bare", "definition", "name", "parameter" } }
)

---@param text string
---@return string
local function trim(text) return text:match "^.*%S" or "" end

---Gives each definition of a source to `define`, with its name and its number of parameters.
---@param outline peg.Match
---@param define fun(name: string, arity: integer, text: string)
local function read_definitions(outline, define)
  local bare = outline:first("bare").text
  if bare ~= "" then define("start", 0, "start <- " .. bare) end
  for definition in outline:each "definition" do
    define(definition[1].text, #definition - 1, definition.text)
  end
end

---Breaks the lines that are too long, at blanks between tokens or in a comment.
---@param text string
---@return string
local function wrap(text)
  local pieces, column = {}, 0
  for match in OUTLINE:gmatch(text, "piece") do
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

---@param grammar peg.Model
---@return string
return function(grammar)
  local header, texts, indices, start = nil, {}, {}, nil
  for _, source in ipairs(grammar.sources) do
    local outline = assert(OUTLINE:parse(source))
    header = header
      or outline[1].text:gsub("^# Compile with [^\n]*\n", "")
        .. (outline[1][1] and "" or "Grammar:\n")
    read_definitions(outline, function(name, arity, text)
      local key = name .. "/" .. arity
      indices[key] = indices[key] or #texts + 1
      texts[indices[key]] = trim(text)
      if name == grammar.start.name and (arity == 0 or not start) then start = indices[key] end
    end)
  end
  table.insert(texts, 1, table.remove(texts, start))
  return wrap(trim(header) .. "\n  " .. table.concat(texts, "\n  "))
end
