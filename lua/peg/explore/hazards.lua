-- Finds what memoisation cannot keep from taking exponential time: left-recursive rules whose seeds
-- grow inside one another, and text that is tried again under another stack.
local charset = require "peg.explore.charset"
local model = require "peg.explore.model"

local SMALL_CYCLE = 32 -- rules; in a larger one each has its own seed
local MANY_SEEDS = 4
local MANY_FORKS = 8 -- one inside another

local hazards = {}

-- Left recursion ----------------------------------------------------------------------------------

---How many of a cycle's rules can still come back to themselves without `head`.
---@param members peg.Rule[]
---@param head peg.Rule
---@return integer
local function count_without(members, head)
  local _, cycles = model.sort(members, function(rule)
    local callees = {}
    model.walk(rule.body, function(e)
      if e.recurs and e.rule ~= head then callees[#callees + 1] = e.rule end
    end)
    return callees
  end)
  local count = 0
  for _ in pairs(cycles) do
    count = count + 1
  end
  return count
end

---The first rule of each left-recursive cycle that is tangled, with the number of its rules.
---@param grammar peg.Model
---@return table<peg.Rule, integer>
function hazards.cliques(grammar)
  local cycles, found = {}, {}
  for _, rule in ipairs(grammar.rules) do
    if rule.cycle then
      cycles[rule.cycle] = cycles[rule.cycle] or {}
      table.insert(cycles[rule.cycle], rule)
    end
  end
  for _, members in pairs(cycles) do
    local seeds = #members
    for _, head in ipairs(#members <= SMALL_CYCLE and members or {}) do
      seeds = math.min(seeds, count_without(members, head))
    end
    if seeds >= MANY_SEEDS then found[members[1]] = #members end
  end
  return found
end

-- The stack ---------------------------------------------------------------------------------------

local CHANGES = { push = 1, push_literal = 1, pop = -1, drop = -1, pop_all = 0 }
local READS_TOP = { peek = true, pop = true, drop = true }
local PASSES = 4 -- around the cycles of rules

---@class peg.StackUse
---@field needs number the entries that it may look at, of those that were there before
---@field adds integer the entries that it leaves, which means nothing if `needs` is infinite

---@param e peg.Expression
---@param uses table<peg.Rule, peg.StackUse>
---@return peg.StackUse
local function stack_use(e, uses)
  local kind, needs, adds = e.kind, 0, 0
  if e.rule then return uses[e.rule] or { needs = 0, adds = 0 } end
  if model.STACK[kind] and not kind:find "^push" then
    needs = READS_TOP[kind] and not e.entry and 1 or math.huge
  end
  local is_choice = kind == "choice" or kind == "longest"
  for i, part in ipairs(e) do
    local use = stack_use(part, uses)
    if is_choice and i > 1 and use.adds ~= adds then needs = math.huge end
    if is_choice then adds = 0 end
    needs, adds = math.max(needs, use.needs - adds), adds + use.adds
  end
  if (kind == "loop" or kind == "optional") and adds ~= 0 then needs = math.huge end
  return { needs = needs, adds = model.LOOKS[kind] and 0 or adds + (CHANGES[kind] or 0) }
end

---The rules that look below the entries that they push, or leave some.
---@param order peg.Rule[]
---@return table<peg.Rule, boolean>
local function find_exposed(order)
  local uses, exposed = {}, {}
  for _ = 1, PASSES do
    for _, rule in ipairs(order) do
      uses[rule] = stack_use(rule.body, uses)
      exposed[rule] = exposed[rule] or uses[rule].needs > 0 or uses[rule].adds ~= 0 or nil
    end
    if not next(exposed) then break end
  end
  return exposed
end

---@class peg.Survey
---@field analysis peg.Analysis
---@field cycles table<peg.Rule, peg.Rule> of the rules that call each other
---@field rule peg.Rule that is being surveyed
---@field exposed table<peg.Rule, boolean> its outcome is remembered for one stack only
---@field nesting table<peg.Rule, number> the forks that may lie one inside another in it

---Whether some expressions call an exposed rule, and the most nesting in those that they call after
---changing the stack.
---@param self peg.Survey
---@param list peg.Expression[]
---@return boolean
---@return number?
local function exposed_calls(self, list)
  local calls, changed, nesting = false, false, nil
  for _, item in ipairs(list) do
    model.walk(item, function(e)
      local is_exposed = self.exposed[e.rule]
      if is_exposed and changed then
        local cycle = self.cycles[e.rule]
        local recurs = cycle and cycle == self.cycles[self.rule]
        nesting = math.max(nesting or 0, recurs and math.huge or self.nesting[e.rule])
      end
      calls, changed = calls or is_exposed, changed or is_exposed or CHANGES[e.kind] ~= nil
    end)
  end
  return calls, nesting
end

---The nesting below `first` and `others`, if these may read the same text under different stacks.
---@param self peg.Survey
---@param first peg.Expression
---@param others peg.Expression[]
---@return number?
local function fork_between(self, first, others)
  local calls, nesting = exposed_calls(self, { first })
  if not calls then return nil end
  local others_call, others_nesting = exposed_calls(self, others)
  local a, b =
    self.analysis:of(first).needs[1], others_call and self.analysis:of(others[1]).needs[1]
  if not others_call or a and b and charset.covers(charset.complement(a), b) then return nil end
  return (nesting or others_nesting) and math.max(nesting or 0, others_nesting or 0)
end

---The most nesting below a fork among the parts of `e`.
---@param self peg.Survey
---@param e peg.Expression
---@return number?
local function fork_in(self, e)
  local most
  local function add(nesting) most = nesting and math.max(most or 0, nesting) or most end
  for i, part in ipairs(e) do
    if e.kind == "choice" or e.kind == "longest" then
      for j = i + 1, exposed_calls(self, { part }) and #e or 0 do
        add(fork_between(self, part, { e[j] }))
      end
    elseif
      e[i + 1] and (part.kind == "optional" or part.kind == "loop" or model.LOOKS[part.kind])
    then
      add(fork_between(self, part[1], table.move(e, i + 1, #e, 1, {})))
    end
  end
  return most
end

---Each rule in which forks nest without bound, or first come to be many, with the fork.
---@param grammar peg.Model
---@param analysis peg.Analysis
---@return table<peg.Rule, peg.Expression>
function hazards.forks(grammar, analysis)
  local order, cycles = model.sort(grammar.rules, model.callees)
  local self, found =
    { analysis = analysis, cycles = cycles, exposed = find_exposed(order), nesting = {} }, {}
  for _, rule in ipairs(order) do
    self.rule = rule
    local nesting = 0
    local function visit(e)
      local below = fork_in(self, e)
      if below == math.huge or below == MANY_FORKS - 1 then found[rule] = found[rule] or e end
      if below and below < math.huge then nesting = math.max(nesting, below + 1) end
      nesting = math.max(nesting, self.nesting[e.rule] or 0)
    end
    if next(self.exposed) then model.walk(rule.body, visit) end
    self.nesting[rule] = nesting
  end
  return found
end

return hazards
