-- What can be proved of an expression from the text ahead of it. Whatever is unsure is left out.
local charset = require "peg.explore.charset"
local model = require "peg.explore.model"

---Text that starts with a character of each of these sets in turn.
---@alias peg.Prefix peg.Set[]

---@class peg.Facts
---@field needs peg.Prefix it fails unless this lies ahead
---@field sure peg.Prefix[] it succeeds if any of these lies ahead
---@field exact boolean? it succeeds just where `needs` lies ahead, and consumes that
---@field always boolean? it succeeds anywhere
---@field loop peg.Expression? a loop that it ends with, whose round must therefore fail next
---@field spaced boolean? that loop is spacing that a reader put in

---@class peg.Analysis
---@field model peg.Model
---@field private known table<peg.Expression, peg.Facts>
---@field private rules table<peg.Rule, peg.Facts>
---@field private gapped table<peg.Expression, boolean> may have implicit whitespace between parts
---@field private identities table<peg.Expression|string, integer>
---@field private identity_count integer
local Analysis = {}
Analysis.__index = Analysis

-- These keep the facts of any one expression small, and so the whole analysis near linear.
local MAX_LENGTH = 64
local MAX_PREFIXES = 32

local UNKNOWN = { needs = {}, sure = {} }
local ALWAYS = { needs = {}, sure = { {} }, always = true }

