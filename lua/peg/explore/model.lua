-- A grammar's rules as they were written, in plain tables that no tool may change.
local arguments = require "peg.arguments"
local core = require "peg.core"

---@class peg.Place
---@field source integer? which of the model's sources; absent where there is no text
---@field position integer?

---The kinds are those of peg_expr_kind in peg.h, with `finish`, `loop`, `ahead` and `unless` for
---END, REPEAT, AND and NOT, which are words of Lua.
---@class peg.Expression: peg.Place
---@field kind string
---@field [integer] peg.Expression the parts
---@field written string? how messages show a terminal
---@field text string? of a literal
---@field fold ("ascii"|"unicode")?
---@field whole peg.Set? the characters that may not follow a literal
---@field nullable boolean? it may succeed without consuming
---@field recurs boolean? it may call into its rule's cycle where that rule started
---@field entry string? the name on the stack that serves a back reference
---@field set peg.Set?
---@field builtin string? the name of a set
---@field reversed boolean?
---@field value any
---@field from number? of an interval or a slice
---@field to number?
---@field min integer?
---@field written_min integer? of a count that is reversed, and so counts as its max
---@field max number? math.huge if there is no bound
---@field rule peg.Rule? that is called
---@field use peg.Expression? a call of an instance as it was written, with its arguments as parts
---@field parameter string? its name
---@field tag string?
---@field label string? of a commit

---@class peg.Rule: peg.Place
---@field name string
---@field body peg.Expression
---@field mode ("atomic"|"compound"|"non_atomic")?
---@field origin "written"|"instance"|"builtin"|"expression"|"external"
---@field home { whitespace: peg.Rule?, comment: peg.Rule? }? of an imported rule
---@field silent boolean? as written
---@field makes_node boolean? after the option `keep`
---@field cycle peg.Rule? stands for the left-recursive rules that call each other
---@field loops boolean? its left recursion matches as a loop does
---@field parameters string[]?
---@field pattern peg.Expression? the body of a rule with parameters, as it was written

---@class peg.Remark: peg.Place
---@field message string
---@field rule peg.Rule?

---@class peg.Model
---@field rules peg.Rule[]
---@field start peg.Rule
---@field whitespace peg.Rule?
---@field comment peg.Rule?
---@field remarks peg.Remark[]
---@field passages { name: string?, text: string, arity: integer, bare: boolean? }[]
---@field sources string[]
---@field name string
---@field notation string
---@field bytes boolean?
---@field context_free boolean?
---@field spacing boolean?
---@field guards boolean? whether that option is given, as with the next three
---@field externals boolean?
---@field predicates boolean?
---@field import boolean?
---@field word string?

local model = {}

local models = setmetatable({}, { __mode = "kv" })

---@param grammar peg.Grammar
---@return peg.Model
function model.of(grammar)
  local found = models[grammar] or core.model(grammar)
  models[grammar] = found
  return found
end

---Raises at the caller of a method whose first argument is no grammar.
---@param grammar any
---@param method string
function model.check_self(grammar, method)
  if core.type(grammar) == "grammar" then return end
  local complaint = arguments.expected("peg.grammar", grammar)
  error(("calling '%s' on bad self (%s)"):format(method, complaint), 3)
end

---Calls a function of peg.core for a method, at whose caller a bad argument is then reported.
---@param method string
---@param helpers integer how many calls lie between the method and this function
---@param f function
---@param ... any the grammar and the method's arguments
---@return any ...
function model.forward(method, helpers, f, ...)
  local results = table.pack(pcall(f, ...))
  if results[1] then return table.unpack(results, 2, results.n) end
  local err = results[2]
  if type(err) == "string" then
    local number, complaint = err:match "^bad argument #(%d+) to '.-' %((.*)%)$"
    if number then arguments.refuse(tonumber(number) - 1, method, complaint, helpers + 1) end
  end
  error(err, 0)
end

---Calls `visit` on an expression and on all those inside it.
---@param e peg.Expression
---@param visit fun(e: peg.Expression)
function model.walk(e, visit)
  visit(e)
  for _, part in ipairs(e) do
    model.walk(part, visit)
  end
end

