-- Finds how long each expression's shortest text is, to steer examples towards short ones.
local model = require "peg.explore.model"

local CALL_COST = 1 / 64 -- so that the cheapest way through a recursive rule ends

---About how long the shortest text of each expression is; math.huge where there is none.
---@alias peg.Costs table<peg.Expression, number>

---@param terminal peg.Expression
---@return number
local function length_of(terminal)
  local kind, set = terminal.kind, terminal.set
  if kind == "literal" then return #terminal.text end
  if set then return #set == 0 and math.huge or 1 end
  if kind == "fail" or kind == "prose" or kind == "choice" then return math.huge end
  return kind == "any" and 1 or 0
end

---@param costs peg.Costs
---@param e peg.Expression
---@param weigh fun(terminal: peg.Expression): number
---@return number
local function estimate(costs, e, weigh)
  local sum, least = 0.0, math.huge
  for _, part in ipairs(e) do
    local cost = estimate(costs, part, weigh)
    sum, least = sum + cost, math.min(least, cost)
  end
  local cost = sum
  if e.rule then
    cost = (costs[e.rule.body] or math.huge) + CALL_COST
  elseif #e == 0 then
    cost = weigh(e)
  elseif e.kind == "choice" or e.kind == "longest" then
    cost = least
  elseif model.LOOKS[e.kind] or e.kind == "optional" or e.min == 0 then
    cost = 0
  elseif e.min then
    cost = sum * e.min
  end
  costs[e] = cost
  return cost
end

---Estimates the rules, callees first, and again whenever a callee turns out cheaper.
---@param grammar peg.Model
---@param weigh (fun(terminal: peg.Expression): number)? by default, a terminal's length
---@return peg.Costs
return function(grammar, weigh)
  weigh = weigh or length_of
  local queue, costs, callers, queued = model.sort(grammar.rules, model.callees), {}, {}, {}
  for _, rule in ipairs(queue) do
    callers[rule], queued[rule] = {}, true
  end
  for _, rule in ipairs(queue) do
    for _, callee in ipairs(model.callees(rule)) do
      table.insert(callers[callee], rule)
    end
  end
  for _, rule in ipairs(queue) do
    queued[rule] = false
    local before = costs[rule.body] or math.huge
    local is_cheaper = estimate(costs, rule.body, weigh) < before
    for _, caller in ipairs(is_cheaper and callers[rule] or {}) do
      if not queued[caller] then
        queue[#queue + 1], queued[caller] = caller, true
      end
    end
  end
  return costs
end
