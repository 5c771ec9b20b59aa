-- Makes a random subject for a rule: text that follows the grammar, often with a slip in it.
local alphabet = require "spec.random.alphabet"
local pick, chance = alphabet.pick, alphabet.chance

local MAX_STEPS = 400

-- A draft is the array of characters so far. Each writer adds text that its expression may match.
local writers = {}

local function add(draft, code) draft[#draft + 1] = alphabet.encode({ code }, draft.g.encoding) end

local function write(draft, e)
  draft.steps = draft.steps + 1
  if draft.steps < MAX_STEPS and writers[e.kind] then writers[e.kind](draft, e) end
end

function writers.any(draft) add(draft, draft.filler or alphabet.code(draft.g.encoding)) end

function writers.literal(draft, e)
  for _, code in ipairs(e.codes) do
    add(draft, pick(alphabet.cases(code, e.fold)))
  end
end

function writers.set(draft, e)
  if e.negated then return writers.any(draft) end
  add(draft, pick(alphabet.cases(pick(pick(e.ranges)), e.fold)))
end

function writers.sequence(draft, e)
  for _, part in ipairs(e) do
    write(draft, part)
    local skipped = draft.g.rules[pick({ "WHITESPACE", "WHITESPACE", "COMMENT" })]
    if skipped and chance(draft.spacing) then write(draft, skipped.body) end
  end
end

function writers.choice(draft, e) write(draft, pick(e)) end

for _, kind in ipairs({ "longest", "group", "tag", "shape", "commit" }) do
  writers[kind] = writers.choice
end

function writers.optional(draft, e)
  if chance(0.5) then write(draft, e[1]) end
end

-- Some runs are longer than the widest vector.
function writers.repetition(draft, e)
  for _ = 1, math.random(e.min, e.max or e.min + (chance(0.15) and 150 or 3)) do
    writers.sequence(draft, e)
  end
end

function writers.call(draft, e)
  local g = draft.g
  draft.g = e.home or g
  write(draft, (e.rule or g.rules[e.name]).body)
  draft.g = g
end

function writers.external(draft) add(draft, pick({ 0x61, 0x62 })) end

function writers.push(draft, e)
  local before = #draft
  write(draft, e[1])
  draft.pushed = { table.unpack(draft, before + 1, math.min(#draft, before + 40)) }
end

function writers.peek(draft) table.move(draft.pushed, 1, #draft.pushed, #draft + 1, draft) end

for _, kind in ipairs({ "pop", "peek_all", "pop_all", "peek_slice" }) do
  writers[kind] = writers.peek
end

local function spoil(draft)
  local at = math.random(#draft + 1)
  if chance(0.5) then table.remove(draft, at) end
  if chance(0.3) then return end
  local text = alphabet.encode({ alphabet.code(draft.g.encoding) }, draft.g.encoding)
  table.insert(draft, at, chance(0.3) and pick(alphabet.ILL_FORMED) or text)
end

-- Gives the subject, and an offset in it at which to start.
return function(g, rule)
  local draft = { g = g, steps = 0, pushed = {}, spacing = pick({ 0, 0.1, 0.5 }) }
  draft.filler = chance(0.5) and alphabet.code(g.encoding)
  for _ = 1, pick({ 1, 1, 2, 3 }) do
    write(draft, rule.body)
  end
  for _ = 1, pick({ 0, 0, 1, 1, 3 }) do
    spoil(draft)
  end
  local lead = chance(0.2) and ("z"):rep(pick({ 1, 2, 31, 70 })) or ""
  return lead .. table.concat(draft), chance(0.7) and #lead or 0
end
