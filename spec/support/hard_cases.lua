-- Grammars and subjects that make a naive PEG matcher hang or overflow its stack.
--
-- Each case has a full `size`, and a function `run(n, options)` that works at size `n` and raises
-- unless the results are right. The specs run them small, and the benchmark at full size and more.
local peg = require "peg"

local function expect(wanted, given, what)
  if given ~= wanted then error(("%s is %s, not %s"):format(what, given, wanted), 2) end
end

local function parse(grammar, subject, options)
  local match, err = peg.compile(grammar, options):parse(subject)
  return match or error(tostring(err))
end

-- How many nodes the tree holds, and the depth of the deepest.
local function census(match)
  local count, deepest = 0, 0
  for _, depth in match:elaboration() do
    count, deepest = count + 1, math.max(deepest, depth)
  end
  return count, deepest
end

local function nested(n, closing) return ("("):rep(n) .. "x" .. closing:rep(n) end

local SUMS = "E <- T '+' E / T '-' E / T   T <- '(' E ')' / 'x'"
local BRACKETS = "A <- '(' A ')' / 'x'"

local cases = {}

local function case(name, size, run) cases[#cases + 1] = { name = name, size = size, run = run } end

case("a common prefix, nested", 10000, function(n, options)
  local count = census(parse(SUMS, nested(n, ")"), options))
  expect(2 * (n + 1), count, "the number of nodes")
end)

case("the same, left unclosed", 10000, function(n, options)
  local _, err = peg.compile(SUMS, options):parse(nested(n, ")"):sub(1, -2))
  expect(2 * n + 1, err.position, "the error's position")
  expect(3, #err.expected, "the number of expectations")
end)

case("a choice that fails late", 10000, function(n, options)
  local grammar = "A <- '(' A ',' A ')' / '(' A ',' ')' / 'x'"
  expect(n + 1, census(parse(grammar, nested(n, ",)"), options)), "the number of nodes")
end)

case("comments that never close", 100000, function(n, options)
  local grammar = "S <- (C / .)*   C <- '/*' (!'*/' .)* '*/'"
  expect(0, #parse(grammar, ("/* "):rep(n), options), "the number of comments")
end)

case("left recursion", 1000000, function(n, options)
  local match = parse("E <- E '-' N / N   N <- [0-9]+", ("12-"):rep(n - 1) .. "345", options)
  expect("345", match[2].text, "the last term")
  expect(n, select(2, census(match)), "the depth")
end)

case("a deep tree, walked and printed", 1000000, function(n, options)
  local match, left = parse(BRACKETS, nested(n, ")"), options), 0
  match:walk({ leave = function() left = left + 1 end })
  expect(n + 1, left, "the number of nodes left")
  expect("A", tostring(match):sub(1, 1), "the start of the printed tree")
end)

case("a deep tree, as tables and JSON", 1000000, function(n, options)
  local match = parse(BRACKETS, nested(n, ")"), options)
  local node = match:totable()
  for _ = 1, n do
    node = node[1]
  end
  expect("x", node.text, "the innermost text")
  expect(("]}"):rep(n), match:tojson():sub(-2 * n), "the end of the JSON text")
end)

case("a chain of rules", 5000, function(n, options)
  local rules = {}
  for i = 1, n do
    rules[i] = ("R%d <- R%d 'a' / R%d 'b'"):format(i, i + 1, i + 1)
  end
  rules[n + 1] = ("R%d <- 'x'"):format(n + 1)
  local match = parse(table.concat(rules, "\n"), "x" .. ("b"):rep(n), options)
  expect(n + 1, census(match), "the number of nodes")
end)

case("a search that fails late", 1000000, function(n, options)
  local match = peg.compile("[a-z]+ '@'", options):find(("a"):rep(n) .. " me@")
  expect(n + 2, match.start, "the start of the match")
end)

return cases
