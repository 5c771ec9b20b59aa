-- A grammar's warnings: what the lint finds and what its reader remarked on, each with its place.
local core = require "peg.core"
local display = require "peg.explore.display"
local lint = require "peg.explore.lint"
local model = require "peg.explore.model"

---@class peg.Warning
---@field message string
---@field rule string
---@field line integer? absent for a grammar that was given as a table
---@field column integer?

---@class peg.Finding: peg.Warning
---@field place string as it is printed

---@param remark peg.Remark
---@return integer
local function order_of(remark) return (remark.source or 0) << 32 | (remark.position or 0) end

---@param grammar peg.Model
---@return peg.Finding[]
local function find_all(grammar)
  local remarks, locators, findings = lint(grammar), {}, {}
  table.move(grammar.remarks, 1, #grammar.remarks, #remarks + 1, remarks)
  local seen = {} -- a reader may copy an expression, and with it a fault
  for _, remark in ipairs(display.sort_by(remarks, order_of)) do
    local source, rule = remark.source, remark.rule or grammar.start
    local found = { message = remark.message, rule = rule.name, place = grammar.name }
    if source then
      locators[source] = locators[source] or core.locator(grammar.sources[source])
      found.line, found.column = locators[source](remark.position)
      local name = source == 1 and grammar.name or "extension"
      found.place = ("%s:%d:%d"):format(name, found.line, found.column)
    end
    local key = table.concat({ found.place, found.rule, found.message }, "\n")
    if not seen[key] then
      seen[key], findings[#findings + 1] = true, found
    end
  end
  return findings
end

---@param found peg.Finding
---@return peg.Warning
local function to_warning(found)
  local function show()
    return display.wrap(("%s: in %s, %s"):format(found.place, found.rule, found.message), "    ")
  end
  local line, column = found.line, found.column
  local warning = { message = found.message, rule = found.rule, line = line, column = column }
  return display.printable(warning, show)
end

local findings = setmetatable({}, { __mode = "k" })

---A new array each time, so that no caller can change the grammar's.
---@param g peg.Grammar
---@return peg.Warning[]
local function warnings(g)
  findings[g] = findings[g] or find_all(model.of(g))
  local list = {}
  for i, found in ipairs(findings[g]) do
    list[i] = to_warning(found)
  end
  return display.printable(list, function() return display.list(list, "warning", tostring) end)
end

return { warnings = warnings }
