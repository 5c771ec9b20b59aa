-- Finds how long each expression's shortest text is, to steer examples towards short ones.
local model = require "peg.explore.model"

local CALL_COST = 1 / 64 -- so that the cheapest way through a recursive rule ends

---About how long the shortest text of each expression is; math.huge where there is none.
---@alias peg.Costs table<peg.Expression, number>

local FREE = { optional = true, ahead = true, unless = true }

---@param costs peg.Costs
---@param e peg.Expression
---@return number
local function estimate(costs, e)
  local sum, least = 0.0, math.huge
  for _, part in ipairs(e) do
    local cost = estimate(costs, part)
    sum, least = sum + cost, math.min(least, cost)
  end
  local cost = sum
  if e.rule then
    cost = (costs[e.rule.body] or math.huge) + CALL_COST
  elseif e.kind == "choice" or e.kind == "longest" or e.kind == "fail" or e.kind == "prose" then
    cost = least
  elseif FREE[e.kind] or e.min == 0 then
    cost = 0
  elseif e.min then
    cost = sum * e.min
  elseif e.kind == "literal" then
    cost = #e.text
  elseif e.set or e.kind == "any" then
    cost = e.set and #e.set == 0 and math.huge or 1
  end
  costs[e] = cost
  return cost
end

---Estimates the rules, callees first, and again whenever a callee turns out cheaper.
---@param grammar peg.Model
---@return peg.Costs
return function(grammar)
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
    for _, caller in ipairs(estimate(costs, rule.body) < before and callers[rule] or {}) do
      if not queued[caller] then
        queue[#queue + 1], queued[caller] = caller, true
      end
    end
  end
  return costs
end
