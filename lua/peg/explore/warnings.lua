-- Finds the slips that leave a grammar legal but not what its author meant.
local analyse = require "peg.explore.facts"
local charset = require "peg.explore.charset"
local core = require "peg.core"
local display = require "peg.explore.display"
local infix = require "peg.explore.infix"
local model = require "peg.explore.model"
local prefixes = require "peg.explore.prefixes"
local styles = require "peg.explore.styles"

---@class peg.Warning
---@field message string
---@field rule string
---@field line integer? absent for a grammar that was given as a table
---@field column integer?

---@class peg.Inspection
---@field model peg.Model
---@field analysis peg.Analysis
---@field style peg.Style
---@field skipping table<peg.Rule, boolean> the rules that are called so as to skip whitespace
---@field rule peg.Rule that is being inspected
---@field found peg.Remark[]

local MAX_SHOWN = 48 -- columns of an expression in a message

---@param self peg.Inspection
---@param e peg.Expression
---@return string
local function show(self, e)
  return display.cut(
    infix.layout("", infix.box(e, self.style, self.model.bytes), math.huge),
    MAX_SHOWN
  )
end

---@param self peg.Inspection
---@param place peg.Expression
---@param message string with a %s for each argument
---@param ... peg.Expression|string
local function warn(self, place, message, ...)
  local words = { ... }
  for i, word in ipairs(words) do
    words[i] = type(word) == "table" and show(self, word) or word
  end
  self.found[#self.found + 1] = {
    message = message:format(table.unpack(words)),
    rule = self.rule,
    source = place.source,
    position = place.position,
  }
end

---@param e peg.Expression
---@return peg.Expression[] members itself, if it is no sequence
local function members_of(e)
  e = model.unshaped(e)
  return e.kind == "sequence" and e or { e }
end

---@param facts peg.Facts
---@return boolean
local function is_impossible(facts) return facts.needs[1] and #facts.needs[1] == 0 end

-- Hidden alternatives -----------------------------------------------------------------------------

---Enters an alternative in a trie of members, and finds an earlier one that it starts with.
---@param self peg.Inspection
---@param node table
---@param alternative peg.Expression
---@return peg.Expression?
local function earlier_start(self, node, alternative)
  for _, member in ipairs(members_of(alternative)) do
    local identity = self.analysis:identity(member)
    node[identity] = node[identity] or {}
    node = node[identity]
    if node.owner then return node.owner end
  end
  node.owner = alternative
end

---@param self peg.Inspection
---@param hidden peg.Expression
---@param earlier peg.Expression
local function warn_hidden(self, hidden, earlier)
  local reverse = prefixes.new()
  for _, prefix in ipairs(self.analysis:of(hidden).sure) do
    prefixes.add(reverse, prefix, true)
  end
  local same = self.analysis:identity(hidden) == self.analysis:identity(earlier)
  if
    same
    or self.analysis:of(hidden).exact
      and prefixes.find(reverse, self.analysis:of(earlier).needs)
      and self.analysis:of(earlier).exact
  then
    return warn(self, hidden, "the alternative %s repeats an earlier one; remove it", hidden)
  end
  local message = "the alternative %s can never match, because %s comes first and matches wherever"
    .. " it would; put %s before %s, or remove it"
  warn(self, hidden, message, hidden, earlier, hidden, earlier)
end

---@param self peg.Inspection
---@param choice peg.Expression
local function check_choice(self, choice)
  local sure, starts = prefixes.new(), {}
  for i, alternative in ipairs(choice) do
    local facts = self.analysis:of(alternative)
    local earlier = earlier_start(self, starts, alternative) or prefixes.find(sure, facts.needs)
    if earlier and not is_impossible(facts) then warn_hidden(self, alternative, earlier) end
    if facts.always and choice[i + 1] then
      local message = "the alternative %s is never tried, because %s comes first and always succeeds;"
        .. " put %s last, or make it need some text"
      return warn(self, choice[i + 1], message, choice[i + 1], alternative, alternative)
    end
    for _, prefix in ipairs(facts.sure) do
      prefixes.add(sure, prefix, alternative)
    end
  end
end

-- Loops that take too much ------------------------------------------------------------------------

