-- What g:recover promises, on random grammars. RANDOM_GRAMMARS and RANDOM_SEED give a long run.
local compare = require "spec.random.compare"
local peg = require "peg"
local random_grammar = require "spec.random.grammar"
local random_subject = require "spec.random.subject"
local render = require "spec.random.render"
local support = require "spec.support"

local GRAMMARS = tonumber(os.getenv "RANDOM_GRAMMARS") or 60
local FIRST_SEED = tonumber(os.getenv "RANDOM_SEED") or 1
local KINDS = {
  pest = "behind use word",
  ford = "commit external guard import",
  pegged = "external guard",
}

-- Checks that children lie in order inside their parent, and lists the error nodes.
local function check_nesting(node, found)
  if node.rule == "<error>" then found[#found + 1] = node end
  local after = node.start
  for _, child in ipairs(node) do
    assert.is_true(child.start >= after and child.stop >= child.start - 1)
    after = child.stop + 1
    check_nesting(child, found)
  end
  assert.is_true(after <= node.stop + 1)
  return found
end

-- Gives all of the result as text, and the number of errors.
local function check_case(grammar, subject, rule)
  local tree, errors = grammar:recover(subject, rule)
  local parsed, err = grammar:parse(subject, rule)
  if not tree then
    assert.equal("encoding", errors.kind)
    assert.is_nil(utf8.len(subject))
    return tostring(errors), 0
  end
  assert.same({ rule, 1, #subject }, { tree.rule, tree.start, tree.stop })
  assert.equal(parsed ~= nil, #errors == 0)
  if parsed then assert.equal(support.tree(parsed), support.tree(tree)) end
  if err then assert.equal(tostring(err), tostring(errors[1])) end
  local nodes, said = check_nesting(tree, {}), { support.tree(tree) }
  assert.equal(#errors, #nodes)
  for i, node in ipairs(nodes) do
    assert.equal(errors[i], node.error)
    assert.is_true(i == 1 or errors[i - 1].position <= errors[i].position)
    assert.is_true(errors[i].position <= #subject + 1)
    said[i + 1] = tostring(errors[i])
  end
  return table.concat(said, "\n"), #errors
end

local function check_grammar(notation, seed)
  math.randomseed(seed)
  local grammar = random_grammar(notation, KINDS[notation])
  local source, options = render(grammar)
  local engines, most = {}, 0
  for i, engine in ipairs(support.engines) do
    options.engine = engine
    engines[i] = peg.compile(source, options)
  end
  for count = 1, 4 do
    local rule, subject = grammar.rules[1], ""
    for _ = 1, count do
      subject = subject .. random_subject(grammar, rule)
    end
    local first
    for _, compiled in
      ipairs(
        compare.expected(grammar, { rule = rule.name, subject = subject, from = 0 }) and engines
          or {}
      )
    do
      local place = ("seed %d\n%s\non %q\n"):format(seed, source, subject)
      local ok, said, errors = pcall(check_case, compiled, subject, rule.name)
      assert(ok, place .. tostring(said))
      first, most = first or said, math.max(most, errors)
      assert.equal(first, said, place)
    end
  end
  return most
end

describe("recovery with random grammars", function()
  for notation in pairs(KINDS) do
    it("in the notation " .. notation .. " keeps its promises on each engine", function()
      local most = 0
      for seed = FIRST_SEED, FIRST_SEED + GRAMMARS - 1 do
        most = math.max(most, check_grammar(notation, seed))
      end
      assert.is_true(most > 1, "no subject had several errors")
    end)
  end
end)
