-- Writes random grammars in the syntax of peggy, peg, leg and re, from math.random.
--
-- None is left-recursive, and no loop repeats what may be empty, since those tools refuse or hang.
-- In a form, X stands for a primary that must consume, Y for any primary, and N for a new name.
local alphabet = require "spec.random.alphabet"
local pick, chance = alphabet.pick, alphabet.chance

local function list(text)
  local items = {}
  for item in text:gmatch "[^\n]+" do
    items[#items + 1] = item:match "^%s*(.*)"
  end
  return items
end

local TERMINALS = [==[
  'a'
  'b'
  "c"
  'ab'
  "é"
  ','
  [ab]
  [^a]
  [a-c]
  [-a]
  [^,b-c]
]==]
local SOLID = "X Y\nY X\nX Y Y\nX | X\nX | X | X\nX+\n!Y X\n&Y X\n"
local LOOSE = "X*\nY?\nY | Y\n!Y\n&Y\nY Y\n"

local C_TERMINALS = [==[
  .
  '\n'
  "\141"
  [\141-\143]
  [\200-\377]
  [é]
  [\]\\]
  "\""
]==]

local DIALECTS = {
  peggy = {
    rule = { "%s = %s", '%s "title" = %s;', "/* /* */ %s\n  = %s // note" },
    bar = "/",
    terminals = [==[
      [^]u
      "A"i
      [A-B]i
      "\x61"
      '\u00e9'
      "\c"
      [\p{Ll}]
      [^\p{Lu},]
      [\u{1F600}b]
      "\uD83D\uDE00"
      ([\uD800-\uDBFF] [\uDC00-\uDFFF])
      [\n\]]
    ]==],
    solid = "N:X Y\nN:'a' { return { a: 1 }; }\n@X Y\n@N:X\n$X\n"
      .. "X|1..2|\nX|2|\nX|2..|\nX|1..3, Y|\nX|2, X|",
    loose = "X|..|\nY|..2|\nX|.., X|\nY|..2, Y|\nX|3..2|",
    wide_negation = "u",
  },
  peg = {
    rule = { "%s <- %s", "%s\t<- %s # note" },
    bar = "/",
    terminals = C_TERMINALS,
    solid = "< X > { yytext[0]; }\nX < X / X > Y",
    loose = "Y /\n{ ; } Y",
  },
  leg = {
    rule = { "%s = %s", "%s = %s ; # note" },
    name = "r-%d",
    bar = "|",
    terminals = C_TERMINALS,
    solid = "< X > { if (1) { $$ = 0; } }\nX < X | X > Y\nX ~{ (void)0; } Y",
    loose = "{ ; } Y",
  },
  re = {
    rule = { "%s <- %s", "%s <- %s -- note" },
    bar = "/",
    terminals = [==[
      .
      %a
      %L
      %nl
      %punct
      [b%s]
      [^%l]
      []a]
      [é]
      '\'
    ]==],
    solid = "{ X }\n{~ X ~}\n{| X |}\n{: X :}\n{:N: X :}\nX -> 'x'\nX -> {}\nX^2\nX^+1\n"
      .. "{:x: [ab]+ :} Y =x\n"
      .. "{:x: . :} {| {:x: . :} =x |} =x",
    loose = "{}\nY^-2\nX^+0\nY^0\nY /",
  },
}

local CHARACTERS = list "a\na\na\nb\nb\nc\n,\nA\né\n😀\n\\\n]"
table.insert(CHARACTERS, "\n")

local generate = {}

function generate.grammar(name)
  local d, count, labels = DIALECTS[name], math.random(4), 0
  local terminals = list(TERMINALS .. d.terminals:gsub("%s+$", ""))
  local solid, any =
    list(SOLID .. d.solid), list(SOLID .. d.solid .. "\n" .. LOOSE .. LOOSE .. d.loose)
  local function rule_name(index) return (d.name or "r%d"):format(index) end

  local function primary(rule, depth, is_solid)
    if depth == 0 or chance(0.3) then
      if rule < count and chance(0.3) then return rule_name(math.random(rule + 1, count)) end
      local terminal = pick(terminals)
      return terminal:find "^%[%^.*]$" and terminal .. (d.wide_negation or "") or terminal
    end
    local form = pick(is_solid and solid or any):gsub(" | ", " " .. d.bar .. " ")
    return "("
      .. form:gsub("[XYN]", function(hole)
        labels = labels + 1
        return hole == "N" and "n" .. labels or primary(rule, depth - 1, hole == "X")
      end)
      .. ")"
  end

  local rules = {}
  for i = 1, count do
    rules[i] = pick(d.rule):format(rule_name(i), primary(i, 3, i > 1))
  end
  return table.concat(rules, "\n") .. "\n"
end

-- Texts that the grammar accepts, those with one more character, and texts made at random.
function generate.subjects(g)
  local subjects = {}
  for _, example in ipairs(g:examples(nil, 4)) do
    if utf8.len(example) and not example:find "%z" then
      table.insert(subjects, example)
      table.insert(subjects, example .. pick(CHARACTERS))
    end
  end
  for _ = 1, 12 do
    local characters = {}
    for i = 1, math.random(0, 5) do
      characters[i] = pick(CHARACTERS)
    end
    table.insert(subjects, table.concat(characters))
  end
  return subjects
end

return generate
