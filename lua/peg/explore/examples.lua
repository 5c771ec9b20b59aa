-- Makes up short texts that a rule accepts.
--
-- A text is drawn at random as if the grammar were context-free. Ordered choice, greed and
-- lookaheads may still refuse it, so each is matched before it is kept.
local arguments = require "peg.arguments"
local charset = require "peg.explore.charset"
local core = require "peg.core"
local display = require "peg.explore.display"
local model = require "peg.explore.model"

local DEFAULT_COUNT, DEFAULT_SEED = 10, 1
local PATIENCE = 2000 -- drafts in a row that bring nothing new, before the search ends
local MAX_IDLE_STEPS = 2000000 -- the same, for grammars whose drafts are long
local MAX_STEPS = 200000 -- of one draft
local CALL_COST = 1 / 64 -- so that the cheapest way through a recursive rule ends

-- Sets are sampled from these first, so that examples are easy to read.
local FAMILIAR = {
  { 0x30, 0x39, 0x41, 0x5A, 0x61, 0x7A },
  { 0x20, 0x7E },
  { 0x09, 0x0A, 0x20, 0x7E, 0xA1, 0x17F, 0x391, 0x3C9 },
  { 0, 0xD7FF, 0xE000, 0x10FFFF },
}
local BYTES = { 0, 0xFF }

-- Costs -------------------------------------------------------------------------------------------

---About how long the shortest text of each expression is; math.huge where there is none.
---@alias peg.Costs table<peg.Expression, number>

local FREE = { optional = true, ahead = true, unless = true, skip = true }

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
  elseif e.kind == "skip" then
    cost = sum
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
local function find_costs(grammar)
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

-- Drafts ------------------------------------------------------------------------------------------

---@class peg.Author
---@field model peg.Model
---@field costs peg.Costs
---@field pools table<peg.Set, peg.Set[]> what each set has of each familiar one
---@field state integer of the random numbers
---@field reach integer how far drafts stray from the shortest text
---@field slack number what the draft may still spend beyond the shortest text
---@field spaced boolean whether the draft has blanks where they may be skipped
---@field pieces string[] of the draft
---@field wishes integer[] the characters that lookaheads want next, the first on top
---@field stack string[] pest's
---@field agenda (peg.Expression|function|boolean)[] pairs of a task and whether it skips whitespace
local Author = {}
Author.__index = Author

---SplitMix64, which leaves math.random alone and is the same everywhere.
---@param n integer
---@return integer # from 1 to n
function Author:random(n)
  self.state = self.state + 0x9E3779B97F4A7C15
  local z = (self.state ~ self.state >> 30) * 0xBF58476D1CE4E5B9
  z = (z ~ z >> 27) * 0x94D049BB133111EB
  return ((z ~ z >> 31) >> 1) % n + 1
end

---@param task peg.Expression|function to do before those planned so far
---@param skips boolean?
function Author:plan(task, skips)
  local n = #self.agenda
  self.agenda[n + 1], self.agenda[n + 2] = task, skips or false
end

---@param cost number
---@return boolean
function Author:spend(cost)
  if cost > self.slack then return false end
  self.slack = self.slack - cost
  return true
end

