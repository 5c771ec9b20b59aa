-- Makes the expressions of a grammar that is being restated, without the parts that do nothing.
local expressions = {}

---Raised for what a notation cannot say.
---@class peg.Obstacle
---@field feature string
---@field rule peg.Rule

---@param feature string
---@param rule peg.Rule
function expressions.refuse(feature, rule) error({ feature = feature, rule = rule }) end

local NEUTRAL = { sequence = "empty", choice = "fail" }

---@param kind "sequence"|"choice"
---@param parts peg.Expression[]
---@return peg.Expression
function expressions.join(kind, parts)
  local joined = { kind = kind }
  for _, part in ipairs(parts) do
    if part.kind == kind then
      table.move(part, 1, #part, #joined + 1, joined)
    elseif part.kind ~= NEUTRAL[kind] then
      joined[#joined + 1] = part
    end
  end
  return joined[2] and joined or joined[1] or { kind = NEUTRAL[kind] }
end

---@param ... peg.Expression
---@return peg.Expression
function expressions.sequence(...) return expressions.join("sequence", { ... }) end

---@param ... peg.Expression
---@return peg.Expression
function expressions.choice(...) return expressions.join("choice", { ... }) end

---@param rule peg.Rule
---@return peg.Expression
function expressions.call(rule) return { kind = "call", rule = rule } end

---@param e peg.Expression
---@return peg.Expression
function expressions.optional(e) return { kind = "optional", e } end

---@param e peg.Expression
---@return peg.Expression
function expressions.unless(e)
  return e.kind == "fail" and { kind = "empty" } or { kind = "unless", e }
end

---@param e peg.Expression
---@param min integer
---@param max? number no bound by default
---@return peg.Expression
function expressions.loop(e, min, max)
  if max == 0 or min == 0 and e.kind == "fail" then return { kind = "empty" } end
  return min == 1 and max == 1 and e or { kind = "loop", min = min, max = max or math.huge, e }
end

return expressions
