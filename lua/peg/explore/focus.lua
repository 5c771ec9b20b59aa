-- Chooses the screenful of a long trace that best shows why the match ended where it did.
local display = require "peg.explore.display"

-- The rows that each kind of attempt gets before the next kind has had its turn.
local PATH_ROWS, FAULT_ROWS = 16, 14

---@class peg.Survey
---@field parents integer[] the index of each attempt's caller, or 0
---@field noise boolean[] whether an attempt is of implicit whitespace, or inside one
---@field farthest integer the last start of any other attempt, up to the fault
---@field pivot integer the index of the first attempt that starts there

---@param attempts peg.Attempt[]
---@param skipped table<string, boolean>
---@param fault integer
---@return peg.Survey
local function survey(attempts, skipped, fault)
  local found, open = { parents = {}, noise = {}, farthest = 0, pivot = 1 }, {}
  for i, attempt in ipairs(attempts) do
    local parent = open[attempt.depth - 1] or 0
    open[attempt.depth], found.parents[i] = i, parent
    found.noise[i] = found.noise[parent] or i > 1 and skipped[attempt.rule] or false
    if not found.noise[i] and attempt.start <= fault and attempt.start > found.farthest then
      found.farthest, found.pivot = attempt.start, i
    end
  end
  return found
end

---The attempts at the farthest place, but not those that only do an earlier one over.
---@param attempts peg.Attempt[]
---@param found peg.Survey
---@return integer[] indices
local function attempts_there(attempts, found)
  local there, seen = {}, {}
  for i, attempt in ipairs(attempts) do
    if attempt.start == found.farthest and not found.noise[i] then
      local key = ("%s %s %d"):format(attempt.rule, attempt.matched, attempt.stop)
      there[#there + 1], seen[key] = not seen[key] and i or nil, true
    end
  end
  return there
end

---@param attempts peg.Attempt[]
---@param found peg.Survey
---@return integer[] path the attempts that led to the farthest place, innermost first, but those
---that only passed the work on last
---@return integer[] there those made at that place, outermost first
---@return integer[] beside the others that those of the path made: matches, then failures
local function classify(attempts, found)
  local there, leads, advances, path, beside = attempts_there(attempts, found), {}, {}, {}, {}
  for _, i in ipairs(there) do
    local parent = found.parents[i]
    while parent > 0 do
      advances[parent] = advances[parent] or attempts[parent].start < attempts[i].start
      if leads[parent] then break end
      leads[parent], path[#path + 1] =
        true, attempts[parent].start < found.farthest and parent or nil
      i, parent = parent, found.parents[parent]
    end
  end
  for i, attempt in ipairs(attempts) do
    local is_beside = leads[found.parents[i]] and not leads[i] and attempt.start ~= found.farthest
    if is_beside and not found.noise[i] then beside[#beside + 1] = i end
  end
  local function distance(i) return math.abs(i - found.pivot) end
  display.sort_by(path, function(i) return distance(i) + (advances[i] and 0 or #attempts) end)
  display.sort_by(there, function(i) return attempts[i].depth * #attempts + i end)
  display.sort_by(
    beside,
    function(i) return distance(i) + (attempts[i].matched and 0 or #attempts) end
  )
  return path, there, beside
end

---@param attempts peg.Attempt[]
---@param skipped table<string, boolean> the names of the rules for implicit whitespace
---@param fault integer? where the subject stopped matching
---@return integer[] indices in order
return function(attempts, skipped, fault)
  local chosen, taken = {}, {}
  local function take(indices, most)
    for i = 1, math.min(#indices, most) do
      if #chosen < display.ROWS and not taken[indices[i]] then
        chosen[#chosen + 1], taken[indices[i]] = indices[i], true
      end
    end
  end
  local found, is_long, all = survey(attempts, skipped, fault or 1), #attempts > display.ROWS, {}
  for i = 1, #attempts do
    if not (is_long and found.noise[i]) then all[#all + 1] = i end
  end
  if fault and #all > display.ROWS then
    local path, there, beside = classify(attempts, found)
    take({ 1 }, 1)
    take(path, PATH_ROWS)
    take(there, FAULT_ROWS)
    take(beside, display.ROWS // 4)
    take(there, display.ROWS)
    take(path, display.ROWS)
  else
    take(display.sort_by(all, function(i) return attempts[i].depth end), display.ROWS)
  end
  table.sort(chosen)
  return chosen
end
