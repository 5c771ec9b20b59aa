-- Compares what a compiled grammar does on one subject with what the reference does.
local reference = require "spec.random.reference"
local support = require "spec.support"

-- Where a commit is reported is left to the specs of errors.
local function describe_outcome(outcome)
  if outcome.label then return "committed" end
  return outcome.tree or ("%s at %d"):format(outcome.kind, outcome.at)
end

local function describe_result(match, err)
  if match then return support.tree(match) end
  return ("%s at %s"):format(err.kind, err.position and err.position - 1)
end

local compare = {}

-- What each method must give, or nil if the reference would take too long to say.
function compare.expected(grammar, case)
  local ok, expected = pcall(function()
    local prefix = reference.attempt(grammar, case.rule, case.subject, case.from)
    local whole = reference.attempt(grammar, case.rule, case.subject, 0, true)
    local found = case.search and reference.search(grammar, case.rule, case.subject, case.from)
    return {
      match = describe_outcome(prefix),
      scan = prefix.to and prefix.to + 1 or false,
      parse = describe_outcome(whole),
      accepts = whole.tree ~= nil,
      find = found and (found[1] or false),
      gmatch = found and table.concat(found, " "),
    }
  end)
  if not ok and expected ~= reference.TOO_SLOW then error(expected, 0) end
  return ok and expected or nil
end

-- What each method gives, and the text of the error if there is one.
function compare.actual(compiled, case, expected)
  local subject, rule, init = case.subject, case.rule, case.from + 1
  local match, err = compiled:match(subject, rule, init)
  local actual = {
    match = describe_result(match, err),
    scan = compiled:scan(subject, rule, init) or false,
    parse = describe_result(compiled:parse(subject, rule)),
    accepts = compiled:accepts(subject, rule),
    find = false,
    gmatch = false,
  }
  for _, method in ipairs({ "match", "parse" }) do
    if expected and expected[method] == "committed" and actual[method]:find " at " then
      actual[method] = "committed"
    end
  end
  if case.search then
    local first, trees = compiled:find(subject, rule, init), {}
    for found in compiled:gmatch(subject, rule, init) do
      trees[#trees + 1] = support.tree(found)
    end
    actual.find, actual.gmatch = first and support.tree(first) or false, table.concat(trees, " ")
  end
  return actual, err and tostring(err)
end

return compare
