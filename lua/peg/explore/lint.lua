-- The lint: what leaves a grammar legal, but not what its writer meant or not fast.
local analyse = require "peg.explore.facts"
local charset = require "peg.explore.charset"
local display = require "peg.explore.display"
local find_endless = require "peg.explore.endless"
local find_fusions = require "peg.explore.fusion"
local hazards = require "peg.explore.hazards"
local infix = require "peg.explore.infix"
local model = require "peg.explore.model"
local prefixes = require "peg.explore.prefixes"
local styles = require "peg.explore.styles"

---@class peg.Inspection
---@field model peg.Model
---@field analysis peg.Analysis
---@field skipping table<peg.Rule, boolean> the rules that skip whitespace whoever calls them
---@field cycles table<peg.Rule, peg.Rule> of the rules that start with a call of each other
---@field shown table<peg.Expression, string>
---@field rule peg.Rule that is being inspected
---@field found peg.Remark[]
---@field fusions integer keywords so far that can run into a name
---@field last_fusion peg.Remark?

local MAX_SHOWN = 48 -- columns of an expression in a message
local MAX_FUSIONS = 3 -- that get a warning each, since one remedy mends them all
local MAX_SHARED = 4 -- members that alternatives start with alike, after which they are compared

-- `$it` is the expression that a warning points at.
local REPEATED = "the alternative $it repeats an earlier one; remove it"
local HIDDEN = "the alternative $it can never match, because $earlier comes first and matches"
  .. " wherever it would; put $it before $earlier, or remove it"
local UNREACHED = "the alternative $it is never tried, because $earlier comes first and always"
  .. " succeeds; put $earlier last, or make it need some text"
local STARVED = "$it can never match, because the loop $loop$where takes all that it could match"
  .. " and gives nothing back; write $remedies"
local SPACED = "$it can never match, because the spacing$where has already skipped all that it"
  .. " could match; remove it, or $remedy"
local SKIPPED = "$it can never match, because the ~ before it has already skipped $skipped;"
  .. " remove it, or write $rule = ${ ... } or @{ ... } to turn the skipping off"
local RECURSIVE = "$it is both left- and right-recursive, so it nests to the right; to nest to the"
  .. " left, write the rule for an operand in place of the last $rule"
local ENDLESS = "$it can never match, because every way through it recurs without end; add an"
  .. " alternative that does not lead back to $rule"
local FUSED = "the keyword $keyword can run into $name, since nothing has to stand between them: "
  .. '"$word" and more letters are read as the keyword and a name; $remedy'
local CLIQUE = "$count left-recursive rules start with one another in many ways, so matching can"
  .. " take time exponential in their number; let every way back lead through one of them"
local FORK = "$it can try the same text again under another stack, at each level of nesting, so"
  .. " matching can take exponential time; make its ways start differently"
local REVERSED_RANGE = "the range $it is reversed, so it never matches; write $mended"
local REVERSED_COUNT = "the count {$min,$max} is reversed, so it means {$max}; write {$max,$min}"

---@param self peg.Inspection
---@param e peg.Expression
---@return string
local function show(self, e)
  if not self.shown[e] then
    local box =
      infix.box(e, self.model.notation == "pest" and styles.pest or styles.ford, self.model.bytes)
    self.shown[e] = display.cut(infix.layout("", box, math.huge), MAX_SHOWN)
  end
  return self.shown[e]
end

---@param self peg.Inspection
---@param it peg.Expression
---@param template string
---@param words table<string, peg.Expression|string|integer> for the template's names
local function warn(self, it, template, words)
  local message = template:gsub("%$(%l+)", function(name)
    local word = name == "it" and it or words[name]
    return type(word) == "table" and show(self, word) or word
  end)
  local remark = { message = message, rule = self.rule, source = it.source, position = it.position }
  table.insert(self.found, remark)
end

---@param e peg.Expression
---@return boolean
local function is_choice(e) return e.kind == "choice" or e.kind == "longest" end