---@param rule peg.Rule
---@return peg.Rule[]
function model.callees(rule)
  local callees = {}
  model.walk(rule.body, function(e) callees[#callees + 1] = e.rule end)
  return callees
end

---The parts of an expression, without the spacing that a reader put between them.
---@param e peg.Expression
---@return peg.Expression[]
function model.visible_parts(e)
  local parts = {}
  for _, part in ipairs(e) do
    if part.kind ~= "skip" then parts[#parts + 1] = part end
  end
  return parts
end

---How messages show a terminal, or one that a reader made into a choice, as NEWLINE is.
---@param e peg.Expression
---@return string?
function model.written(e)
  if e.kind ~= "choice" or not e[2] or not e.position then return e.written end
  return e[1].position == e[#e].position and e[1].written == e[#e].written and e[1].written or nil
end

---Whether an option supplies a rule, in place of the grammar's text.
---@param rule peg.Rule
---@return boolean
function model.is_supplied(rule) return rule.home ~= nil or rule.origin == "external" end

---Whether a rule stands in the grammar's own text as it is: not supplied, built in or an instance.
---@param rule peg.Rule
---@return boolean
function model.is_own(rule)
  return (rule.origin == "written" or rule.origin == "expression") and not rule.home
end

---A rule's name, with its parameters if it has any.
---@param rule peg.Rule
---@return string
function model.head(rule)
  return rule.name .. (rule.parameters and "(" .. table.concat(rule.parameters, ", ") .. ")" or "")
end

---The kinds that match just as their one part does.
model.TRANSPARENT = { tag = true, discard = true, leaf = true, splice = true }

---The kinds that match their part without consuming it.
model.LOOKS = { ahead = true, unless = true, behind = true }

---The parts of `e` that may consume the first character of its match.
---@param e peg.Expression
---@return peg.Expression[]
function model.leading_parts(e)
  local parts = {}
  for i, part in ipairs(model.LOOKS[e.kind] and {} or e) do
    parts[i] = part
    if e.kind == "sequence" and not part.nullable then break end
  end
  return parts
end

---The kinds that use the stack, with pest's names for them.
model.STACK = {
  push = "PUSH",
  push_literal = "PUSH_LITERAL",
  peek = "PEEK",
  peek_all = "PEEK_ALL",
  peek_slice = "PEEK",
  pop = "POP",
  pop_all = "POP_ALL",
  drop = "DROP",
}

---The expression that decides how `e` matches, inside whatever only shapes the tree.
---@param e peg.Expression
---@return peg.Expression
function model.unshaped(e)
  while model.TRANSPARENT[e.kind] do
    e = e[1]
  end
  return e
end

---Whether a rule's body skips implicit whitespace, given whether its caller does.
---@param grammar peg.Model
---@param rule peg.Rule
---@param caller_skips boolean
---@return boolean
function model.skips(grammar, rule, caller_skips)
  local home = rule.home or grammar
  local whitespace, comment = home.whitespace, home.comment
  if not (whitespace or comment) or rule == whitespace or rule == comment then return false end
  return rule.mode == "non_atomic" or not rule.mode and caller_skips
end

---Sorts the rules that `roots` lead to.
---@param roots peg.Rule[]
---@param successors fun(rule: peg.Rule): peg.Rule[]
---@return peg.Rule[] order each rule after those that it leads to, cycles aside
---@return table<peg.Rule, peg.Rule> cycles for each rule that leads back to itself, a rule that
---stands for all those that it shares a cycle with
function model.sort(roots, successors)
  local rules, numbers, graph = {}, {}, {}
  local function number_all(list)
    local found = {}
    for i, rule in ipairs(list) do
      numbers[rule] = numbers[rule] or #rules + 1
      rules[numbers[rule]], found[i] = rule, numbers[rule]
    end
    return found
  end
  number_all(roots)
  for i, rule in ipairs(rules) do
    graph[i] = number_all(successors(rule))
  end
  local order, components = core.sort_graph(graph)
  local cycles = {}
  for i, rule in ipairs(rules) do
    order[i], cycles[rule] = rules[order[i]], rules[components[i]]
  end
  return order, cycles
end

return model
