-- A grammar as text or as a table that compiles to the same behaviour.
local arguments = require "peg.arguments"
local core = require "peg.core"
local crlf = require "peg.explore.crlf"
local display = require "peg.explore.display"
local infix = require "peg.explore.infix"
local json = require "peg.json"
local model = require "peg.explore.model"
local styles = require "peg.explore.styles"
local translate = require "peg.explore.translate"

local format = {}

local TARGETS = { pest = true, ford = true, crlf = true }
local OUTSIDE_THE_TEXT = { "import", "externals", "guards", "word" } -- options

local CONTEXT_FREE = "ABNF's context-free matching: as a PEG this grammar would refuse valid input,"
  .. " because choices and loops would not give back what they took"
local NOT_JSON = "JSON cannot say all the values here. Compile what g:totable() gives."

---@param rules peg.Rule[]
---@return string[]
local function names_of(rules)
  local names = {}
  for i, rule in ipairs(rules) do
    names[i] = rule.name
  end
  return names
end

---The rules that make nodes, if the option `keep` changed which those are.
---@param grammar peg.Model
---@return string[]?
local function kept_names(grammar)
  local names, seen, changed = {}, {}, false
  for _, rule in ipairs(grammar.rules) do
    changed = changed or rule.makes_node == rule.silent and not rule.home
    if rule.makes_node and not seen[rule.name] then
      names[#names + 1], seen[rule.name] = json.encode(rule.name), true
    end
  end
  return changed and names or nil
end

---What keeps a notation from saying a grammar, whatever its rules are.
---@param grammar peg.Model
---@param target string
---@return string? feature
local function general_obstacle(grammar, target)
  if grammar.context_free and target ~= "abnf" then return CONTEXT_FREE end
  for _, option in ipairs(OUTSIDE_THE_TEXT) do
    if grammar[option] then return "the option " .. option end
  end
  if target == "pegged" and kept_names(grammar) then return "the option keep" end
  -- In crlf, blanks that were spelt out would show among the values.
  if grammar.spacing and (target == "pegged" or target == "crlf") then
    return "the option spacing"
  end
end

---@param obstacle peg.Obstacle
---@return string
local function describe(obstacle)
  return ("%s (rule %s)"):format(obstacle.feature, core.quote(obstacle.rule.name))
end

---@param grammar peg.Model
---@param target string
---@return peg.Rule[]? rules
---@return string? feature that the notation lacks
local function rules_in(grammar, target)
  local feature = general_obstacle(grammar, target)
  if feature then return nil, feature end
  if target == "pegged" then return grammar.rules end
  local rules, obstacle = translate(grammar, target)
  if rules then return rules end
  return nil, describe(obstacle)
end

---@param grammar peg.Model
---@param target string
---@param rules peg.Rule[]
---@param options string[] that the text must be compiled with
---@return string
local function write(grammar, target, rules, options)
  if grammar.bytes then options[#options + 1] = 'encoding = "bytes"' end
  if target == "abnf" then options[#options + 1] = 'notation = "abnf"' end
  local note = options[1] and ("Compile with { %s }."):format(table.concat(options, ", "))
  if target == "crlf" then
    note = crlf.obstacle(rules) and NOT_JSON or note
    return crlf.to_text(names_of(rules), crlf.to_table(rules), note)
  end
  local style, lines = styles[target] or styles.ford, {}
  if note then lines[1] = display.wrap(style.comment .. " " .. note, style.comment .. "   ") end
  if target == "pegged" then
    lines[#lines + 1] = require "peg.explore.pegged"(grammar)
  else
    for _, rule in ipairs(rules) do
      lines[#lines + 1] = style.define(rule, infix.box(rule.body, style, grammar.bytes))
    end
  end
  return table.concat(lines, "\n")
end

---Each reader has limits of its own, as on loops that can match nothing, so it has the last word.
---@param grammar peg.Model
---@param target string
---@param source string|table
---@param start string?
---@return string? feature
local function objection(grammar, target, source, start)
  local options = { notation = target, start = start, encoding = grammar.bytes and "bytes" }
  local ok, result = pcall(core.compile, source, options)
  if ok then return result.start ~= grammar.start.name and "the option start" or nil end
  if core.type(result) ~= "error" then error(result, 0) end
  return "what its reader refuses: " .. result.message
end

---@param grammar peg.Model
---@param target string
---@return string? text
---@return string? feature that the notation lacks
local function text_in(grammar, target)
  local rules, feature = rules_in(grammar, target)
  if not rules then return nil, feature end
  local obstacle = target == "crlf" and crlf.obstacle(rules)
  if obstacle then return nil, describe(obstacle) end
  local text = write(grammar, target, rules, {})
  feature = objection(grammar, target, text)
  return not feature and text or nil, feature
end

---Only pest can say what the option `keep` did, so it stands in for the grammar's own notation.
---@param grammar peg.Model
---@return string? text
---@return string? feature
local function default_text(grammar)
  local text, feature = text_in(grammar, grammar.notation)
  return text or kept_names(grammar) and text_in(grammar, "pest"), feature
end

---@param e peg.Expression
local function remove_spacing(e)
  table.move(model.visible_parts(e), 1, #e, 1, e)
  if e.use then model.walk(e.use, remove_spacing) end
end

---The grammar as it was written, under a comment with the options that its text cannot say.
---@param g peg.Grammar
---@return string
local function text_with_options(g)
  local grammar = core.model(g) -- a copy that may be changed
  local options, kept = { "start = " .. json.encode(grammar.start.name) }, kept_names(grammar)
  if kept then options[#options + 1] = ("keep = { %s }"):format(table.concat(kept, ", ")) end
  if grammar.spacing then options[#options + 1] = "spacing = true" end
  for _, rule in ipairs(grammar.rules) do
    rule.makes_node = not rule.silent or nil
    model.walk(rule.pattern or rule.body, remove_spacing)
  end
  grammar.spacing = nil
  for _, option in ipairs(OUTSIDE_THE_TEXT) do
    local value = option == "word" and grammar.word and json.encode(grammar.word) or "{ ... }"
    options[#options + 1], grammar[option] = grammar[option] and option .. " = " .. value, nil
  end
  return write(grammar, grammar.notation, assert(rules_in(grammar, grammar.notation)), options)
end

---@param g peg.Grammar
---@param notation? string "pest", "ford", "crlf" or the grammar's own
---@return string
function format.format(g, notation)
  model.check_self(g, "format")
  local grammar = model.of(g)
  if notation ~= nil and type(notation) ~= "string" then
    arguments.refuse(1, "format", arguments.expected("string", notation))
  elseif notation and not TARGETS[notation] and notation ~= grammar.notation then
    arguments.refuse(
      1,
      "format",
      ('"pest", "ford" or "crlf" expected, got %s'):format(core.quote(notation))
    )
  end
  local text, feature = (notation and text_in or default_text)(grammar, notation)
  return text
    or error(("%s notation cannot say %s"):format(notation or grammar.notation, feature), 2)
end

---@param g peg.Grammar
---@return string
function format.tostring(g) return default_text(model.of(g)) or text_with_options(g) end

---@param g peg.Grammar
---@return table
function format.totable(g)
  model.check_self(g, "totable")
  local grammar = model.of(g)
  local rules, feature = rules_in(grammar, "crlf")
  local document = rules and crlf.to_table(rules)
  feature = feature or objection(grammar, "crlf", document, grammar.start.name)
  if feature then error("crlf notation cannot say " .. feature, 2) end
  -- A table has no first rule, so peg.compile looks for `__start`.
  return setmetatable(document, { __start = grammar.start.name, __tostring = crlf.outline })
end

return format
