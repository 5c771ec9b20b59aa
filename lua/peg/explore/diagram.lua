-- Turns rules into railroad diagrams.
local core = require "peg.core"
local model = require "peg.explore.model"
local railroad = require "peg.explore.railroad"

local ROOM = 720 -- pixels of track, beyond which a sequence goes on in another row
local MIN_ROOM = 240 -- however deeply it is nested

local FRAMES = { ahead = "if ahead", unless = "if not ahead", push = "PUSH", longest = "longest" }
FRAMES.behind, FRAMES.guard = "if behind", "if its guard agrees"
local MODES = { atomic = "atomic", compound = "compound atomic", non_atomic = "non-atomic" }

---@param e peg.Expression
---@return string? label if the expression is drawn as one station
local function label_of(e)
  if e.rule and (e.use or e[1]) then return e.written end
  if e.rule then return e.rule.name end
  return model.written(e)
end

---@param e peg.Expression a loop
---@return string?
local function count_of(e)
  if e.max == math.huge then return e.min > 1 and ("%d or more"):format(e.min) or nil end
  if e.max == e.min then return ("%d times"):format(e.min) end
  return e.min <= 1 and ("up to %d"):format(e.max) or ("%d to %d"):format(e.min, e.max)
end

---What `e` is, inside the shapes and the spacing that a diagram does not show.
---@param e peg.Expression
---@return peg.Expression
local function essence(e)
  while true do
    local parts = model.visible_parts(e)
    local wraps = e.kind == "sequence"
      or e.kind == "choice"
      or model.TRANSPARENT[e.kind] and not e.tag
    if not wraps or #parts ~= 1 then return e end
    e = parts[1]
  end
end

---The separator, if `item` and `rest` are `item (separator item)*` with one station for each.
---@param item peg.Expression
---@param rest peg.Expression?
---@return peg.Expression?
local function separator_of(item, rest)
  rest = rest and essence(rest)
  if not rest or rest.min ~= 0 or rest.max ~= math.huge then return nil end
  local round = essence(rest[1])
  local members, label = model.visible_parts(round), label_of(essence(item))
  if round.kind ~= "sequence" or #members ~= 2 or not label then return nil end
  local is_list = label_of(essence(members[1])) and label_of(essence(members[2])) == label
  return is_list and members[1] or nil
end

local track_of

---@type table<string, fun(e: peg.Expression, room: integer): peg.Track>
local build = {}

function build.sequence(e, room)
  local members, tracks, at = model.visible_parts(e), {}, 1
  while members[at] do
    local track = track_of(members[at], room - railroad.TURNS)
    local separator = separator_of(members[at], members[at + 1])
    tracks[#tracks + 1] = separator and railroad.loop(track, track_of(separator, room)) or track
    at = at + (separator and 2 or 1)
  end
  return railroad.sequence(tracks, room)
end

function build.choice(e, room)
  local tracks = {}
  for i, part in ipairs(e) do
    tracks[i] = track_of(part, room - railroad.TURNS)
  end
  return railroad.choice(tracks)
end

build.longest = build.choice

function build.optional(e, room) return railroad.optional(track_of(e[1], room - railroad.TURNS)) end

function build.loop(e, room)
  local track = track_of(e[1], room - railroad.TURNS * (e.min == 0 and 2 or 1))
  if e.max == 0 then return railroad.frame(track, "0 times") end
  if e.max > 1 then track = railroad.loop(track, nil, count_of(e)) end
  return e.min == 0 and railroad.optional(track) or track
end

---@param e peg.Expression
---@param room integer
---@return peg.Track
function track_of(e, room)
  e, room = essence(e), math.max(room, MIN_ROOM)
  if e.kind == "empty" or e.kind == "sequence" and not e[1] then return railroad.NOTHING end
  local label = label_of(e) or e.kind == "fail" and "fail"
  if not label and not e[1] then return railroad.NOTHING end
  if label then
    local is_rule = e.rule and e.rule.origin ~= "builtin"
    local is_literal = e.kind == "literal" or e.kind == "value"
    return railroad.station(label, is_rule and "rule" or is_literal and "literal" or "class")
  end
  local track = build[e.kind] and build[e.kind](e, room) or track_of(e[1], room - railroad.TURNS)
  if e.entry and e[1].kind == "empty" then return track end
  local note = e.entry and "captured"
    or FRAMES[e.kind]
    or e.tag and "#" .. e.tag
    or e.label and "else error " .. e.label
  return note and railroad.frame(track, note) or track
end

---@param grammar peg.Model
---@param rule peg.Rule
---@return peg.Figure
local function figure_of(grammar, rule)
  local is_skipped = rule == grammar.whitespace or rule == grammar.comment
  local note = is_skipped and "skipped implicitly"
    or rule.origin == "external" and "external"
    or MODES[rule.mode]
    or rule.silent and "silent"
  return {
    title = model.head(rule),
    note = note or "",
    track = track_of(rule.pattern or rule.body, ROOM),
  }
end

---@param grammar peg.Model
---@param name any or nil for all
---@return peg.Figure[]
local function figures_of(grammar, name)
  local figures, patterns = {}, {}
  for _, rule in ipairs(grammar.rules) do
    local is_wanted = rule.name == name or name == nil and not model.is_supplied(rule)
    local is_macro = grammar.notation == "peglib" and rule.body.kind == "fail"
    if rule.origin ~= "builtin" and not is_macro and not patterns[rule.name] and is_wanted then
      -- A pattern stands for its instances, as does a rule of cpp-peglib for its copies.
      patterns[rule.name] = rule.pattern
        or grammar.notation == "peglib" and rule.origin == "written"
      figures[#figures + 1] = figure_of(grammar, rule)
    end
  end
  return figures
end

---@param g peg.Grammar
---@param rule? string a name or an expression; without it every rule is drawn
---@return string svg
local function diagram(g, rule)
  model.check_self(g, "diagram")
  -- A rule is looked up by name first, since one that cannot be matched can still be drawn.
  local figures = figures_of(model.of(g), rule)
  if not figures[1] then
    local holder, index = model.forward("diagram", 0, core.resolve, g, rule)
    local grammar = model.of(holder)
    figures[1] = figure_of(grammar, grammar.rules[index])
  end
  return railroad.render(figures)
end

return { diagram = diagram }
