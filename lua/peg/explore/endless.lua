-- Finds recursion that has no way out, such as `E <- E '+' N`.
local find_costs = require "peg.explore.costs"
local model = require "peg.explore.model"

---The rules whose calls leave `e` with no finite match.
---@param costs peg.Costs
---@param e peg.Expression
---@param callees peg.Rule[] to add to
---@return peg.Rule[]
local function endless_calls(costs, e, callees)
  if costs[e] < math.huge then return callees end
  callees[#callees + 1] = e.rule
  for _, part in ipairs(e) do
    endless_calls(costs, part, callees)
  end
  return callees
end

---Gives the first rule of each cycle that is at fault itself, and not through a rule that it calls.
---@param grammar peg.Model
---@return table<peg.Rule, boolean>
return function(grammar)
  local costs = find_costs(grammar, function() return 0 end)
  local function callees(rule) return endless_calls(costs, rule.body, {}) end
  local _, cycles = model.sort(grammar.rules, callees)
  local first, excused, endless = {}, {}, {}
  for _, rule in ipairs(grammar.rules) do
    local cycle = cycles[rule]
    for _, callee in ipairs(cycle and callees(rule) or {}) do
      first[cycle] = first[cycle] or rule
      excused[cycle] = excused[cycle] or cycles[callee] ~= cycle
    end
  end
  for cycle, rule in pairs(first) do
    endless[rule] = not excused[cycle]
  end
  return endless
end
