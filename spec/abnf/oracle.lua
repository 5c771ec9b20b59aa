-- What a grammar of spec/abnf/random.lua means, by brute force. Offsets start at 0.
local oracle = {}

local function terminal_end(e, subject, at)
  local found = subject:sub(at + 1, at + #e.text)
  return (found == e.text or found == e.other) and at + #e.text or nil
end

-- The set of the offsets at which `e` can end, from those in `starts`. `leaf(e, at)` gives that
-- set for a terminal or a call.
local function advance(e, starts, leaf, longest)
  local ends = {}
  local function add(more)
    for at in pairs(more) do
      ends[at] = true
    end
  end
  if e.joint == " " then
    for _, part in ipairs(e) do
      starts = advance(part, starts, leaf, longest)
    end
    add(starts)
  elseif e.joint then
    for _, part in ipairs(e) do
      add(advance(part, starts, leaf, longest))
    end
  elseif e.min then
    for round = 0, math.min(e.max, e.min + longest + 1) do
      if round > 0 then starts = advance(e[1], starts, leaf, longest) end
      if round >= e.min then add(starts) end
    end
  else
    for at in pairs(starts) do
      add(leaf(e, at))
    end
  end
  return ends
end

-- A `leaf` for this subject, from a table of every rule at every offset that is filled in until
-- nothing changes.
local function solve(grammar, subject)
  local known = {}
  local function leaf(e, at)
    if e.rule then return known[e.rule .. " " .. at] or {} end
    local stop = terminal_end(e, subject, at)
    return stop and { [stop] = true } or {}
  end
  for at = #subject, 0, -1 do
    repeat
      local changed = false
      for rule, body in ipairs(grammar) do
        local old, new = leaf({ rule = rule }, at), advance(body, { [at] = true }, leaf, #subject)
        for stop in pairs(new) do
          changed = changed or not old[stop]
        end
        known[rule .. " " .. at] = new
      end
    until not changed
  end
  return leaf
end

-- For each offset, the end of the first rule's longest match from there, if it has one.
function oracle.longest(grammar, subject)
  local leaf, longest = solve(grammar, subject), {}
  for at = 0, #subject do
    for stop in pairs(leaf({ rule = 1 }, at)) do
      longest[at] = math.max(longest[at] or 0, stop)
    end
  end
  return longest
end

local function has_call(e)
  for _, part in ipairs(e) do
    if has_call(part) then return true end
  end
  return e.rule ~= nil
end

-- The farthest offset at which any derivation of the whole subject fails, and what was expected.
function oracle.failure(grammar, subject)
  local leaf, seen, farthest, expected = solve(grammar, subject), {}, 0, {}
  local function fail(at, name)
    if at > farthest then
      farthest, expected = at, {}
    end
    if at == farthest and name then expected[name] = true end
  end
  local function try(rule, start)
    if seen[rule .. " " .. start] then return end
    seen[rule .. " " .. start] = true
    fail(start) -- the rule may come to no terminal
    advance(grammar[rule], { [start] = true }, function(e, at)
      if e.rule then
        try(e.rule, at)
      elseif not terminal_end(e, subject, at) then
        fail(at, at == start and not has_call(grammar[rule]) and "r" .. rule or e.written)
      end
      return leaf(e, at)
    end, #subject)
  end
  try(1, 0)
  for stop in pairs(leaf({ rule = 1 }, 0)) do
    fail(stop, "end of input")
  end
  local names = {}
  for name in pairs(expected) do
    names[#names + 1] = name
  end
  table.sort(names)
  return farthest, names
end

-- Whether each node of a match is one that its rule can make from those children.
function oracle.is_derivation(grammar, subject, match)
  local width = #subject + 1 -- a position is an offset and a number of children
  local function leaf(e, position)
    local at, child = position % width, match[position // width + 1]
    if not e.rule then
      return terminal_end(e, subject, at) and { [position + #e.text] = true } or {}
    end
    local fits = child and child.rule == "r" .. e.rule and child.start == at + 1
    return fits and { [position - at + width + child.stop] = true } or {}
  end
  for _, child in ipairs(match) do
    if not oracle.is_derivation(grammar, subject, child) then return false end
  end
  local body = grammar[tonumber(match.rule:sub(2))]
  local ends = advance(body, { [match.start - 1] = true }, leaf, #subject + #match)
  return ends[#match * width + match.stop] == true
end

local MOST_STEPS = 20000

-- The first derivation of the subject up to `stop`, as support.tree writes it, by trying them all
-- in order. There is no answer if that takes too long, or if a rule derives itself on the way.
function oracle.tree(grammar, subject, stop)
  local steps, cyclic, match = 0, false, nil

  -- `text` is the tree so far, and `open` the chain of the rules that have not ended.
  local function call(rule, start, text, open, rest)
    local depth, outer = 0, open
    while outer and outer.start == start do
      depth, outer = depth + (outer.rule == rule and 1 or 0), outer.parent
    end
    if depth > stop - start + 1 then return nil end
    local node = { rule = rule, start = start, parent = open }
    return match(grammar[rule], start, "", node, function(at, children)
      local head = (" r%d(%d,%d"):format(rule, start, at)
      cyclic = cyclic or children:find(head:gsub("%(", "%%(") .. "%D") ~= nil
      return rest(at, text .. head .. children .. ")")
    end)
  end

  local function sequence(e, i, at, text, open, rest)
    if i > #e then return rest(at, text) end
    local function go_on(after, more) return sequence(e, i + 1, after, more, open, rest) end
    return match(e[i], at, text, open, go_on)
  end

  local function rounds(e, done, at, text, open, rest)
    local function go_on(after, more)
      if after == at and done >= e.min and e.max == math.huge then return nil end
      return rounds(e, done + 1, after, more, open, rest)
    end
    return done < e.max and match(e[1], at, text, open, go_on) or done >= e.min and rest(at, text)
  end

  function match(e, at, text, open, rest)
    steps = steps + 1
    if steps > MOST_STEPS or cyclic then return nil end
    if e.rule then return call(e.rule, at, text, open, rest) end
    if e.min then return rounds(e, 0, at, text, open, rest) end
    if e.joint == " " then return sequence(e, 1, at, text, open, rest) end
    for _, alternative in ipairs(e) do
      local tree = match(alternative, at, text, open, rest)
      if tree then return tree end
    end
    local after = e.written and terminal_end(e, subject, at)
    return after and after <= stop and rest(after, text)
  end

  local tree = call(1, 0, "", nil, function(at, text) return at == stop and text:sub(2) end)
  return steps <= MOST_STEPS and not cyclic and tree or nil
end

return oracle