---@param prefix peg.Prefix
---@return peg.Facts
local function exactly(prefix)
  return { needs = prefix, sure = { prefix }, exact = true, always = #prefix == 0 or nil }
end

---@param facts peg.Facts
---@return peg.Set? set if the expression is no more than one character of it
local function as_set(facts) return facts.exact and #facts.needs == 1 and facts.needs[1] or nil end

---@param a peg.Prefix
---@param b peg.Prefix
---@return peg.Prefix
local function concatenate(a, b)
  if #a == 0 then return b end
  return table.move(b, 1, #b, #a + 1, table.move(a, 1, #a, 1, {}))
end

---The facts of `a` followed at once by `b`.
---@param a peg.Facts
---@param b peg.Facts
---@return peg.Facts
local function follow(a, b)
  local both = { needs = a.needs, sure = b.always and a.sure or {}, loop = b.loop }
  both.spaced, both.always = b.spaced, a.always and b.always
  if not a.exact or #a.needs + #b.needs > MAX_LENGTH then return both end
  both.needs, both.exact, both.sure = concatenate(a.needs, b.needs), b.exact, {}
  for _, prefix in ipairs(b.sure) do
    if #prefix <= MAX_LENGTH then both.sure[#both.sure + 1] = concatenate(a.needs, prefix) end
  end
  return both
end

---@type table<string, fun(analysis: peg.Analysis, e: peg.Expression): peg.Facts>
local derive = {}

function derive.empty() return exactly({}) end

function derive.any() return exactly({ charset.ALL }) end

function derive.set(_, e) return exactly({ e.set }) end

-- Other values are met only in arrays, of which sets say nothing.
function derive.value(_, e) return e.set[1] and exactly({ e.set }) or { needs = {}, sure = {} } end

function derive.interval(_, e)
  local whole = e.set[1] == e.from and e.set[2] == e.to
  return whole and exactly({ e.set }) or { needs = {}, sure = {} }
end

function derive.literal(analysis, e)
  local prefix, bytes = {}, analysis.model.bytes
  for i, code in ipairs(charset.decode(e.text, bytes)) do
    prefix[i] = charset.cases(code, e.fold, bytes)
  end
  return e.whole and { needs = prefix, sure = {} } or exactly(prefix)
end

function derive.push_literal() return ALWAYS end

function derive.call(analysis, e) return analysis.rules[e.rule] or UNKNOWN end

function derive.sequence(analysis, e) return analysis:of_rest(e, 1) end

---The facts of a sequence's members from `first` on, after any whitespace before that one.
---@param e peg.Expression
---@param first integer
---@return peg.Facts
function Analysis:of_rest(e, first)
  local gapped, facts, at = self.gapped[e], exactly({}), first
  while e[at] do
    local member = self:of(e[at])
    -- A character after `!set` is one of a smaller set.
    local excluded = e[at].kind == "unless" and not gapped and as_set(self:of(e[at][1]))
    local allowed = excluded and e[at + 1] and as_set(self:of(e[at + 1]))
    if allowed then
      member, at = exactly({ charset.subtract(allowed, excluded) }), at + 1
    end
    facts = follow(gapped and at > first and follow(facts, ALWAYS) or facts, member)
    at = at + 1
  end
  return facts
end

---The prefixes of one character make one set, which covers more than any of them does.
---@param alternatives peg.Facts[]
---@return peg.Prefix[]
local function any_sure(alternatives)
  local sure, sets = {}, {}
  for _, facts in ipairs(alternatives) do
    for _, prefix in ipairs(facts.sure) do
      if #prefix == 1 then
        sets[#sets + 1] = prefix[1]
      elseif #sure < MAX_PREFIXES then
        sure[#sure + 1] = prefix
      end
    end
  end
  sure[#sure + 1] = sets[1] and { charset.union(sets) }
  return sure
end

function derive.choice(analysis, e)
  local facts, alternatives, firsts, all_sets = {}, {}, {}, true
  for i, part in ipairs(e) do
    local own = analysis:of(part)
    alternatives[i], firsts[#firsts + 1], all_sets = own, own.needs[1], all_sets and as_set(own)
    facts.always = facts.always or own.always
  end
  facts.needs, facts.sure =
    { #firsts == #e and charset.union(firsts) or nil }, any_sure(alternatives)
  return all_sets and exactly(facts.needs) or facts
end

derive.longest = derive.choice

function derive.optional() return ALWAYS end

function derive.loop(analysis, e)
  local round = analysis:of(e[1])
  local loop = e.max == math.huge and not e[1].nullable and e or nil
  if e.min == 0 then return { needs = {}, sure = { {} }, always = true, loop = loop } end
  local facts = follow(round, e.min == 1 and ALWAYS or UNKNOWN)
  facts.loop = loop
  return facts
end

function derive.ahead(analysis, e)
  local part = analysis:of(e[1])
  return { needs = part.needs, sure = part.sure, always = part.always }
end

local function same_as_part(analysis, e) return analysis:of(e[1]) end

function derive.skip(analysis, e)
  local facts = follow(exactly({}), analysis:of(e[1]))
  facts.spaced = true
  return facts
end

function derive.guard(analysis, e)
  local part = analysis:of(e[1])
  return { needs = part.needs, sure = {} }
end

-- A commit that fails is no plain failure, so it needs nothing in order to have an effect.
function derive.commit(analysis, e)
  local part = analysis:of(e[1])
  return { needs = {}, sure = part.sure, always = part.always }
end

derive.push = same_as_part
for kind in pairs(model.TRANSPARENT) do
  derive[kind] = same_as_part
end

---@param e peg.Expression
---@return peg.Facts
function Analysis:of(e)
  self.known[e] = self.known[e] or derive[e.kind] and derive[e.kind](self, e) or UNKNOWN
  return self.known[e]
end

---Whether implicit whitespace may come between the parts of an expression.
---@param e peg.Expression
---@return boolean
function Analysis:is_gapped(e) return self.gapped[e] or false end

local HAS_ADDRESS = { table = true, userdata = true }
local DETAILS =
  { "kind", "text", "fold", "min", "max", "from", "to", "value", "rule", "label", "whole", "entry" }

---A number that two expressions share only if they are written alike.
---@param e peg.Expression
---@return integer
function Analysis:identity(e)
  e = model.unshaped(e)
  if self.identities[e] then return self.identities[e] end
  local words =
    { table.concat(e.kind == "set" and e.set or {}, ","), e.kind == "external" and e.written or "" }
  for _, field in ipairs(DETAILS) do
    words[#words + 1] = (HAS_ADDRESS[type(e[field])] and "%p" or "%q"):format(e[field])
  end
  for _, part in ipairs(e) do
    words[#words + 1] = self:identity(part)
  end
  local key = table.concat(words, " ")
  self.identity_count = self.identity_count + 1
  self.identities[key] = self.identities[key] or self.identity_count
  self.identities[e] = self.identities[key]
  return self.identities[e]
end

---Finds what callers may rely on, for each rule from what is known of those before it.
---@param order peg.Rule[]
function Analysis:learn(order)
  self.rules = {}
  for _, rule in ipairs(order) do
    self.known = {}
    local facts = self:of(rule.body)
    if rule.cycle then
      -- A call that grows a seed can fail, or stop short, where the rule's body would not.
      facts = { needs = {}, sure = {} }
    elseif self.gapped[facts.loop] then
      -- The round that failed came after whitespace, which a caller may not skip.
      facts = follow(facts, ALWAYS)
    end
    self.rules[rule] = facts
  end
  self.known = {}
end

---@param grammar peg.Model
---@return peg.Analysis
return function(grammar)
  local analysis = { model = grammar, gapped = {}, identities = {}, identity_count = 0 }
  setmetatable(analysis, Analysis)
  for _, rule in ipairs(grammar.rules) do
    if model.skips(grammar, rule, true) then
      model.walk(rule.body, function(e) analysis.gapped[e] = true end)
    end
  end
  analysis:learn((model.sort(grammar.rules, model.callees)))
  return analysis
end
