-- The rule attempts of a match, one by one or counted.
local core = require "peg.core"
local display = require "peg.explore.display"
local model = require "peg.explore.model"

---@class peg.Attempt
---@field rule string
---@field depth integer 0 for the rule that was asked for
---@field start integer
---@field stop integer `start - 1` if it failed
---@field matched boolean

---@class peg.Tally
---@field rule string
---@field attempts integer
---@field failures integer
---@field repeats integer the attempts at a position where the rule had been tried before

---What a trace needs in order to print.
---@class peg.Traced
---@field grammar peg.Grammar
---@field subject peg.Subject
---@field rule string?
---@field total integer of the attempts, kept or not
---@field memoised boolean

local trace = {}

local MAX_INDENT = 16 -- levels
local MAX_NAME = 48 -- columns
local MAX_PATH = 24 -- rows for the attempts that lead to a fault

local MEMOISED = "The work outgrew the text, so the match started over with memoisation. What was"
  .. " answered from memory has no inner attempts here."
local CONTEXT_FREE = "cannot %s this rule: ABNF is context-free, and here all alternatives are followed"
  .. " at once, so there are no attempts to show; use g:parse and read its tree or its error"

-- One attempt -------------------------------------------------------------------------------------

---@param traced peg.Traced
---@param attempt peg.Attempt
---@return string
local function outcome(traced, attempt)
  local subject, start, stop = traced.subject, attempt.start, attempt.stop
  if type(subject) ~= "string" then
    return attempt.matched and "matched " .. display.count(stop - start + 1, "element") or "failed"
  end
  local ahead =
    subject:sub(start, math.min(attempt.matched and stop or #subject, start + display.WIDTH))
  if attempt.matched then return "matched " .. core.quote(ahead) end
  return ahead == "" and "failed at the end"
    or "failed at " .. core.quote(ahead:match "^.[^\n]*\n?")
end

---@param traced peg.Traced
---@param position integer
---@return string
local function place(traced, position)
  if type(traced.subject) ~= "string" then return tostring(position) end
  traced.locate = traced.locate or core.locator(traced.subject, model.of(traced.grammar).bytes)
  return ("%d:%d"):format(traced.locate(position))
end

-- Choosing what to show ---------------------------------------------------------------------------

---@param attempts peg.Attempt[]
---@return integer[] parents the index of each attempt's caller, or 0
local function find_parents(attempts)
  local parents, open = {}, {}
  for i, attempt in ipairs(attempts) do
    parents[i], open[attempt.depth] = open[attempt.depth - 1] or 0, i
  end
  return parents
end

---The attempts that led to the last one made at the farthest place up to `fault`, innermost first.
---@param attempts peg.Attempt[]
---@param parents integer[]
---@param fault integer
---@return integer[]
local function find_path(attempts, parents, fault)
  local farthest, last, path = 0, 1, {}
  for i, attempt in ipairs(attempts) do
    if attempt.start <= fault then farthest = math.max(farthest, attempt.start) end
  end
  for i, attempt in ipairs(attempts) do
    if
      attempt.start == farthest
      and attempts[parents[i]]
      and attempts[parents[i]].start < farthest
    then
      last = parents[i]
    end
  end
  while last > 0 do
    path[#path + 1], last = last, parents[last]
  end
  return path
end

---A screenful of attempts: the path to the fault, then what branches off it, nearest first.
---@param attempts peg.Attempt[]
---@param fault integer?
---@return integer[] indices in order
local function choose(attempts, fault)
  local parents = find_parents(attempts)
  local path = fault and find_path(attempts, parents, fault) or { 1 }
  local distances, others = { [0] = 0 }, {}
  for rank, index in ipairs(path) do
    distances[index] = rank - 1
  end
  for i, attempt in ipairs(attempts) do
    if not distances[i] then
      local is_early = fault and attempt.matched and attempt.stop < fault - 1
      distances[i], others[#others + 1] = distances[parents[i]] + (is_early and 3 or 1), i
    end
  end
  local pivot = fault and #attempts or 1
  table.sort(others, function(a, b)
    if distances[a] ~= distances[b] then return distances[a] < distances[b] end
    return math.abs(a - pivot) < math.abs(b - pivot)
  end)
  local chosen = table.move(path, 1, #attempts <= display.ROWS and #path or MAX_PATH, 1, {})
  table.move(others, 1, display.ROWS - #chosen, #chosen + 1, chosen)
  table.sort(chosen)
  return chosen
end

-- Printing a trace --------------------------------------------------------------------------------

---@param traced peg.Traced
---@param attempts peg.Attempt[]
---@param chosen integer[]
---@return string[]
local function rows_of(traced, attempts, chosen)
  local labels, places, label_width, place_width, depths = {}, {}, 0, 0, {}
  for row, index in ipairs(chosen) do
    local attempt = attempts[index]
    while depths[1] and depths[#depths] >= attempt.depth do
      depths[#depths] = nil
    end
    local indent = ("  "):rep(math.min(#depths, MAX_INDENT))
      .. (" "):rep(math.max(#depths - MAX_INDENT, 0))
    depths[#depths + 1] = attempt.depth
    labels[row], places[row] = display.cut(indent .. attempt.rule, 64), place(traced, attempt.start)
    label_width = math.max(label_width, display.width(labels[row]))
    place_width = math.max(place_width, #places[row])
  end
  local rows, number = {}, "%" .. #tostring(chosen[#chosen]) .. "d  "
  for row, index in ipairs(chosen) do
    local columns = {
      display.pad(labels[row], label_width),
      display.pad(places[row], place_width),
      outcome(traced, attempts[index]),
    }
    rows[row] = display.cut(number:format(index) .. table.concat(columns, "  "), display.WIDTH)
  end
  return rows
end

---@param traced peg.Traced
---@param attempts peg.Attempt[]
---@return string
local function show_trace(traced, attempts)
  if not attempts[1] then return "no attempts" end
  local is_whole = attempts[1].matched and attempts[1].stop == #traced.subject
  local err = not is_whole and select(2, traced.grammar:parse(traced.subject, traced.rule)) or nil
  local is_complete = #attempts >= traced.total
  local chosen = choose(attempts, is_complete and err and err.position or nil)
  local lines = rows_of(traced, attempts, chosen)
  local function note(text, ...) lines[#lines + 1] = display.wrap(text:format(...), "") end
  if #chosen < #attempts then
    note(
      "... and %s, left out where the numbers skip; trace[n] gives any one",
      display.count(#attempts - #chosen, "more attempt")
    )
  end
  if not is_complete then
    note(
      "To bound its memory, the trace is cut to the first %d of %d attempts. Trace a smaller rule on a part of the subject to see the rest.",
      #attempts,
      traced.total
    )
  end
  if traced.memoised then note(MEMOISED) end
  if err then
    note("%s%s", err.position and place(traced, err.position) .. ": " or "", err.message)
  end
  return table.concat(lines, "\n")
end

---@param g peg.Grammar
---@param subject peg.Subject
---@param rule? string
---@return peg.Attempt[]?
---@return peg.Error? limit
function trace.trace(g, subject, rule)
  model.check_self(g, "trace")
  local attempts, memoised_or_limit, total = model.forward("trace", core.trace, g, subject, rule)
  if not attempts then return nil, memoised_or_limit or error(CONTEXT_FREE:format "trace", 2) end
  local traced =
    { grammar = g, subject = subject, rule = rule, total = total, memoised = memoised_or_limit }
  local metatable = {}
  function metatable.__tostring(attempt)
    local line = ("%s  %s  %s"):format(
      attempt.rule,
      place(traced, attempt.start),
      outcome(traced, attempt)
    )
    return display.cut(line, display.WIDTH)
  end
  for _, attempt in ipairs(attempts) do
    setmetatable(attempt, metatable)
  end
  return display.printable(attempts, function() return show_trace(traced, attempts) end)
end

-- Profiles ----------------------------------------------------------------------------------------

---@param tally peg.Tally
---@return string
local function show_tally(tally)
  local counts = {
    display.count(tally.attempts, "attempt"),
    display.count(tally.failures, "failure"),
    display.count(tally.repeats, "repeat"),
  }
  return display.cut(tally.rule .. ": " .. table.concat(counts, ", "), display.WIDTH)
end

---@param tallies peg.Tally[]
---@return string
local function show_profile(tallies)
  local width = #"rule"
  for i = 1, math.min(#tallies, display.ROWS) do
    width = math.min(math.max(width, display.width(tallies[i].rule)), MAX_NAME)
  end
  local function row(tally)
    local name = display.pad(display.cut(tally.rule, width), width)
    return ("%s %10s %10s %10s"):format(name, tally.attempts, tally.failures, tally.repeats)
  end
  local heading =
    row({ rule = "rule", attempts = "attempts", failures = "failures", repeats = "repeats" })
  return heading .. "\n" .. display.list(tallies, "rule", row)
end

---The uses of a rule with parameters share a name, and so a tally.
---@param counts peg.Tally[]
---@return peg.Tally[]
local function merge_by_name(counts)
  local tallies, by_name, order = {}, {}, {}
  for i, count in ipairs(counts) do
    local tally = by_name[count.rule]
    if tally then
      tally.attempts, tally.failures =
        tally.attempts + count.attempts, tally.failures + count.failures
      tally.repeats = tally.repeats + count.repeats
    else
      tallies[#tallies + 1], by_name[count.rule], order[count] =
        display.printable(count, show_tally), count, i
    end
  end
  table.sort(
    tallies,
    function(a, b)
      return a.attempts > b.attempts or a.attempts == b.attempts and order[a] < order[b]
    end
  )
  return tallies
end

---@param g peg.Grammar
---@param subject peg.Subject
---@param rule? string
---@return peg.Tally[]?
---@return peg.Error? limit
function trace.profile(g, subject, rule)
  model.check_self(g, "profile")
  local counts, memoised_or_limit = model.forward("profile", core.profile, g, subject, rule)
  if not counts then return nil, memoised_or_limit or error(CONTEXT_FREE:format "profile", 2) end
  local note = memoised_or_limit and "\n" .. display.wrap(MEMOISED, "") or ""
  return display.printable(
    merge_by_name(counts),
    function(tallies) return show_profile(tallies) .. note end
  )
end

return trace