---Whether `prefix` lies ahead wherever `longer` does.
---@param prefix peg.Prefix
---@param longer peg.Prefix
---@return boolean
local function begins(prefix, longer)
  for i, set in ipairs(prefix) do
    if not longer[i] or not charset.covers(set, longer[i]) then return false end
  end
  return true
end

---What matches nothing at all is hidden by nothing else.
---@param facts peg.Facts
---@return boolean
local function is_impossible(facts)
  for _, set in ipairs(facts.needs) do
    if #set == 0 then return true end
  end
  return false
end

-- Hidden alternatives -----------------------------------------------------------------------------

---A trie of the members of a choice's alternatives.
---@class peg.Starts
---@field owner peg.Expression? the alternative that has just the members that lead here
---@field sure peg.Prefixes? the text on which the rest of an alternative is sure to match
---@field [integer] peg.Starts by the identity of the next member

---Enters the rest of an alternative, and finds an earlier one whose rest hides it.
---@param node peg.Starts
---@param rest peg.Facts
---@param alternative peg.Expression
---@return peg.Expression?
local function earlier_rest(node, rest, alternative)
  node.sure = node.sure or prefixes.new()
  local earlier = not is_impossible(rest) and prefixes.find(node.sure, rest.needs) or nil
  for _, prefix in ipairs(rest.sure) do
    prefixes.add(node.sure, prefix, alternative)
  end
  return earlier
end

---Enters an alternative, and finds an earlier one that matches wherever it would.
---@param self peg.Inspection
---@param node peg.Starts
---@param alternative peg.Expression
---@return peg.Expression?
local function find_earlier(self, node, alternative)
  local e = model.unshaped(alternative)
  local members = e.kind == "sequence" and e or { e }
  local earlier = earlier_rest(node, self.analysis:of(e), alternative)
  for i, member in ipairs(members) do
    local identity = self.analysis:identity(member)
    node[identity] = node[identity] or {}
    node = node[identity]
    if node.owner then return node.owner end
    if not earlier and i <= MAX_SHARED and i < #members then
      earlier = earlier_rest(node, self.analysis:of_rest(e, i + 1), alternative)
    end
  end
  node.owner = alternative
  return earlier
end

---@param self peg.Inspection
---@param hidden peg.Expression
---@param earlier peg.Expression
local function warn_hidden(self, hidden, earlier)
  local a, b = self.analysis:of(hidden), self.analysis:of(earlier)
  local is_same = self.analysis:identity(hidden) == self.analysis:identity(earlier)
    or a.exact and b.exact and begins(a.needs, b.needs)
  warn(self, hidden, is_same and REPEATED or HIDDEN, { earlier = earlier })
end

---@param self peg.Inspection
---@param choice peg.Expression
local function check_choice(self, choice)
  local starts = {}
  for i, alternative in ipairs(choice) do
    local facts = self.analysis:of(alternative)
    local earlier = find_earlier(self, starts, alternative)
    if earlier and not is_impossible(facts) then warn_hidden(self, alternative, earlier) end
    if facts.always and choice[i + 1] then
      return warn(self, choice[i + 1], UNREACHED, { earlier = alternative })
    end
  end
end

-- Loops that take too much ------------------------------------------------------------------------

---Finds one of `rounds`, which have all just failed, that dooms `e` to fail as well.
---@param self peg.Inspection
---@param e peg.Expression
---@param rounds peg.Expression[]
---@return peg.Expression?
local function doomed_by(self, e, rounds)
  e = model.unshaped(e)
  local facts = self.analysis:of(e)
  if is_impossible(facts) then return nil end
  for _, round in ipairs(rounds) do
    if self.analysis:identity(e) == self.analysis:identity(round) then return round end
    for _, prefix in ipairs(self.analysis:of(round).sure) do
      if begins(prefix, facts.needs) then return round end
    end
  end
  local needs_first = e.kind == "sequence" or e.kind == "loop" and e.min > 0
  local round = e[1] and (needs_first or is_choice(e)) and doomed_by(self, e[1], rounds)
  for i = 2, is_choice(e) and #e or 0 do
    round = round and doomed_by(self, e[i], rounds)
  end
  return round or nil
end