---Whether `e` must fail wherever `round` has just failed.
---@param self peg.Inspection
---@param e peg.Expression
---@param round peg.Expression
---@return boolean
local function fails_with(self, e, round)
  local needs = self.analysis:of(e).needs
  for _, prefix in ipairs(self.analysis:of(round).sure) do
    local covered = #prefix <= #needs
    for i, set in ipairs(prefix) do
      covered = covered and #needs[i] > 0 and charset.covers(set, needs[i])
    end
    if covered then return true end
  end
  local first = model.unshaped(members_of(e)[1] or e)
  if first.kind == "loop" and first.min > 0 then first = first[1] end
  return self.analysis:identity(first) == self.analysis:identity(round)
end

---The loop whose round has just failed where the member after `sequence[i]` starts.
---@param self peg.Inspection
---@param sequence peg.Expression
---@param i integer
---@return peg.Expression?
local function loop_before(self, sequence, i)
  local loop = self.analysis:of(sequence[i]).loop
  if not loop or not self.analysis:is_gapped(sequence) then return loop end
  -- Whitespace may follow the loop. That changes nothing if its last round came after a skip too,
  -- or if it ran to the end of the subject.
  if loop[1].kind == "any" then return loop end
  return loop == model.unshaped(sequence[i]) and (loop.min > 0 or i > 1) and loop or nil
end

---@param self peg.Inspection
---@param before peg.Expression
---@param loop peg.Expression
---@param starved peg.Expression
local function warn_greedy(self, before, loop, starved)
  local function looped(round) return { kind = "loop", min = loop.min, max = loop.max, round } end
  local round = loop[1]
  local culprit = show(self, loop)
    .. (loop ~= model.unshaped(before) and " at the end of " .. show(self, before) or "")
  local message = "%s can never match, because the loop %s takes all that it could match and gives"
    .. " nothing back; write %s to leave the last round"
  local leaving = looped({ kind = "sequence", round, { kind = "ahead", round } })
  if self.analysis:identity(starved) == self.analysis:identity(round) then
    return warn(
      self,
      starved,
      message .. ", or %s for both",
      starved,
      culprit,
      leaving,
      { kind = "loop", min = loop.min + 1, max = loop.max, round }
    )
  end
  local stopping = looped({ kind = "sequence", { kind = "unless", starved }, round })
  warn(
    self,
    starved,
    message .. ", or %s to stop at the first",
    starved,
    culprit,
    leaving,
    stopping
  )
end

---@param self peg.Inspection
---@param member peg.Expression that comes after implicit whitespace
local function check_after_gap(self, member)
  for _, field in ipairs({ "whitespace", "comment" }) do
    local skipped = self.model[field]
    if skipped and fails_with(self, member, { kind = "call", rule = skipped }) then
      local message = "%s can never match, because the ~ before it has already skipped %s; write"
        .. " %s = ${ ... } or @{ ... } to turn the skipping off, or remove it"
      return warn(self, member, message, member, skipped.name, self.rule.name)
    end
  end
end

---@param self peg.Inspection
---@param sequence peg.Expression
local function check_sequence(self, sequence)
  for i = 2, #sequence do
    local loop = loop_before(self, sequence, i - 1)
    if loop and fails_with(self, sequence[i], loop[1]) then
      warn_greedy(self, sequence[i - 1], loop, sequence[i])
    elseif self.skipping[self.rule] then
      check_after_gap(self, sequence[i])
    end
  end
end

