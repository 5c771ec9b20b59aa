-- Removes what peggy and LPeg lack from a plain grammar: left recursion, and a leading SOI.
--
-- Where the core matches a left-recursive rule as a loop, it is written as that loop:
-- `E <- E '+' T / T` becomes `E <- T ('+' T)*`.
local expressions = require "peg.explore.expressions"
local model = require "peg.explore.model"

local join, sequence = expressions.join, expressions.sequence

---What `e` matches when the rule's call of itself fails.
---@param rule peg.Rule
---@param e peg.Expression
---@param first? integer of its alternatives to count
---@return peg.Expression
local function seed(rule, e, first)
  if not e.recurs then return e end
  if e.rule and e.rule ~= rule then return seed(rule, e.rule.body) end
  local ways = {}
  for i = first or 1, e.kind == "choice" and #e or 0 do
    ways[#ways + 1] = seed(rule, e[i])
  end
  return join("choice", ways)
end

---What an expression that recurs matches after the rule's call of itself.
---@param rule peg.Rule
---@param e peg.Expression
---@return peg.Expression
local function round(rule, e)
  if e.rule then return e.rule == rule and sequence() or round(rule, e.rule.body) end
  if e.kind == "sequence" then
    return join("sequence", table.move(e, 2, #e, 2, { round(rule, e[1]) }))
  end
  local ways = {}
  for _, part in ipairs(e) do
    ways[#ways + 1] = part.recurs and round(rule, part) or nil
  end
  return join("choice", ways)
end

---The alternatives before the first that recurs never grow.
---@param rule peg.Rule
---@return peg.Expression
local function as_loop(rule)
  local body, ways = rule.body, {}
  while body.kind == "choice" and not body[#ways + 1].recurs do
    ways[#ways + 1] = body[#ways + 1]
  end
  ways[#ways + 1] = sequence(seed(rule, body, #ways + 1), expressions.loop(round(rule, body), 0))
  return join("choice", ways)
end

---The rules that are called from anywhere but the start of a rule of their own cycle.
---@param grammar peg.Model
---@return table<peg.Rule, boolean>
local function find_entered(grammar)
  local entered = {}
  for _, rule in ipairs(grammar.rules) do
    model.walk(rule.body, function(e)
      if e.rule and not e.recurs then entered[e.rule] = true end
    end)
  end
  return entered
end

---@param e peg.Expression that starts where the subject does
local function drop_start(e)
  if e.kind == "start" then
    e.kind, e.written = "empty", nil
  end
  for i = 1, e.kind == "sequence" and 1 or e.kind == "choice" and #e or 0 do
    drop_start(e[i])
  end
end

---@param grammar peg.Model which it changes
---@return peg.Model
return function(grammar)
  local entered, rules, bodies = find_entered(grammar), {}, {}
  for _, rule in ipairs(grammar.rules) do
    if rule.loops or not rule.cycle then
      rules[#rules + 1], bodies[rule] = rule, rule.loops and as_loop(rule) or rule.body
      if not entered[rule] and not rule.cycle then drop_start(rule.body) end
    elseif entered[rule] or rule == grammar.start then
      expressions.refuse("left recursion that is not a loop", rule)
    end
  end
  for _, rule in ipairs(rules) do
    rule.body, rule.cycle = bodies[rule], nil
  end
  grammar.rules, grammar.notation = rules, "plain"
  return grammar
end
