-- Writes the first inputs of a fuzz target: lua5.4 spec/fuzz/seeds.lua TARGET FOLDER
local random_grammar = require "spec.random.grammar"
local random_subject = require "spec.random.subject"
local render = require "spec.random.render"

local target, folder = arg[1], arg[2]

-- The syntax that random grammars do not use.
local SAMPLES = {
  pest = {
    [[
//! A grammar. /* /* nested */ */
/// A rule.
a = { SOI ~ (XID_START | HAN | '\x41'..'\u{e9}' | "\t\"\'\0"){2,} ~ b? ~ EOI }
b = _{ | ASCII_DIGIT{,3} | !NEWLINE ~ any }]],
    '"a" ~ ASCII_ALPHA+',
  },
  ford = {
    [[
A ← B* / ε / () ; # a comment
B := [^a-z\]\-]i '\101\x41\u00e9\u{1F600}'i XID_START // another
C = x:A { return 1 } / “a”]],
    "[0-9]+ !.",
  },
  pegged = {
    [[
G:
  A <{f} List(B, ',') G.C eoi # a comment
  List(E, S = ' ') < E (:S E)* { (ParseTree p) { return "}"; } }
  B <- / ^identifier / list0(digits, quote) / wordBoundary
  C <- | '\101\u00e9\`'i | [-a-z]
  Spacing <: blank*]],
  },
  crlf = {
    [[
{"lang": "PEG", "ast": {"kind": "grammar", "rules": {
  "a": {"kind": "sequence", "of": [{"kind": "rule", "name": "b\u00e9"}, {"kind": "empty"},
    {"kind": "star", "expr": {"kind": "range", "from": 97, "to": 1.22e2}},
    {"kind": "negation", "next": {"kind": "anything"}}]},
  "b\u00e9": {"kind": "alternative", "of": [{"kind": "fail"},
    {"kind": "suffix", "expr": {"kind": "terminal", "value": [null, true, {"k": "\ud83d\ude00"}]}},
    {"kind": "optional", "expr": {"kind": "plus", "expr": {"kind": "terminal", "value": 97}}}
]}}}}]],
  },
  peggy = {
    [=[
import n, { a as b } from "m"; import * as l from "m"
{{ x }} { y };
s "title" = h:$t|1..3, ","| @"\uD83D\uDE00\q"i { return {}; } / [^\p{L}a-z]iu /* c */
t = [\uD800-\uDBFF] [\uDC00-\uDFFF] / .|2|]=],
    "s = &{ p } 'a'",
  },
  peglib = {
    [=[
S <- $( $x< N > ↑ L(N, ',')^e $x ) / 'a' | 'ab' / %recover(e) / ~E
E <- N (O N)* { precedence L + '-' R ^ }
~O <- < [-+^] > { no_ast_opt; error_message "m" }
L(i, d) <- i (d ↑ i){0,2}
N <- [\d[:alpha:]\u10FFFF]i+ { no_whitespace }
e <- '\xC3\xA9'?
%whitespace <- ' '*
%word <- !'_' N]=],
  },
  leg = {
    "%{ int n; %}\ns = - x:n-1 < 'a' ~{ e } > { {} } | [z-a\\e] ;\nn-1 = @{ f } .\n- = ' '*\n%%\n}",
    "%prefix \"p\"\n%header { '}' /* } */\n#if }\n}\ns <- ^ < [a-c] > v:s? $1 { $$ = 1; }",
  },
  re = {
    "s <- {| {:n: %a+ :} {~ <t> -> 'x' ~} =n |} ~> f -- c\nt <- {} {[]%d-]^-2} -> {} / .^+1",
    "%d+ '\xFF'",
  },
  abnf = {
    [[
   list = item *( "," *WSP item ) [ %s"End" ] ; a comment
   item = 1*ALPHA / 2*3%x30-39
        / %d97.98 / %b1100001 / 0<prose>
   item =/ %i"(" list ")" / item item]],
  },
}

local count = 0

local function save(bytes)
  count = count + 1
  local file <close> = assert(io.open(("%s/seed-%d"):format(folder, count), "wb"))
  assert(file:write(bytes))
end

local function save_grammars(notation)
  for _, sample in ipairs(SAMPLES[notation]) do
    save(sample .. "\1\0abc, 12")
  end
  if notation ~= "pest" and notation ~= "ford" and notation ~= "pegged" then return end
  for _ = 1, 30 do
    local grammar = random_grammar(notation)
    local flags = grammar.encoding == "bytes" and "\1" or "\0"
    save(render(grammar) .. "\1" .. flags .. random_subject(grammar, grammar.rules[1]))
  end
end

local function save_noise()
  for _ = 1, 200 do
    local bytes = {}
    for i = 1, math.random(20, 200) do
      bytes[i] = math.random(0, 255)
    end
    save(string.char(table.unpack(bytes)))
  end
end

math.randomseed(1)
if target == "match" then save_noise() end
for _, notation in ipairs({
  "pest",
  "ford",
  "pegged",
  "crlf",
  "abnf",
  "peggy",
  "peglib",
  "leg",
  "re",
}) do
  if target == notation or target == "detect" then save_grammars(notation) end
end
