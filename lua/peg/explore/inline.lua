-- Brings a plain grammar under a limit on the number of rules, by writing some out where they are
-- called. Those that add least text go first.
local display = require "peg.explore.display"
local model = require "peg.explore.model"

---@class peg.Usage
---@field size integer of the rule's body
---@field calls peg.Expression[] of it
---@field neighbours peg.Rule[] that it calls, or that call it

---@param rules peg.Rule[]
---@return table<peg.Rule, peg.Usage>
local function survey(rules)
  local usage = {}
  for _, rule in ipairs(rules) do
    usage[rule] = { size = 0, calls = {}, neighbours = {} }
  end
  for _, rule in ipairs(rules) do
    model.walk(rule.body, function(e)
      usage[rule].size = usage[rule].size + 1
      if not e.rule then return end
      table.insert(usage[e.rule].calls, e)
      table.insert(usage[e.rule].neighbours, rule)
      table.insert(usage[rule].neighbours, e.rule)
    end)
  end
  return usage
end

---Removes up to `count` rules, no two of which are neighbours, and gives the rest.
---@param grammar peg.Model
---@param count integer
---@return peg.Rule[]
local function remove_some(grammar, count)
  local usage, removed, kept = survey(grammar.rules), {}, {}
  local function growth(rule) return usage[rule].size * (#usage[rule].calls - 1) end
  local cheapest = display.sort_by(table.move(grammar.rules, 1, #grammar.rules, 1, {}), growth)
  for i = 1, #cheapest do
    local rule = cheapest[i]
    local is_free = count > 0 and rule ~= grammar.start and (i <= count or not next(removed))
    for _, neighbour in ipairs(usage[rule].neighbours) do
      is_free = is_free and neighbour ~= rule and not removed[neighbour]
    end
    for _, call in ipairs(is_free and usage[rule].calls or {}) do
      call.kind, call.rule, call.written, call[1] = "sequence", nil, nil, rule.body
    end
    removed[rule] = is_free or nil
  end
  for _, rule in ipairs(grammar.rules) do
    kept[#kept + 1] = not removed[rule] and rule or nil
  end
  return kept
end

---@param grammar peg.Model which it changes
---@param limit integer
return function(grammar, limit)
  while #grammar.rules > limit do
    local before = #grammar.rules
    grammar.rules = remove_some(grammar, before - limit)
    if #grammar.rules == before then return end
  end
end
