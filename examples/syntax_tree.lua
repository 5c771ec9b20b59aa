-- A small language as a tree of plain tables, each with its `kind`, its `line` and its children.
local peg = require "peg"
local as = peg.as

local grammar = peg.compile [[
  program    =  { SOI ~ statement* ~ EOI }
  statement  = _{ loop | assignment | call ~ ";" }
  loop       =  { "while" ~ "(" ~ sum ~ ")" ~ "{" ~ statement* ~ "}" }
  assignment =  { name ~ "=" ~ sum ~ ";" }
  sum        = _{ add | subtract | term }
  add        =  { sum ~ "+" ~ term }
  subtract   =  { sum ~ "-" ~ term }
  term       = _{ call | name | number | "(" ~ sum ~ ")" }
  call       =  { name ~ "(" ~ (sum ~ ("," ~ sum)*)? ~ ")" }
  name       = @{ ASCII_ALPHA ~ ASCII_ALPHANUMERIC* }
  number     = @{ ASCII_DIGIT+ }
  WHITESPACE = _{ " " | "\t" | NEWLINE }
]]

return grammar:decoder({
  name = as.text(),
  number = as.number(),
  ["*"] = as.node({ kind = "rule", line = "line" }),
})
