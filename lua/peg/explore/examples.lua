-- Makes up short texts that a rule accepts.
--
-- Ordered choice, greed and lookaheads may refuse a draft, so each is matched before it is kept.
local arguments = require "peg.arguments"
local core = require "peg.core"
local display = require "peg.explore.display"
local model = require "peg.explore.model"
local new_generator = require "peg.explore.generate"

local DEFAULT_COUNT, DEFAULT_SEED = 10, 1

-- The search ends after this many drafts in a row that bring nothing new, or this much work.
local PATIENCE, PATIENCE_PER_FIND = 2000, 10
local MAX_IDLE_WORK = 2000000

---@param generator peg.Generator
---@param rule peg.Rule
---@param count integer
---@param accepts fun(text: string): boolean?
---@return string[]
local function search(generator, rule, count, accepts)
  local found, seen, misses, idle_work, repeats = {}, {}, 0, 0, 0
  while #found < count and misses < PATIENCE + PATIENCE_PER_FIND * #found do
    local text, work = generator:draft(rule)
    misses, idle_work = misses + 1, idle_work + work
    if seen[text] then
      -- The short texts are running out.
      repeats = repeats + 1
      generator.reach = 2 + repeats // 16
    elseif text and accepts(text) then
      found[#found + 1], misses, idle_work = text, 0, 0
    end
    if idle_work > MAX_IDLE_WORK then break end
    if text then seen[text] = true end
  end
  return found
end

---@param number integer of the argument
---@param value any
---@param default integer
---@return integer
local function optional_integer(number, value, default)
  if value == nil then return default end
  local integer = math.type(value) and math.tointeger(value)
  if integer then return integer end
  local complaint = math.type(value) and "number has no integer representation"
    or arguments.expected("number", value)
  arguments.refuse(number, "examples", complaint, 1)
end

local ESCAPES = { ["\n"] = "\\n", ["\r"] = "\\r", ["\t"] = "\\t", ['"'] = '\\"', ["\\"] = "\\\\" }

---@param text string
---@return string # as Lua would read it
local function show_example(text)
  return display.cut('"' .. text:gsub('[\n\r\t"\\]', ESCAPES) .. '"', display.WIDTH)
end

---@param examples string[]
---@return string
local function show_examples(examples) return display.list(examples, "example", show_example) end

---@param g peg.Grammar
---@param rule? string
---@param count? integer
---@param seed? integer
---@return string[] # shortest first
local function examples(g, rule, count, seed)
  model.check_self(g, "examples")
  local holder, index = model.forward("examples", 0, core.resolve, g, rule)
  count, seed = optional_integer(2, count, DEFAULT_COUNT), optional_integer(3, seed, DEFAULT_SEED)
  if count < 0 then arguments.refuse(2, "examples", "count must not be negative") end
  local grammar = model.of(holder)
  local function accepts(text)
    local accepted, limit = g:accepts(text, rule)
    if limit then error(limit) end
    return accepted
  end
  local found = search(new_generator(grammar, seed), grammar.rules[index], count, accepts)
  if count > 0 and not found[1] and (grammar.externals or grammar.predicates) then
    error("cannot make up examples: the grammar does not say what text its externals match", 2)
  end
  return display.printable(display.sort_by(found, string.len), show_examples)
end

return { examples = examples }
