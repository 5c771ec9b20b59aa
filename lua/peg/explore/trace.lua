-- The rule attempts of a match, and how they print.
local core = require "peg.core"
local display = require "peg.explore.display"
local focus = require "peg.explore.focus"
local model = require "peg.explore.model"
local observe = require "peg.explore.observe"

---@class peg.Attempt
---@field rule string
---@field depth integer 0 for the rule that was asked for
---@field start integer
---@field stop integer `start - 1` if it failed
---@field matched boolean

---@class peg.Traced: peg.Observation
---@field grammar peg.Grammar
---@field subject peg.Subject
---@field rule string?
---@field locate (fun(position: integer): integer, integer)?

local MAX_LABEL = 56 -- columns of a rule's name and its indentation
local MAX_AHEAD = 16 -- bytes of what an attempt failed at

local LEFT_OUT = "... and %s, where the numbers skip; index the trace to see any of them"
local CUT = "To bound its memory, the trace is cut to the first %d of %d attempts. To see later"
  .. " ones, trace a smaller rule on a part of the subject."

---@param subject string
---@param start integer
---@return string # the start of the rest of the line, in quotes
local function ahead(subject, start)
  local stop = start + MAX_AHEAD - 1
  stop = stop + #subject:sub(stop + 1, stop + 3):match "^[\x80-\xBF]*"
  local text = subject:sub(start, stop):match "^[^\n]*\n?"
  local is_cut = start + #text <= #subject and text:sub(-1) ~= "\n"
  return core.quote(text) .. (is_cut and "..." or "")
end

---@param traced peg.Traced
---@param attempt peg.Attempt
---@return string
local function outcome(traced, attempt)
  local subject, start, stop = traced.subject, attempt.start, attempt.stop
  if not attempt.matched then
    if start > #subject then return "failed at the end" end
    return type(subject) == "string" and "failed at " .. ahead(subject, start) or "failed"
  end
  if type(subject) == "table" then
    return "matched " .. display.count(stop - start + 1, "element")
  end
  return "matched " .. core.quote(subject:sub(start, math.min(stop, start + display.WIDTH)))
end

---@param traced peg.Traced
---@param position integer
---@return string
local function place(traced, position)
  if type(traced.subject) == "table" then return tostring(position) end
  traced.locate = traced.locate or core.locator(traced.subject, model.of(traced.grammar).bytes)
  return ("%d:%d"):format(traced.locate(position))
end

---The names of the rules, indented by how many of those shown are around them.
---@param attempts peg.Attempt[]
---@param chosen integer[]
---@return string[]
local function labels_of(attempts, chosen)
  local levels, labels, depths, deepest = {}, {}, {}, 0
  for row, index in ipairs(chosen) do
    while depths[1] and depths[#depths] >= attempts[index].depth do
      depths[#depths] = nil
    end
    levels[row], depths[#depths + 1] = #depths, attempts[index].depth
    deepest = math.max(deepest, levels[row])
  end
  local step = 4 * deepest > MAX_LABEL and " " or "  "
  for row, index in ipairs(chosen) do
    labels[row] = display.cut(step:rep(levels[row]) .. attempts[index].rule, MAX_LABEL)
  end
  return labels
end

---@param traced peg.Traced
---@param chosen integer[]
---@return string[]
local function rows_of(traced, chosen)
  local attempts, rows = traced.entries, {}
  local labels, number = labels_of(attempts, chosen), "%" .. #tostring(chosen[#chosen]) .. "d"
  for row, index in ipairs(chosen) do
    local attempt = attempts[index]
    local where, what = place(traced, attempt.start), outcome(traced, attempt)
    rows[row] = { number:format(index), labels[row], where, what }
  end
  return display.align(rows)
end

---@param grammar peg.Model
---@return table<string, boolean>
local function skipped_names(grammar)
  local names = { Spacing = grammar.notation == "pegged" }
  for _, rule in pairs({ grammar.whitespace, grammar.comment }) do
    names[rule.name] = true
  end
  return names
end

---@param traced peg.Traced
---@return string
local function show_trace(traced)
  local attempts, g = traced.entries, traced.grammar
  if not attempts[1] then return "no attempts" end
  local is_whole = attempts[1].matched and attempts[1].stop == #traced.subject
  local err = not is_whole and select(2, g:parse(traced.subject, traced.rule)) or {}
  local is_cut = #attempts < traced.total
  local chosen = focus(attempts, skipped_names(model.of(g)), not is_cut and err.position or nil)
  local lines, left_out = rows_of(traced, chosen), #attempts - #chosen
  local function note(text) lines[#lines + 1] = display.wrap(text, "") end
  if left_out > 0 then note(LEFT_OUT:format(display.count(left_out, "more attempt"))) end
  if is_cut then note(CUT:format(#attempts, traced.total)) end
  if traced.memoised then note(observe.MEMOISED) end
  if err.position then note(place(traced, err.position) .. ": " .. err.message) end
  return table.concat(lines, "\n")
end

---@param g peg.Grammar
---@param subject peg.Subject
---@param rule? string
---@return peg.Attempt[]?
---@return peg.Error? limit
local function trace(g, subject, rule)
  model.check_self(g, "trace")
  local traced, limit = observe.run("trace", g, subject, rule)
  if not traced then return nil, limit end
  traced.grammar, traced.subject, traced.rule = g, subject, rule
  local metatable = {}
  function metatable.__tostring(attempt)
    local row = { attempt.rule, place(traced, attempt.start), outcome(traced, attempt) }
    return display.align({ row })[1]
  end
  for _, attempt in ipairs(traced.entries) do
    setmetatable(attempt, metatable)
  end
  return display.printable(traced.entries, function() return show_trace(traced) end)
end

return { trace = trace }
