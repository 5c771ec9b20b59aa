-- The module's manual, a screenful at a time.
local arguments = require "peg.arguments"
local core = require "peg.core"
local display = require "peg.explore.display"

local OVERVIEW = [[
peg: parsing expression grammars, in pest, Ford, Pegged, crlf or ABNF notation, or a dialect

  g = peg.compile "sum <- number ('+' number)*  number <- [0-9]+"
  m = g:parse "1+22"             a match, or nil and an error
  m:all("number")[2].text        "22"

Grammars  peg.compile  peg.load  g:extend  g.rules  g.start  g.notation  g.engine
Matching  g:parse  g:parse_file  g:match  g:scan  g:accepts  g:apply  g:find  g:gmatch  g:gsub
Streams   g:records
Matches   m.text  m[i]  m:first  m:only  m:all  m:each  m:participates  m:elaboration  m:walk
          m:totable  m:tojson
Values    g:decoder  d:parse  d:match  d:find  d:gmatch  d:gsub  m:eval  peg.as
Errors    g:recover  g:recover_file
Exploring g.warnings  g:trace  g:profile  g:examples  g:diagram  g:format  g:totable
Others    peg.type  peg.null  peg.version  peg.unicode_version
Topics    options  composing  errors  pest  ford  pegged  crlf  abnf  dialects

When a grammar misbehaves, print g.warnings, then g:parse(subject), then g:trace(subject).
For more on any of these names: peg.help "trace"]]

