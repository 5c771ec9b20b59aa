-- How often a match tries each rule, and how that prints.
local display = require "peg.explore.display"
local model = require "peg.explore.model"
local observe = require "peg.explore.observe"

---@class peg.Tally
---@field rule string
---@field attempts integer
---@field failures integer
---@field repeats integer the attempts at a position where the rule had been tried before

local MAX_NAME = 48 -- columns
local COUNTS = { "attempts", "failures", "repeats" }
local HEADING = { rule = "rule", attempts = "attempts", failures = "failures", repeats = "repeats" }

---@param tally peg.Tally
---@return string
local function show_tally(tally)
  local counts = {}
  for i, field in ipairs(COUNTS) do
    counts[i] = display.count(tally[field], field:sub(1, -2))
  end
  return display.cut(tally.rule, MAX_NAME) .. ": " .. table.concat(counts, ", ")
end

---@param tallies peg.Tally[]
---@return string
local function show_profile(tallies)
  local width = #HEADING.rule
  for i = 1, math.min(#tallies, display.ROWS) do
    width = math.min(math.max(width, display.width(tallies[i].rule)), MAX_NAME)
  end
  local function row(tally)
    local name = display.pad(display.cut(tally.rule, width), width)
    return ("%s %10s %10s %10s"):format(name, tally.attempts, tally.failures, tally.repeats)
  end
  return row(HEADING) .. "\n" .. display.list(tallies, "rule", row)
end

---The uses of a rule with parameters share a name, and so a tally.
---@param entries peg.Tally[]
---@return peg.Tally[]
local function merge_by_name(entries)
  local tallies, by_name = {}, {}
  for _, entry in ipairs(entries) do
    local tally = by_name[entry.rule]
    if tally then
      for _, field in ipairs(COUNTS) do
        tally[field] = tally[field] + entry[field]
      end
    else
      tallies[#tallies + 1], by_name[entry.rule] = display.printable(entry, show_tally), entry
    end
  end
  return tallies
end

---@param g peg.Grammar
---@param subject peg.Subject
---@param rule? string
---@return peg.Tally[]? # busiest first
---@return peg.Error? limit
local function profile(g, subject, rule)
  model.check_self(g, "profile")
  local observed, limit = observe.run("profile", g, subject, rule)
  if not observed then return nil, limit end
  local tallies = merge_by_name(observed.entries)
  display.sort_by(tallies, function(tally) return -tally.attempts end)
  local note = observed.memoised and "\n" .. display.wrap(observe.MEMOISED, "") or ""
  return display.printable(tallies, function() return show_profile(tallies) .. note end)
end

return { profile = profile }
