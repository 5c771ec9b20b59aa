-- Drafts texts at random from a rule, as if the grammar were context-free.
local charset = require "peg.explore.charset"
local find_costs = require "peg.explore.costs"
local model = require "peg.explore.model"

local MAX_WORK = 400000 -- steps and bytes of one draft
local MAX_BLANK_CALLS = 4 -- that are followed to see whether something stands for white space

-- Sets are sampled from these first, so that examples are easy to read.
local FAMILIAR = {
  { 0x30, 0x39, 0x41, 0x5A, 0x61, 0x7A },
  { 0x20, 0x7E },
  { 0x09, 0x0A, 0x20, 0x7E, 0xA1, 0x17F, 0x391, 0x3C9 },
  { 0, 0xD7FF, 0xE000, 0x10FFFF },
}
local BYTES = { 0, 0xFF }

-- Most drafts have one space wherever blanks may go, or none. A free one treats them as any text.
local STYLES = { "spaced", "spaced", "spaced", "tight", "tight", "free" }

---@class peg.Generator
---@field reach integer how far drafts stray from the shortest text
---@field package model peg.Model
---@field package costs peg.Costs
---@field package pools table<peg.Set, peg.Set[]> what each set has of each familiar one
---@field package blanks table<peg.Expression, boolean>
---@field package gap peg.Expression? what implicit whitespace is drafted as
---@field package state integer of the random numbers
---@field package style "spaced"|"tight"|"free"
---@field package slack number what the draft may still spend beyond the shortest text
---@field package work integer done on the draft
---@field package pieces string[] of the draft
---@field package owes_space boolean? before the next piece
---@field package wishes integer[] the characters that lookaheads want next, the first on top
---@field package stack string[] pest's
---@field package agenda any[] pairs of an expression or a function, and whether it skips blanks
local Generator = {}
Generator.__index = Generator

---SplitMix64, which leaves math.random alone and is the same everywhere.
---@param n integer
---@return integer # from 1 to n
function Generator:random(n)
  self.state = self.state + 0x9E3779B97F4A7C15
  local z = (self.state ~ self.state >> 30) * 0xBF58476D1CE4E5B9
  z = (z ~ z >> 27) * 0x94D049BB133111EB
  return ((z ~ z >> 31) >> 1) % n + 1
end

---@param task peg.Expression|function to do before those planned so far
---@param skips boolean?
function Generator:plan(task, skips)
  local n = #self.agenda
  self.agenda[n + 1], self.agenda[n + 2] = task, skips or false
end

---@param cost number
---@return boolean
function Generator:spend(cost)
  if cost > self.slack then return false end
  self.slack = self.slack - cost
  return true
end

---@param set peg.Set
---@return peg.Set[]
function Generator:pools_of(set)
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
function Generator:pick(set)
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

