-- A grammar as text or as a table that compiles to the same behaviour.
local arguments = require "peg.arguments"
local core = require "peg.core"
local crlf = require "peg.explore.crlf"
local display = require "peg.explore.display"
local infix = require "peg.explore.infix"
local inline = require "peg.explore.inline"
local iterate = require "peg.explore.iterate"
local json = require "peg.json"
local model = require "peg.explore.model"
local plain = require "peg.explore.plain"
local styles = require "peg.explore.styles"
local translate = require "peg.explore.translate"

local format = {}

local TARGETS = { pest = true, ford = true, crlf = true, peggy = true, re = true }
local MAX_LPEG_RULES = 250 -- in its version 1.0
local DIALECTS = { peggy = true, peglib = true, leg = true, re = true }
local OUTSIDE_THE_TEXT = { "import", "externals", "predicates", "guards", "word" } -- options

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

---Whether a grammar is written in this notation from its text, and not from its rules.
---@param grammar peg.Model
---@param target string
---@return boolean
local function keeps_text(grammar, target)
  return target == grammar.notation and (target == "pegged" or DIALECTS[target])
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
  if keeps_text(grammar, target) and kept_names(grammar) then return "the option keep" end
  -- In crlf, blanks that were spelt out would show among the values.
  if grammar.spacing and (keeps_text(grammar, target) or target == "crlf") then
    return "the option spacing"
  end
end

---@param obstacle peg.Obstacle
---@return string
local function describe(obstacle)
  return ("%s (rule %s)"):format(obstacle.feature, core.quote(obstacle.rule.name))
end

---Gives what `f` returns, or nil and the obstacle that it raises.
---@param f function
---@param ... any
---@return any result
---@return string? feature
local function attempt(f, ...)
  local ok, result = pcall(f, ...)
  if ok then return result end
  if type(result) ~= "table" then error(result, 0) end
  return nil, describe(result)
end

---@param grammar peg.Model
---@param target string
---@return peg.Rule[]? rules
---@return string? feature that the notation lacks
local function rules_in(grammar, target)
  local feature = general_obstacle(grammar, target)
  if feature then return nil, feature end
  if keeps_text(grammar, target) then return grammar.rules end
  return attempt(translate.rules, grammar, target)
end

---@param grammar peg.Model
---@param target string
---@param rules peg.Rule[]
---@param options string[] that the text must be compiled with
---@return string
local function write(grammar, target, rules, options)
  local is_bytewise = target == "re" or target == "leg"
  if grammar.bytes and not is_bytewise then options[#options + 1] = 'encoding = "bytes"' end
  if not grammar.bytes and is_bytewise and keeps_text(grammar, target) then
    options[#options + 1] = 'encoding = "utf8"'
  end
  if target == "abnf" or DIALECTS[target] then
    options[#options + 1] = ('notation = "%s"'):format(target)
  end
  local note = options[1] and ("Compile with { %s }."):format(table.concat(options, ", "))
  if target == "crlf" then
    note = crlf.obstacle(rules) and NOT_JSON or note
    return crlf.to_text(names_of(rules), crlf.to_table(rules), note)
  end
  local style, lines = styles[target] or styles.ford, {}
  if note then lines[1] = display.wrap(style.comment .. " " .. note, style.comment .. "   ") end
  if keeps_text(grammar, target) then
    lines[#lines + 1] = require "peg.explore.passages"(grammar)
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
  if keeps_text(grammar, target) then options.encoding = grammar.bytes and "bytes" or "utf8" end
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

---@param grammar peg.Model
---@param target string
---@return string? text that accepts the same subjects, whatever its trees
---@return string? feature that the notation lacks
local function plain_text_in(grammar, target)
  if grammar.context_free then return text_in(grammar, target) end
  local restated, feature =
    attempt(plain, grammar, target == "pest" and translate.PEST_RESERVED or {})
  if restated and (target == "peggy" or target == "re") then
    -- The core says which rules are left-recursive, and how.
    local text, lacking = text_in(restated, "ford")
    if not text then return nil, lacking end
    local options = { notation = "ford", encoding = grammar.bytes and "bytes" }
    restated, feature = attempt(iterate, core.model(core.compile(text, options)))
  end
  if not restated then return nil, feature end
  if target == "re" then inline(restated, MAX_LPEG_RULES) end
  return text_in(restated, target)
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
    if grammar.spacing then model.walk(rule.pattern or rule.body, remove_spacing) end
  end
  grammar.spacing = nil
  for _, option in ipairs(OUTSIDE_THE_TEXT) do
    local value = option == "word" and grammar.word and json.encode(grammar.word) or "{ ... }"
    options[#options + 1], grammar[option] = grammar[option] and option .. " = " .. value, nil
  end
  return write(grammar, grammar.notation, assert(rules_in(grammar, grammar.notation)), options)
end

---@param options any
---@return boolean
local function wants_trees(options)
  if options == nil then return true end
  if type(options) ~= "table" then
    arguments.refuse(2, "format", arguments.expected("table", options), 1)
  end
  for name, value in pairs(options) do
    if name ~= "trees" or type(value) ~= "boolean" then
      arguments.refuse(2, "format", "the only option is 'trees', which is a boolean", 1)
    end
  end
  return options.trees ~= false
end

---@param g peg.Grammar
---@param notation? string "pest", "ford", "crlf", "peggy", "re" or the grammar's own
---@param options? { trees: boolean? } without trees, the text need only accept the same subjects
---@return string
function format.format(g, notation, options)
  model.check_self(g, "format")
  local grammar = model.of(g)
  if notation ~= nil and type(notation) ~= "string" then
    arguments.refuse(1, "format", arguments.expected("string", notation))
  elseif notation and not TARGETS[notation] and notation ~= grammar.notation then
    local wanted = '"pest", "ford", "crlf", "peggy" or "re" expected, got %s'
    arguments.refuse(1, "format", wanted:format(core.quote(notation)))
  end
  local target = notation or grammar.notation
  local is_plain = not wants_trees(options) and TARGETS[target]
  local to_text = is_plain and plain_text_in or notation and text_in or default_text
  local text, feature = to_text(grammar, target)
  if text then return text end
  if not is_plain and TARGETS[target] and plain_text_in(grammar, target) then
    feature = feature .. "; try { trees = false }"
  end
  error(("%s notation cannot say %s"):format(target, feature), 2)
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
