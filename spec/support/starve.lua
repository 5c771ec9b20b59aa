-- Tasks that use the whole module, and a way to refuse each of their allocations in turn. This runs
-- in a state made by scarcity.c.
local peg = require "peg"

local starve = {}

-- One language in every notation: lists, in parentheses, of numbers and lists.
starve.grammars = {
  pest = [[
    list = { PUSH("(") ~ (#item = (list | number))* ~ ")" ~ DROP }
    number = @{ DECIMAL_NUMBER{1,20} }
    WHITESPACE = _{ " " }
  ]],
  ford = [[
    list <- '(' items? ')'
    items <- items ' ' (list / number) / list / number
    number <- [0-9]+ 'é'i?
  ]],
  pegged = [[
    Lists:
    list < '(' %Many(list | number) ')'
    Many(item) <- item*
    number <~ digit+
  ]],
  crlf = [[{"kind": "grammar", "rules": {
    "list": {"kind": "sequence", "of": [{"kind": "terminal", "value": 40},
      {"kind": "star", "expr": {"kind": "alternative", "of": [{"kind": "rule", "name": "list"},
        {"kind": "rule", "name": "number"}, {"kind": "terminal", "value": 32}]}},
      {"kind": "terminal", "value": 41}]},
    "number": {"kind": "plus", "expr": {"kind": "range", "from": 48, "to": 57}}}}]],
  abnf = [[
    list = "(" *SP *(item *SP) ")"
    item = list / number
    number = 1*DIGIT
  ]],
}

local SUBJECT = "(1 (22 333) " .. ("("):rep(40) .. "4" .. (")"):rep(40) .. ")"

-- Raises the error of a call that returned one, unless it is the mismatch that was asked for.
local function must(result, err)
  if not result and err and err.kind ~= "mismatch" then error(err) end
  return result or err
end

-- Each task takes a function that compiles the grammar, and gives a string that sums up its work.
starve.tasks = {}

function starve.tasks.compile(compile) return table.concat(compile().rules, " ") end

function starve.tasks.match(compile)
  local g = compile()
  return must(g:parse(SUBJECT)).text .. must(g:scan(SUBJECT)) .. tostring(must(g:accepts(SUBJECT)))
end

function starve.tasks.compose(compile)
  local base = compile()
  if base.notation == "abnf" then
    local g = peg.compile("all = 1#list", { notation = "abnf", import = { base } })
    return must(g:parse "(1), (2)").text
  end
  local g = peg.compile("all <- Two(base::list) 'end' BEHIND('d' / 'ab') rest  Two(x) <- x x", {
    import = { base = base },
    word = "[a-z]",
    guards = { Two = function(s) return base:accepts(s:sub(1, 3)) and #s == 6, "long" end },
    externals = { rest = function(subject) return #subject + 1 end },
  })
  return must(g:parse "(1)(2)end.").text .. tostring(must(g:parse "(1)(22)end."))
end

function starve.tasks.dialect()
  local g = peg.compile "S <- $x<A> ↑ $x / 'c'  A <- < [ab] >  %whitespace <- ' '*"
  return must(g:parse " a a ").text .. #g.warnings
end

function starve.tasks.error(compile)
  local err = must(compile():parse "(1 (2 x))")
  return tostring(err) .. table.concat(err.expected)
end

function starve.tasks.walk(compile)
  local m, seen = must(compile():parse "(1 (22 333) ())"), {}
  m:walk({ enter = function(node) seen[#seen + 1] = node.rule .. node.line .. node.column end })
  local last = m:all("number")[3]
  return table.concat(seen) .. last.parent.text .. #m:totable() .. m:tojson() .. tostring(m)
end

function starve.tasks.eval(compile)
  local m = must(compile():parse(SUBJECT))
  local value = m:eval({ list = peg.as.list(), number = function(n) return tonumber(n.text) end })
  return table.concat(value[2], " ")
end

function starve.tasks.decode(compile)
  local as = peg.as
  local d =
    compile():decoder({ list = as.list(), number = as.node({ text = "text", line = "line" }) })
  local texts = compile():decoder({ list = as.substitute(), number = as.text(string.reverse) })
  return must(d:parse(SUBJECT))[2][2].text
    .. d:gmatch "a (1)"()[1].line
    .. texts:gsub(SUBJECT:rep(4), "<%1>")
end

function starve.tasks.search(compile)
  local g, found = compile(), {}
  for m in g:gmatch("a (1) b 22 (3", "number") do
    found[#found + 1] = m.text
  end
  return table.concat(found, " ") .. g:gsub("a (1) b (2 (3))", function(m) return m.start end)
end

function starve.tasks.stream(compile)
  local g, pieces = compile(), { "(1)(2", " 3)\195", "\169" }
  if g.notation == "abnf" then return g:parse("(1)").text end
  local records = g:records(function() return table.remove(pieces, 1) end)
  local first, second = records(), records()
  return first.text .. second.column .. tostring(must(nil, select(2, pcall(records))))
end

function starve.tasks.apply(compile)
  local g = compile()
  return #g:apply("(1)x").remainder .. " " .. must(g:match({ 40, 49, 41, true })).stop
end

function starve.tasks.recover(compile)
  local tree, errors = compile():recover "(1 ? (2 3) ? 4"
  return #must(tree, errors):all "<error>" .. tostring(errors[#errors])
end

local LONG_ARRAY = { ("(1 2)"):rep(40):byte(1, -1) }

function starve.tasks.array(compile)
  local g = compile()
  local pair = peg.compile({ kind = "terminal", value = { 1, key = { "deep" } } })
  local found = must(pair:parse({ { 2 } })).found
  return must(g:scan(LONG_ARRAY, nil, 6))
    .. found
    .. #pair:apply({ { 1, key = { "deep" } }, 2 }).remainder
end

local function is_lack_of_memory(err)
  if peg.type(err) == "error" then return err.kind == "limit" end
  return type(err) == "string" and err:find "not enough memory" ~= nil
end

-- Lua asks a second time after a full collection, so a fault takes two refusals. With more, the
-- cleaning up gets no memory either.
local REFUSALS = { 2, math.maxinteger }

-- A refusal must give a plain error or, where the memory was not needed, the usual result. The
-- grammar that met it must work afterwards.
function starve.each_allocation(ration, task, source, options)
  local grammar
  local function compile()
    grammar = grammar or peg.compile(source, options)
    return grammar
  end
  local function work() return starve.tasks[task](compile) end
  local usual, faults = work(), 0
  for n = 1, math.maxinteger do
    for _, refusals in ipairs(REFUSALS) do
      grammar = task ~= "compile" and peg.compile(source, options) or nil
      local refused, ok, result = ration(n, refusals, work)
      local is_right = ok and result == usual or not ok and refused and is_lack_of_memory(result)
      assert(is_right, ("refusing allocation %d gave: %s"):format(n, result))
      if not refused then return assert(faults > 0, "no refusal caused an error") end
      assert(work() == usual, ("refusing allocation %d spoiled the grammar"):format(n))
      faults = faults + (ok and 0 or 1)
    end
  end
end

return starve
