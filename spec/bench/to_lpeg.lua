-- Turns one of the benchmark's grammars into the LPeg pattern that a person would write for it.
local inputs = require "spec.bench.inputs"
local lpeg = require "lpeg"
local peg = require "peg"

-- As much of Ford's notation as those grammars use.
local ford = peg.compile [==[
  grammar    =  { SOI ~ definition+ ~ EOI }
  definition =  { name ~ "<-" ~ choice }
  choice     =  { sequence ~ ("/" ~ sequence)* }
  sequence   =  { (absent | present | star | plus | optional | primary)+ }
  absent     =  { "!" ~ primary }
  present    =  { "&" ~ primary }
  star       =  { primary ~ "*" }
  plus       =  { primary ~ "+" }
  optional   =  { primary ~ "?" }
  primary    = _{ call | "(" ~ choice ~ ")" | literal | all_but | class | dot }
  call       =  { name ~ !"<-" }
  name       = @{ (ASCII_ALPHANUMERIC | "_")+ }
  literal    = ${ PUSH("'" | "\"") ~ (!PEEK ~ char)* ~ POP }
  all_but    = ${ "[^" ~ range+ ~ "]" }
  class      = ${ "[" ~ range+ ~ "]" }
  range      =  { !"]" ~ char ~ ("-" ~ !"]" ~ char)? }
  char       = @{ "\\x" ~ ASCII_HEX_DIGIT{2} | "\\"? ~ ANY }
  dot        =  { "." }
  WHITESPACE = _{ " " | NEWLINE }
  COMMENT    = _{ "#" ~ (!NEWLINE ~ ANY)* }
]==]

local function unescape(text)
  if #text == 4 then return string.char(tonumber(text:sub(3), 16)) end
  return ({ ["\\n"] = "\n", ["\\r"] = "\r", ["\\t"] = "\t" })[text] or text:sub(-1)
end

local function fold(patterns, join)
  local whole = patterns[1]
  for i = 2, #patterns do
    whole = join(whole, patterns[i])
  end
  return whole
end

local function either(patterns)
  return fold(patterns, function(a, b) return a + b end)
end

local function in_turn(patterns)
  return fold(patterns, function(a, b) return a * b end)
end

local actions = {
  name = peg.as.text(),
  char = peg.as.text(unescape),
  dot = peg.as.const(lpeg.P(1)),
  choice = peg.as.list(either),
  sequence = peg.as.list(in_turn),
  class = peg.as.list(either),
  all_but = peg.as.list(function(ranges) return 1 - either(ranges) end),
  literal = peg.as.list(function(chars) return lpeg.P(table.concat(chars)) end),
  range = function(_, first, last) return lpeg.R(first .. (last or first)) end,
  absent = function(_, p) return -p end,
  present = function(_, p) return #p end,
  star = function(_, p) return p ^ 0 end,
  plus = function(_, p) return p ^ 1 end,
  optional = function(_, p) return p ^ -1 end,
}

local MAX_INLINED = 200 -- bytes of grammar text

-- The length of a definition's text, with that of the rules used in place in it.
local function length_of(definition, lengths)
  local length = #definition.text
  for call in definition:each "call" do
    length = length + (lengths[call[1].text] or 0)
  end
  return length
end

-- With `with_tree`, each node is captured as `{ rule, start, child..., after }`.
--
-- People keep small rules in variables, which spares LPeg the call. So the rules are built from the
-- last up, and a short one that is built already is used in place.
return function(source, with_tree)
  local definitions = assert(ford:parse(source))
  local rules, lengths = { definitions[1][1].text }, {}
  function actions.call(_, name) return lengths[name] and rules[name] or lpeg.V(name) end
  for i = #definitions, 1, -1 do
    local name, pattern = definitions[i]:eval(actions)
    if with_tree and inputs.makes_node(name) then
      pattern = lpeg.Ct(lpeg.Cc(name) * lpeg.Cp() * pattern * lpeg.Cp())
    end
    local length = length_of(definitions[i], lengths)
    rules[name], lengths[name] = pattern, length <= MAX_INLINED and length or nil
  end
  return lpeg.P(rules)
end