-- Each page starts with a line or two of the names that it answers to.
local PAGES = [=[
# peg.compile peg.load grammar g.rules g.start g.notation g.engine
peg.compile(source [, options])   a grammar from text, or from a table in crlf form
peg.load(path [, options])        a grammar from a file

The notation is told from the text, and ABNF from a path that ends in .abnf. A bare expression
such as "[0-9]+" is a grammar of one rule, named start. A bad grammar raises an error object.

g.rules      the names of the rules, in order of definition
g.start      the rule that is used when a call names none
g.notation   "pest", "ford", "pegged", "crlf", "abnf" or a dialect
g.engine     the option of that name

See also peg.help "options".
# options keep encoding spacing max_memory timeout max_errors labels
The options of peg.compile and peg.load:

notation     "pest", "ford", "pegged", "crlf", "abnf" or a dialect; by default told from the text
start        the default rule; otherwise the first one other than WHITESPACE and COMMENT
name         what messages call the source
keep         an array of rule names: only these make nodes
encoding     "utf8" (the default), or "bytes" for a character to be a byte
engine       "auto" (the default), "vm" or "native"
spacing      true skips blanks between the members of every sequence
max_memory   the bytes that one attempt may allocate; 1 GiB by default
timeout      the CPU seconds that one attempt may take; no limit by default
max_errors   how many errors g:recover repairs before one takes the rest; 100 by default
labels       { rule = "words" }: what errors call a rule, or the message of a commit, e^name

See also peg.help "composing" for guards, externals, import and word, and peg.help "dialects".
# composing guards externals import word BEHIND parameters
Options:

guards = { rule = f }       f(text, start) decides whether the rule has matched; after nil or
                            false, a string is the error's message
externals = { name = f }    f(subject, position) is a rule: it gives the position after its match,
                            true for an empty one, or nil
import = { g1, p = g2 }     names that the text lacks are rules of g1; p::name is one of g2
word = "[a-z0-9_]"          a literal made of such characters does not match before another

In pest's notation and Ford's:

List(x, sep) <- x (sep x)*  a rule with parameters, used as List(Name, ',')
BEHIND(e)                   e, of a fixed length, matches the text that ends here
# dialects peggy peglib leg re predicates
A grammar that was written for one of these tools loads as it is:

"peggy"    peggy and PEG.js; files that end in .peggy or .pegjs
"peglib"   cpp-peglib
"leg"      peg, leg and PackCC; files that end in .leg
"re"       LPeg's re, as in peg.compile "%d+"; files that end in .re

Actions are passed over, and labels become tags. A predicate such as &{ code } needs the option
predicates = { ["code"] = f }, where f(subject, position) returns true or nil.
# g:extend
g:extend(text [, options])   a new grammar with the rules of `text` added, or put in place of their
                             namesakes

The text is in the notation of g, which stays as it was. The new grammar has the same options, and
`options` adds to its guards, externals, predicates, import and labels.

  g = g:extend "number <- '-'? [0-9]+"
# g:parse g:parse_file g:match g:scan g:accepts
g:parse(subject [, rule])          matches the whole subject: a match, or nil and an error
g:parse_file(path [, rule])        the same for a file, whose name the error carries
g:match(subject [, rule [, init]]) matches a prefix: a match, or nil and an error
g:scan(subject [, rule [, init]])  matches a prefix, building no tree: the next position, or nil
g:accepts(subject [, rule])        whether the whole subject matches, building no tree

`subject` is a string or an array of values. `rule` is a rule's name, or any expression in the
grammar's notation. `init` is as in string.find. A limit that is hit gives nil and an error.

See also peg.help "m" for matches, and peg.help "errors".
# g:recover g:recover_file m.error
g:recover(subject [, rule])     a match of the whole subject, and an array of all its errors
g:recover_file(path [, rule])   the same for a file

Each error has a node of the rule "<error>", whose field `error` is that error. The node spans the
text that was passed over, and is empty where something is only missing. A limit, a file error or
an encoding error gives nil and an error.

  local tree, errors = g:recover "[1 2, @]"
  for _, err in ipairs(errors) do print(err) end
# g:decoder decoder d:parse d:parse_file d:match d:find d:gmatch d:gsub
g:decoder([actions [, rule]])   a decoder d, which goes from text to Lua values

The values of a match are those of m:eval(actions), or the matched text if there are none.

d:parse(subject), d:parse_file(path)   the values of the whole subject, or nil and an error
d:match(subject [, init])              the values of a prefix, or nil
d:find(subject [, init])               start, stop and the values of the first match, or nil
d:gmatch(subject [, init])             an iterator over the values of each match
d:gsub(subject, repl [, n])            as string.gsub, with values in the place of captures

  d = peg.compile "pair <- n ',' n  n <- [0-9]+":decoder { n = peg.as.number() }
  d:match "3,4"   --> 3  4

See also peg.help "as".
# g:apply peg.null
g:apply(source [, rule])   { value =, remainder = } for a prefix of the source, or false

A terminal's value is its element. A sequence, an option and a loop give an array of their parts'
values, and a lookahead gives peg.null, which stands for JSON's null everywhere.
# g:find g:gmatch g:gsub
g:find(subject [, rule [, init]])      the match at the first position where there is one, or nil
g:gmatch(subject [, rule [, init]])    an iterator over the matches, as string.gmatch
g:gsub(subject, repl [, rule [, n]])   the new string and a count, as string.gsub

`repl` is a string, taken literally, or a function of the match.

  peg.compile "[0-9]+":gsub("a1b22", function(m) return #m.text end)   --> a1b2  2
# g:records d:records streams
g:records(source [, rule])   an iterator over matches, each starting where the last one stopped
d:records(source)            the same, over the values of a decoder

`source` is a path, an open file, or a function that returns the next piece of text, or nil at the
end. Memory follows the longest record. A fault raises an error object with its place.

  for row in peg.compile "[0-9]+ '\n'":records(io.stdin) do print(row.line, row.text) end
# m matches m.rule m.text m.start m.stop m.remainder m.line m.column m.tag m.parent m[i]
The fields of a match m, which prints as a tree:

m.rule, m.tag      the rule that matched, and its tag if it has one
m.text             what it consumed, which is subject:sub(m.start, m.stop)
m.start, m.stop    the positions of its first and last bytes
m.line, m.column   where it starts; columns count characters
m.remainder        the subject after it
m.parent           the match that it is a child of
#m, m[i]           its children, which ipairs(m) goes through

See also peg.help "first", "walk" and "eval".
# m:first m:only m:all m:each m:participates
These look for matches of a class of rules in m and below it, in order. A class is one or more rule
names, or an array of them.

m:first(class)          the first, or nil
m:only(class)           the only one, or nil; raises if there are several
m:all(class)            an array of them all
m:each(class)           an iterator over them all
m:participates(class)   whether there is any
# m:walk m:elaboration m:totable m:tojson
m:elaboration()                  an iterator over m and all below it, each with its depth
m:walk{ enter = f, leave = f }   visits every node; if enter returns false, not its children
m:totable()                      plain tables { rule =, start =, stop =, tag =, child, ... }
m:tojson()                       the same as JSON text, with the children under "children"
# m:eval peg.as peg.as.text peg.as.number peg.as.const peg.as.list peg.as.map peg.as.operators
# peg.as.call peg.as.node peg.as.record peg.as.substitute
m:eval(actions)   folds the tree from the leaves up, and returns the values of the root

`actions` maps rule names to actions, and "*" to the action of every other rule. A node without one
passes on its children's values.

function(m, ...)           all that it returns; ... are the children's values
peg.as.text([f])           the text, or f(text)
peg.as.number()            the text as a number
peg.as.const(v)            v
peg.as.list([f])           the children's values as an array, or f(array)
peg.as.map([f])            the children's values, as key, value, key, value, in a table, or f(table)
peg.as.call(f)             all that f returns, given the children's values
peg.as.record([f])         each child's value under its tag or its rule's name, or f(table)
peg.as.node([fields])      the children's values, with fields such as { kind = "rule" } of the match
peg.as.substitute([f])     the text with the descendants that have actions replaced, or f(text)
peg.as.operators(levels)   the children folded by precedence; the levels run from loose to tight,
                           each { "left" | "right" | "prefix" | "postfix", [rule] = f, ... }

  m:eval{ number = peg.as.number(), sum = peg.as.list() }
# errors error err
An error prints with its place and a caret. Its fields:

kind                           "grammar", "mismatch", "encoding", "file" or "limit"
message                        one line, without the place
name, position, line, column   the place, where there is one
expected, found                a sorted array of what could have come there, and what did
rule                           the innermost rule that holds all of those expectations
incomplete                     true if it lies at the end, so that more text might mend it
hint                           the likely cause, if one is found
label                          the name of the commit that failed

A bad grammar raises one. A subject that does not match returns nil and one.
# g.warnings
g.warnings   an array of { message, rule, line, column }; it and each item print well

Each is a slip, with what to write instead:
- an alternative that an earlier one hides, as in 'in' / 'int'
- a loop that takes what must follow it, as in [0-9]+ '0'
- whitespace that is asked for where it has already been skipped
- a rule that is both left- and right-recursive
- a keyword that can run into the name after it, as in "let" ~ name
- tangled left recursion, or a use of the stack, that can take exponential time
- a reversed range or count, \u10FFFF in Ford's notation, or an action, which is ignored
# g:trace
g:trace(subject [, rule])   the rule attempts of g:match, in order of entry

Each is { rule, depth, start, stop, matched }. Printed, a short trace shows them all. A long one
shows a screenful: the way to the place where the subject stopped matching, and what was tried
there. The numbers on the left are indices, so trace[12] is that attempt.

Only the first 50000 attempts are kept. An ABNF rule that needs more than a character of lookahead
cannot be traced.
# g:profile
g:profile(subject [, rule])   how often g:match tries each rule, busiest first

Each item is { rule, attempts, failures, repeats }. A repeat is an attempt at a position where the
rule was tried before. Many repeats point to alternatives that start alike: A x / A y is quicker
as A (x / y).
# g:examples
g:examples([rule [, count [, seed]]])   distinct texts that the rule accepts whole, shortest first

There are `count` of them, 10 by default, or fewer if no more can be found. The same seed, an
integer, gives the same texts.
# g:diagram
g:diagram([rule])   railroad diagrams of every rule, or of one, as the text of an SVG file

  io.open("grammar.svg", "w"):write(g:diagram()):close()
# g:format g:totable tostring
g:format([notation [, options]])   the grammar as text in "pest", "ford", "crlf", "peggy" or "re";
                                   by default in its own notation
g:totable()                        the grammar as a table in crlf form
tostring(g)                        as g:format(), but it never raises

The result compiles to a grammar that matches the same and builds the same trees. Where the
notation cannot say something, such as a silent rule in Ford's, the error names the feature.
With { trees = false } it only accepts the same texts, and most grammars convert.
# peg.type peg.version peg.unicode_version peg.help
peg.type(v)           "grammar", "decoder", "match", "error" or nil
peg.version           the version of this module
peg.unicode_version   the version of Unicode that its character classes follow
peg.help([name])      prints a screenful on the module or on one name
# pest
name = { e }             a rule; _{ } makes no node, @{ } is atomic, ${ } is atomic with nodes
"text"  ^"text"          a literal; the second ignores ASCII case
'a'..'z'  ANY            a character in a range; any character
SOI  EOI  NEWLINE        the start, the end, and a line break
ASCII_DIGIT  XID_START   two of the built-in classes
a ~ b   a | b            a sequence; the first alternative that matches
e?  e*  e+  e{2,5}       an option and loops, which give nothing back
&e  !e                   e lies ahead; it does not
PUSH(e)  POP  PEEK       the stack
#tag = e                 tags the node of e
// comment

Rules named WHITESPACE and COMMENT are skipped at every ~ and between rounds, unless in @ or $.
# ford
Name <- e                a rule; the first is the start rule
'text'  'text'i          a literal; the second ignores case
[a-z_]  [^"]  .          a character of a class; one not of it; any character
XID_START                one of pest's built-in classes
a b   a / b              a sequence; the first alternative that matches
e?  e*  e+  e{2,5}       an option and loops, which give nothing back
&e  !e                   e lies ahead; it does not, so !. is the end
e^name                   commits: where e fails, the whole match does
  # comment

Every rule makes a node, and a rule may be left-recursive.
# pegged
Name:                    the header, before the rules
Rule <- e                a rule, much as in Ford's notation
Rule < e                 skips Spacing around every primary of e
List(e, s) <- e (s e)*   a rule with parameters
a | b                    the alternative that matches most
:e  ~e  %e               leaves no nodes; makes a leaf; leaves the children without the node
identifier  digits  eol  three of the predefined rules
# crlf
A grammar as JSON text or as a Lua table:

  { lang = "PEG", ast = { kind = "grammar", rules = { NAME = expression, ... } } }

{ kind = "terminal", value = v }        { kind = "range", from = n, to = n }
{ kind = "anything" }                   { kind = "empty" }
{ kind = "rule", name = NAME }          { kind = "fail" }
{ kind = "sequence", of = { ... } }     { kind = "alternative", of = { ... } }
{ kind = "star", expr = e }             likewise "plus", "optional" and the lookahead "suffix"
{ kind = "negation", next = e }
# abnf
name = e   name =/ e     a rule; more alternatives for it
"text"  %s"text"         a literal that ignores case; one that does not
%x41  %x30-39  DIGIT     a character; a range; one of the core rules
a b   a / b              a sequence; any of the alternatives
[e]  *e  1*e  2*5e       an option and loops
; comment

ABNF is context-free: a subject matches if any derivation gives it. Load a file whose name ends in
.abnf, or pass notation = "abnf".
]=]

-- Each name, with and without its prefix, leads to its pages.
---@type table<string, string[]>
local index = {}
for entry in (PAGES:gsub("(\n#[^\n]*)\n#", "%1"):gsub("\n# ", "\0"):sub(3, -2)):gmatch "[^\0]+" do
  local names, page = entry:match "(.-)\n(.*)"
  for name in names:gmatch "%S+" do
    local keys = { [name] = true, [name:match "[^.:]*$"] = true, [name:gsub("^peg%.", "")] = true }
    for key in pairs(keys) do
      index[key] = index[key] or {}
      table.insert(index[key], page)
    end
  end
end

---@param name string
---@return string
local function apology(name)
  local similar, stem = {}, name:match("[^.:]*$"):lower():sub(1, 3)
  for key in pairs(index) do
    if stem ~= "" and key:sub(1, #stem) == stem and not key:find "[.:]" then
      similar[#similar + 1] = key
    end
  end
  table.sort(similar)
  local advice = similar[1] and "Try " .. table.concat(similar, " or ") .. "."
    or "peg.help() lists the names."
  return display.wrap(("There is no help on %s. %s"):format(core.quote(name), advice), "")
end

---What to look up for a value that is itself part of the module.
---@param value any
---@return any
local function name_of(value)
  for name in pairs(type(value) == "function" and index or {}) do
    local key = name:match "[.:](.*)"
    local owner = name:find "^g:" and core.grammar_methods or name:find "^m:" and core.match_methods
    if key and (owner or require "peg")[key] == value then return name end
  end
  return core.type(value) == "match" and "m" or core.type(value) or value
end

---@param name any a name, or one of the module's functions or objects
local function help(name)
  name = name_of(name)
  if name == nil or name == "peg" then return print(OVERVIEW) end
  if type(name) ~= "string" then arguments.refuse(1, "help", arguments.expected("string", name)) end
  local pages = index[name] or index[name:match "[^.:]*$"]
  print(pages and table.concat(pages, "\n\n") or apology(name))
end

return { help = help }
