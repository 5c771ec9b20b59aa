-- Assertions about one grammar text, for the specs of the notations.
local assert = require "luassert"
local peg = require "peg"
local support = require "spec.support"

local cases = {}

-- `consumed` maps subjects to the prefix that the grammar takes of each, or to false.
function cases.takes(source, consumed, options)
  local grammar = peg.compile(source, options)
  for subject, prefix in pairs(consumed) do
    local match = grammar:match(subject)
    assert.equal(prefix, match and match.text or false, ("%s on %q"):format(source, subject))
  end
end

function cases.tree(source, subject, options)
  return support.tree(assert(peg.compile(source, options):match(subject)))
end

-- The grammar is refused at `place`, which is "line:column", in a message that holds `words`.
function cases.refuses(source, place, words, options)
  local err = support.raised(peg.compile, source, options)
  assert.equal("grammar", err.kind, source)
  assert.matches(words, err.message, 1, true)
  assert.equal(place, ("%s:%s"):format(err.line, err.column), source)
end

return cases