---@param set peg.Set
---@return peg.Set[]
function Author:pools_of(set)
  local pools = {}
  local own = self.model.bytes and charset.subtract(set, charset.complement(BYTES)) or set
  for _, familiar in ipairs(FAMILIAR) do
    local pool = charset.subtract(own, charset.complement(familiar))
    pools[#pools + 1] = pool[1] and pool or nil
  end
  return pools
end

---@param set peg.Set
---@return integer? code
function Author:pick(set)
  self.pools[set] = self.pools[set] or self:pools_of(set)
  local pools, level = self.pools[set], 1
  -- Unfamiliar characters come in only as the search gets harder.
  while pools[level + 1] and self:random(4) == 1 and (level == 1 or self.reach > 8) do
    level = level + 1
  end
  local pool = pools[level]
  if not pool then return nil end
  local at = 2 * self:random(#pool // 2)
  return pool[at - 1] + self:random(pool[at] - pool[at - 1] + 1) - 1
end

---@param set peg.Set
function Author:write_one(set)
  local wish = table.remove(self.wishes)
  local code = wish and charset.covers(set, { wish, wish }) and wish
    or charset.single(set)
    or self:pick(set)
  local fits = code and charset.is_scalar(code) and not (self.model.bytes and code > 0xFF)
  self.pieces[#self.pieces + 1] = fits and charset.encode(code, self.model.bytes) or nil
end

---@param text string
function Author:write(text)
  self.pieces[#self.pieces + 1] = text
  for _ = 1, self.wishes[1] and #charset.decode(text, self.model.bytes) or 0 do
    table.remove(self.wishes)
  end
end

---Plans a part, and then a call of `finish` with its text and the index of its first piece.
---@param part peg.Expression
---@param skips boolean
---@param finish fun(text: string, first: integer)
function Author:capture(part, skips, finish)
  local first = #self.pieces + 1
  self:plan(function() finish(table.concat(self.pieces, "", first), first) end)
  self:plan(part, skips)
end

local SPACE = { kind = "literal", text = " " }

---@param skips boolean
function Author:plan_gap(skips)
  if skips and self.spaced and self.blank then self:plan(self.blank) end
end

---@type table<string, fun(self: peg.Author, e: peg.Expression, skips: boolean)>
local draft = {}

function draft.any(self) self:write_one(charset.ALL) end

function draft.set(self, e) self:write_one(e.set) end

draft.value, draft.interval = draft.set, draft.set

function draft.literal(self, e)
  if not e.fold or self:random(4) > 1 then return self:write(e.text) end
  for _, code in ipairs(charset.decode(e.text, self.model.bytes)) do
    self:write_one(charset.cases(code, "ascii"))
  end
end

function draft.call(self, e, skips) self:plan(e.rule.body, model.skips(self.model, e.rule, skips)) end

function draft.sequence(self, e, skips)
  for i = #e, 1, -1 do
    self:plan(e[i], skips)
    if i > 1 and self.costs[e[i - 1]] > 0 then self:plan_gap(skips) end
  end
end

function draft.choice(self, e, skips)
  local first = self:random(#e)
  for i = first, first + #e - 1 do
    local part = e[i % #e + 1]
    local extra = self.costs[part] - self.costs[e]
    -- A long keyword is no less worth showing than a short one.
    if extra == 0 or self:spend(math.min(extra, extra < math.huge and 1 + extra / 8 or extra)) then
      return self:plan(part, skips)
    end
  end
end

draft.longest = draft.choice

function draft.loop(self, e, skips)
  local rounds, most =
    e.min or 0, math.min(e.max or 1, (e.min or 0) + self:random(self.reach + 1) - 1)
  while rounds < most and self:spend(1 + self.costs[e[1]] / 8) do
    rounds = rounds + 1
  end
  local function go_on()
    rounds = rounds - 1
    if rounds > 0 then
      self:plan(go_on)
      self:plan_gap(skips)
    end
    if rounds >= 0 then self:plan(e[1], skips) end
  end
  go_on()
end

draft.optional = draft.loop

function draft.ahead(self, e, skips)
  if self.costs[e[1]] == math.huge or self.wishes[1] then return end
  self:capture(e[1], skips, function(text, first)
    table.move({}, 1, #self.pieces - first + 1, first, self.pieces)
    local codes = charset.decode(text, self.model.bytes)
    for i = 1, #codes do
      self.wishes[i] = codes[#codes + 1 - i]
    end
  end)
end

function draft.skip(self, e, skips)
  if self.costs[e] >= 1 then return self:plan(e[1], skips) end
  local last = self.pieces[#self.pieces]
  if self.spaced and last and last ~= " " and self.agenda[1] then self:plan(SPACE) end
end

function draft.push(self, e, skips)
  self:capture(e[1], skips, function(text) table.insert(self.stack, text) end)
end

function draft.push_literal(self, e) table.insert(self.stack, e.text) end

function draft.peek(self) self:write(self.stack[#self.stack] or "") end

function draft.pop(self) self:write(table.remove(self.stack) or "") end

function draft.drop(self) table.remove(self.stack) end

function draft.peek_all(self)
  for i = #self.stack, 1, -1 do
    self:write(self.stack[i])
  end
end

function draft.pop_all(self)
  draft.peek_all(self)
  self.stack = {}
end

function draft.peek_slice(self, e)
  local function index(bound) return bound < 0 and #self.stack + bound or bound end
  for i = math.max(index(e.from), 0) + 1, math.min(index(e.to or #self.stack), #self.stack) do
    self:write(self.stack[i])
  end
end

for kind in pairs(model.TRANSPARENT) do
  draft[kind] = function(self, e, skips) self:plan(e[1], skips) end
end

---@param rule peg.Rule
---@return string? text unless it grew too long
---@return integer steps
function Author:draft(rule)
  self.pieces, self.wishes, self.stack, self.agenda = {}, {}, {}, {}
  self.slack, self.spaced = self:random(6 * self.reach) - 1, self:random(2) == 1
  self:plan(rule.body, model.skips(self.model, rule, true))
  local agenda = self.agenda
  for steps = 1, MAX_STEPS do
    local n = #agenda
    if n == 0 then return table.concat(self.pieces), steps end
    local task, skips = agenda[n - 1], agenda[n]
    agenda[n], agenda[n - 1] = nil, nil
    if type(task) == "function" then
      task()
    elseif draft[task.kind] then
      draft[task.kind](self, task, skips)
    end
  end
  return nil, MAX_STEPS
end

-- The search --------------------------------------------------------------------------------------

---What to put where implicit whitespace may go: a space, if that will do.
---@param g peg.Grammar
---@param grammar peg.Model
---@return peg.Expression?
local function choose_blank(g, grammar)
  local skipped = grammar.whitespace or grammar.comment
  return skipped and (g:accepts(" ", skipped.name) and SPACE or skipped.body)
end

---@param author peg.Author
---@param rule peg.Rule
---@param count integer
---@param accepts fun(text: string): boolean
---@return string[]
local function search(author, rule, count, accepts)
  local found, seen, misses, idle_steps, repeats = {}, {}, 0, 0, 0
  if author.costs[rule.body] > MAX_STEPS then return found end
  while #found < count and misses < PATIENCE and idle_steps < MAX_IDLE_STEPS do
    local text, steps = author:draft(rule)
    misses, idle_steps = misses + 1, idle_steps + steps
    if seen[text] then
      -- The short texts are running out.
      repeats = repeats + 1
      author.reach = 2 + repeats // 16
    elseif text and accepts(text) then
      found[#found + 1], misses, idle_steps = text, 0, 0
    end
    if text then seen[text] = true end
  end
  return found
end

---@param texts string[]
local function sort_by_length(texts)
  local order = {}
  for i, text in ipairs(texts) do
    order[text] = i
  end
  table.sort(texts, function(a, b) return #a < #b or #a == #b and order[a] < order[b] end)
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
  return arguments.refuse(number, "examples", complaint, 0)
end

---@param text string
---@return string
local function show_example(text)
  local escaped = ("%q"):format(text):gsub("\n", "n"):gsub("\\0*13", "\\r"):gsub("\\0*9", "\\t")
  return display.cut(escaped, display.WIDTH)
end

---@param g peg.Grammar
---@param rule? string
---@param count? integer
---@param seed? integer
---@return string[] # shortest first
local function examples(g, rule, count, seed)
  model.check_self(g, "examples")
  local holder, index = model.forward("examples", core.resolve, g, rule)
  count, seed = optional_integer(2, count, DEFAULT_COUNT), optional_integer(3, seed, DEFAULT_SEED)
  if count < 0 then arguments.refuse(2, "examples", "count must not be negative") end
  local grammar = model.of(holder)
  local author =
    { model = grammar, costs = find_costs(grammar), pools = {}, state = seed, reach = 2 }
  author.blank = choose_blank(holder, grammar)
  local function accepts(text)
    local accepted, limit = g:accepts(text, rule)
    return accepted or limit and error(limit, 0)
  end
  local found = search(setmetatable(author, Author), grammar.rules[index], count, accepts)
  sort_by_length(found)
  return display.printable(
    found,
    function() return display.list(found, "example", show_example) end
  )
end

return { examples = examples }