---The rules that skip whitespace when matching starts from the start rule or from an unused one.
---@param grammar peg.Model
---@return table<peg.Rule, boolean>
local function find_skipping(grammar)
  local used, roots, skipping = {}, {}, {}
  for _, rule in ipairs(grammar.rules) do
    for _, callee in ipairs(model.callees(rule)) do
      used[callee] = used[callee] or callee ~= rule
    end
  end
  for _, rule in ipairs(grammar.rules) do
    if model.skips(grammar, rule, rule == grammar.start or not used[rule]) then
      roots[#roots + 1] = rule
    end
  end
  model.sort(roots, function(rule)
    skipping[rule] = model.skips(grammar, rule, true)
    return skipping[rule] and model.callees(rule) or {}
  end)
  return skipping
end

-- Recursion on both sides -------------------------------------------------------------------------

---The rule that is called by the first or the last member of a sequence.
---@param e peg.Expression
---@param last boolean
---@return peg.Rule?
local function edge_call(e, last)
  e = model.unshaped(e)
  if e.kind ~= "sequence" and not (last and (e.kind == "loop" or e.kind == "optional")) then
    return e.rule
  end
  local members = model.visible_parts(e)
  return members[1] and edge_call(members[last and #members or 1], last)
end

---@param self peg.Inspection
---@param e peg.Expression the body of a left-recursive rule, or one of its alternatives
local function check_recursion(self, e)
  e = model.unshaped(e)
  local members, cycles = model.visible_parts(e), self.analysis.left_cycles
  if e.kind ~= "sequence" or #members == 1 then
    for _, part in
      ipairs((e.kind == "sequence" or e.kind == "choice" or e.kind == "longest") and members or {})
    do
      check_recursion(self, part)
    end
    return
  end
  local first, last = edge_call(e, false), edge_call(e, true)
  if cycles[first] ~= cycles[self.rule] or last ~= first then return end
  local message = "%s is both left- and right-recursive, so it nests to the right; to nest to the"
    .. " left, write the operand's own rule in place of the last %s"
  warn(self, e, message, e, last.name)
end

-- The grammar -------------------------------------------------------------------------------------

---@param self peg.Inspection
---@param e peg.Expression
local function check_expression(self, e)
  if e.reversed then
    warn(self, e, "the range %s is reversed, so it never matches; write the lower end first", e)
  elseif e.kind == "loop" and e.max < e.min then
    local message = "the count {%s,%s} is reversed, so it means {%s}; write {%s,%s}"
    warn(self, e, message, e.min, e.max, e.min, e.max, e.min)
  elseif e.kind == "choice" then
    check_choice(self, e)
  elseif e.kind == "sequence" then
    check_sequence(self, e)
  end
end

---A rule with parameters is checked at each of its uses, where a finding may be due to the
---arguments alone, so only rules as they were written are inspected.
---@param grammar peg.Model
---@return peg.Remark[]
local function inspect(grammar)
  local found = table.move(grammar.remarks, 1, #grammar.remarks, 1, {})
  -- In ABNF neither order nor greed can hide a match.
  if grammar.context_free then return found end
  local analysis = analyse(grammar)
  local self =
    { model = grammar, analysis = analysis, found = found, skipping = find_skipping(grammar) }
  self.style = styles[grammar.notation] or styles.ford
  for _, rule in ipairs(grammar.rules) do
    if rule.origin == "written" or rule.origin == "expression" then
      self.rule = rule
      model.walk(rule.body, function(e) check_expression(self, e) end)
      if analysis.left_cycles[rule] then check_recursion(self, rule.body) end
    end
  end
  return found
end

---@param found peg.Remark[]
local function sort_by_place(found)
  local keys = {}
  for i, remark in ipairs(found) do
    keys[remark] = { (remark.source or 0) << 32 | (remark.position or 0), i }
  end
  table.sort(found, function(a, b)
    local x, y = keys[a], keys[b]
    return x[1] < y[1] or x[1] == y[1] and x[2] < y[2]
  end)
end

---@param grammar peg.Model
---@return table[] warnings each with the name of its source as well
local function locate_all(grammar)
  local found, locators, located = inspect(grammar), {}, {}
  sort_by_place(found)
  for i, remark in ipairs(found) do
    local source = remark.source
    located[i] = { message = remark.message, rule = (remark.rule or grammar.start).name }
    located[i].name = source and source > 1 and "extension" or grammar.name
    if source then
      locators[source] = locators[source] or core.locator(grammar.sources[source])
      located[i].line, located[i].column = locators[source](remark.position)
    end
  end
  return located
end

---@param found table
---@return peg.Warning
local function to_warning(found)
  local warning =
    { message = found.message, rule = found.rule, line = found.line, column = found.column }
  return display.printable(warning, function()
    local place = found.line and ("%s:%d:%d"):format(found.name, found.line, found.column)
      or found.name
    return display.wrap(("%s: in %s, %s"):format(place, found.rule, found.message), "    ")
  end)
end

local findings = setmetatable({}, { __mode = "k" })

---A new array each time, so that no caller can change the grammar's.
---@param g peg.Grammar
---@return peg.Warning[]
local function warnings(g)
  findings[g] = findings[g] or locate_all(model.of(g))
  local list = {}
  for i, found in ipairs(findings[g]) do
    list[i] = to_warning(found)
  end
  return display.printable(list, function() return display.list(list, "warning", tostring) end)
end

return { warnings = warnings }
