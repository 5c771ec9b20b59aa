-- Runs a match under observation, for traces and profiles.
local core = require "peg.core"
local model = require "peg.explore.model"

local observe = {}

observe.MEMOISED = "The work outgrew the text, so the match started over with memoisation. An"
  .. " attempt that was answered from memory has no inner ones here."

local CONTEXT_FREE = "cannot %s this rule: ABNF is context-free, and here all the alternatives are"
  .. " followed at once, so there are no attempts to show; try a smaller rule, or read the tree or"
  .. " the error of g:parse"

---@class peg.Observation
---@field entries table[]
---@field memoised boolean
---@field total integer? of a trace's attempts, kept or not

---@param method "trace"|"profile"
---@param g peg.Grammar
---@param subject peg.Subject
---@param rule string?
---@return peg.Observation?
---@return peg.Error? limit
function observe.run(method, g, subject, rule)
  local entries, detail, total = model.forward(method, 1, core[method], g, subject, rule)
  if entries then return { entries = entries, memoised = detail, total = total } end
  return nil, detail or error(CONTEXT_FREE:format(method), 3)
end

return observe