---@param text string
function Generator:write(text)
  if text == "" then return end
  if self.owes_space and self.pieces[1] and not self.pieces[#self.pieces]:find "^%s$" then
    text = " " .. text
  end
  self.pieces[#self.pieces + 1], self.owes_space, self.work = text, false, self.work + #text
  for _ = 1, self.wishes[1] and #charset.decode(text, self.model.bytes) or 0 do
    table.remove(self.wishes)
  end
end

---@param set peg.Set
function Generator:write_one(set)
  local code = self.wishes[#self.wishes]
  if not (code and charset.covers(set, { code, code })) then code = self:pick(set) end
  if code then self:write(charset.encode(code, self.model.bytes)) end
end

---Plans a part, and then a call of `finish` with its text and the index of its first piece.
---@param part peg.Expression
---@param skips boolean
---@param finish fun(text: string, first: integer)
function Generator:capture(part, skips, finish)
  local first = #self.pieces + 1
  self:plan(function() finish(table.concat(self.pieces, "", first), first) end)
  self:plan(part, skips)
end

---Whether an expression can be a space, and is no set so wide that it holds letters too.
---@param e peg.Expression
---@param calls integer that may yet be followed
---@return boolean
function Generator:is_blank(e, calls)
  if self.blanks[e] ~= nil then return self.blanks[e] end
  local blank = e.text == " " or e.rule and calls > 0 and self:is_blank(e.rule.body, calls - 1)
  if e.set then
    blank = charset.covers(e.set, { 0x20, 0x20 }) and not charset.covers(e.set, { 0x78, 0x78 })
  elseif e.kind == "choice" or e.kind == "loop" or model.TRANSPARENT[e.kind] then
    for _, part in ipairs(e) do
      blank = blank or self:is_blank(part, calls)
    end
  end
  self.blanks[e] = blank or false
  return self.blanks[e]
end

---@param skips boolean
function Generator:plan_gap(skips)
  if skips and self.gap then self:plan(self.gap) end
end

---@type table<string, fun(self: peg.Generator, e: peg.Expression, skips: boolean)>
local draft = {}

function draft.any(self) self:write_one(charset.ALL) end

function draft.set(self, e) self:write_one(e.set) end

draft.value, draft.interval = draft.set, draft.set

function draft.literal(self, e)
  if not e.fold or self.style ~= "free" then return self:write(e.text) end
  for _, code in ipairs(charset.decode(e.text, self.model.bytes)) do
    self:write_one(charset.cases(code, "ascii"))
  end
end

function draft.call(self, e, skips)
  local rule = e.rule
  self:plan(rule.body, model.skips(self.model, rule, skips))
end

function draft.sequence(self, e, skips)
  for i = #e, 1, -1 do
    self:plan(e[i], skips)
    if i > 1 then self:plan_gap(skips) end
  end
end

-- Length is charged at a discount, since a long keyword is as much worth showing as a short one.
---@param length number
---@return number
local function price(length) return math.min(length, 1 + length / 8) end

function draft.choice(self, e, skips)
  local first = self:random(#e)
  for i = first, first + #e - 1 do
    local part = e[i % #e + 1]
    if self:spend(price(self.costs[part] - self.costs[e])) then return self:plan(part, skips) end
  end
end

draft.longest = draft.choice

---@param self peg.Generator
---@param e peg.Expression a loop or an option
---@return integer
local function choose_rounds(self, e)
  local rounds = e.min or 0
  local most = math.min(e.max or 1, rounds + self:random(self.reach + 1) - 1)
  while rounds < most and self:spend(math.max(price(self.costs[e[1]]), 1)) do
    rounds = rounds + 1
  end
  return rounds
end

function draft.loop(self, e, skips)
  local min = e.min or 0
  if self.style ~= "free" and min <= 1 and self:is_blank(e[1], MAX_BLANK_CALLS) then
    if min == 1 then return self:write " " end
    self.owes_space = self.owes_space or self.style == "spaced"
    return
  end
  local rounds = choose_rounds(self, e)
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

function draft.push(self, e, skips)
  self:capture(e[1], skips, function(text)
    table.insert(self.stack, text)
    self.entries[#self.stack] = e.entry
  end)
end

---The place on the stack of the entry that a PEEK or a DROP means, or 0.
---@param e peg.Expression
---@return integer
function Generator:find_entry(e)
  local at = #self.stack
  while at > 0 and e.entry and self.entries[at] ~= e.entry do
    at = at - 1
  end
  return at
end

function draft.push_literal(self, e) table.insert(self.stack, e.text) end

function draft.peek(self, e) self:write(self.stack[self:find_entry(e)] or "") end

function draft.pop(self) self:write(table.remove(self.stack) or "") end

function draft.drop(self, e)
  for at = #self.stack, self:find_entry(e), -1 do
    self.stack[at] = nil
  end
end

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

function draft.skip(self, e, skips) self:plan(e[1], skips) end

draft.commit, draft.guard = draft.skip, draft.skip
for kind in pairs(model.TRANSPARENT) do
  draft[kind] = draft.skip
end

---@param rule peg.Rule
---@return string? text unless it grew too long
---@return integer work
function Generator:draft(rule)
  if self.costs[rule.body] > MAX_WORK then return nil, MAX_WORK end
  local agenda = {}
  self.pieces, self.wishes, self.stack, self.agenda, self.work = {}, {}, {}, agenda, 0
  self.entries = {}
  self.slack, self.style = self:random(6 * self.reach) - 1, STYLES[self:random(#STYLES)]
  self:plan(rule.body, model.skips(self.model, rule, true))
  while agenda[1] and self.work < MAX_WORK do
    local skips = table.remove(agenda)
    local task = table.remove(agenda)
    self.work = self.work + 1
    if type(task) == "function" then
      task()
    elseif draft[task.kind] then
      draft[task.kind](self, task, skips)
    end
  end
  return not agenda[1] and table.concat(self.pieces) or nil, self.work
end

---@param grammar peg.Model
---@param seed integer
---@return peg.Generator
return function(grammar, seed)
  local generator = { model = grammar, state = seed, reach = 2, pools = {}, blanks = {} }
  local skipped = grammar.whitespace or grammar.comment
  generator.costs, generator.gap =
    find_costs(grammar), skipped and { kind = "optional", skipped.body }
  return setmetatable(generator, Generator)
end