---The loop whose round has just failed where the member after `sequence[i]` starts.
---@param self peg.Inspection
---@param sequence peg.Expression
---@param i integer
---@return peg.Expression?
local function loop_before(self, sequence, i)
  local loop = self.analysis:of(sequence[i]).loop
  if not loop or not self.analysis:is_gapped(sequence) then return loop end
  -- Whitespace may follow the loop. That changes nothing if it ran to the end of the subject, or if
  -- the round that failed came after a skip too.
  if loop[1].kind == "any" then return loop end
  return loop == model.unshaped(sequence[i]) and (loop.min > 0 or i > 1) and loop or nil
end

---The ways to rewrite a loop that would let what follows it match.
---@param self peg.Inspection
---@param starved peg.Expression
---@param loop peg.Expression
---@return string
local function remedies(self, starved, loop)
  local round, ways = loop[1], {}
  local function offer(min, body, purpose)
    local rewritten = { kind = "loop", min = min, max = math.huge, body }
    ways[#ways + 1] = show(self, rewritten) .. " " .. purpose
  end
  local one = self.analysis:of(round)
  if not (one.exact and #self.analysis:of(starved).needs > #one.needs) then
    local followed = { kind = "sequence", round, { kind = "ahead", round } }
    offer(loop.min, followed, "to leave the last round")
  end
  if self.analysis:identity(starved) == self.analysis:identity(round) then
    offer(loop.min + 1, round, "for both")
  elseif not (ways[1] and doomed_by(self, round, { starved })) then
    local guarded = { kind = "sequence", { kind = "unless", starved }, round }
    offer(loop.min, guarded, "to stop at the first")
  end
  return table.concat(ways, ", or ")
end

---@param self peg.Inspection
---@param starved peg.Expression
---@param before peg.Expression the member that ends with the loop
---@param loop peg.Expression
local function warn_starved(self, starved, before, loop)
  local is_own = before.kind == "skip" or loop == model.unshaped(before)
  local where = is_own and "" or " at the end of " .. show(self, before)
  if not self.analysis:of(before).spaced then
    local words = { loop = loop, where = where, remedies = remedies(self, starved, loop) }
    return warn(self, starved, STARVED, words)
  end
  warn(self, starved, SPACED, {
    where = is_own and " before it" or where,
    remedy = self.model.spacing and "compile without the option spacing"
      or self.model.notation == "peglib" and "put both inside < >"
      or 'define the rule that skips it with "<-" in place of "<"',
  })
end

---@param self peg.Inspection
---@param member peg.Expression that comes after implicit whitespace
local function check_after_gap(self, member)
  local rounds = {}
  for _, field in ipairs({ "whitespace", "comment" }) do
    rounds[#rounds + 1] = self.model[field] and { kind = "call", rule = self.model[field] }
  end
  local skipped = doomed_by(self, member, rounds)
  if skipped then warn(self, member, SKIPPED, { skipped = skipped, rule = self.rule.name }) end
end

---@param self peg.Inspection
---@param sequence peg.Expression
local function check_keywords(self, sequence)
  for _, fusion in ipairs(find_fusions(sequence, self.skipping[self.rule])) do
    fusion.word = fusion.keyword.text
    fusion.remedy = self.model.notation == "peglib" and "define %word"
      or 'compile with word = "[A-Za-z0-9_]"'
    self.fusions = self.fusions + 1
    if self.fusions <= MAX_FUSIONS then
      warn(self, fusion.before, FUSED, fusion)
      self.last_fusion = self.found[#self.found]
    end
  end
end

---@param self peg.Inspection
---@param sequence peg.Expression
local function check_sequence(self, sequence)
  check_keywords(self, sequence)
  for i = 2, #sequence do
    local loop = loop_before(self, sequence, i - 1)
    if loop and doomed_by(self, sequence[i], { loop[1] }) then
      warn_starved(self, sequence[i], sequence[i - 1], loop)
    elseif self.skipping[self.rule] then
      check_after_gap(self, sequence[i])
    end
  end
end

---@param grammar peg.Model
---@return table<peg.Rule, boolean> skipping
local function find_skipping(grammar)
  local atomic, skipping = {}, {}
  for _, rule in ipairs(grammar.rules) do
    skipping[rule] = model.skips(grammar, rule, true)
    if not skipping[rule] then atomic[#atomic + 1] = rule end
  end
  model.sort(atomic, function(rule)
    skipping[rule] = model.skips(grammar, rule, false)
    return skipping[rule] and {} or model.callees(rule)
  end)
  return skipping
end

-- Recursion on both sides -------------------------------------------------------------------------

---The alternatives of an expression, and theirs in turn; or else just itself.
---@param e peg.Expression
---@param alternatives peg.Expression[] to add to
---@return peg.Expression[]
local function flatten(e, alternatives)
  e = model.unshaped(e)
  local parts = model.visible_parts(e)
  local only_groups = is_choice(e) or e.kind == "sequence" and #parts == 1
  for _, part in ipairs(only_groups and parts or {}) do
    flatten(part, alternatives)
  end
  if not only_groups then alternatives[#alternatives + 1] = e end
  return alternatives
end

---The rule that an alternative starts or ends with a call of.
---@param e peg.Expression
---@param last boolean
---@return peg.Rule?
local function edge_call(e, last)
  e = model.unshaped(e)
  if e.kind ~= "sequence" and e.kind ~= "loop" and e.kind ~= "optional" then return e.rule end
  local members = model.visible_parts(e)
  return members[1] and edge_call(members[last and #members or 1], last)
end

---@param rule peg.Rule
---@return peg.Rule[]
local function first_callees(rule)
  local callees = {}
  for _, alternative in ipairs(flatten(rule.body, {})) do
    callees[#callees + 1] = edge_call(alternative, false)
  end
  return callees
end

---@param self peg.Inspection
local function check_recursion(self)
  for _, e in ipairs(flatten(self.rule.body, {})) do
    local first = e.kind == "sequence" and edge_call(e, false)
    if self.cycles[first] == self.cycles[self.rule] and edge_call(e, true) == first then
      warn(self, e, RECURSIVE, { rule = first.name })
    end
  end
end

-- The grammar -------------------------------------------------------------------------------------

---@param self peg.Inspection
---@param e peg.Expression
local function check_expression(self, e)
  if e.reversed then
    local first, last = e.written:match "^'\\?.[^']*'", e.written:match "'\\?.[^']*'$"
    warn(self, e, REVERSED_RANGE, { mended = last .. ".." .. first })
  elseif e.written_min then
    warn(self, e, REVERSED_COUNT, { min = e.written_min, max = e.max })
  elseif e.kind == "choice" then
    check_choice(self, e)
  elseif e.kind == "sequence" then
    check_sequence(self, e)
  end
end

---@param grammar peg.Model
---@return peg.Remark[]
return function(grammar)
  -- In ABNF neither order nor greed can hide a match.
  if grammar.context_free then return {} end
  local self = {
    model = grammar,
    analysis = analyse(grammar),
    skipping = find_skipping(grammar),
    cycles = select(2, model.sort(grammar.rules, first_callees)),
    shown = {},
    found = {},
    fusions = 0,
  }
  local endless = find_endless(grammar)
  local cliques, forks = hazards.cliques(grammar), hazards.forks(grammar, self.analysis)
  for _, rule in ipairs(grammar.rules) do
    self.rule = rule
    if cliques[rule] and not rule.home then
      warn(self, rule.body, CLIQUE, { count = cliques[rule] })
    end
    if forks[rule] and not rule.home then warn(self, forks[rule], FORK, {}) end
    -- What goes wrong in one use of a rule with parameters may be right for the others.
    if model.is_own(rule) then
      model.walk(rule.body, function(e) check_expression(self, e) end)
      if endless[rule] then
        warn(self, rule.body, ENDLESS, { rule = rule.name })
      elseif self.cycles[rule] then
        check_recursion(self)
      end
    end
  end
  if self.fusions > MAX_FUSIONS then
    local last = self.last_fusion
    last.message = ("%s (and likewise in %d more)"):format(last.message, self.fusions - MAX_FUSIONS)
  end
  return self.found
end
