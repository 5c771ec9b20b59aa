-- The tokens of a small language, as an array of { kind =, text =, line =, column = }.
local peg = require "peg"
local as = peg.as

local grammar = peg.compile [[
  tokens   =  { SOI ~ (keyword | name | number | string | operator)* ~ EOI }
  keyword  = @{ ("if" | "then" | "else" | "end" | "while" | "do") ~ !XID_CONTINUE }
  name     = @{ (XID_START | "_") ~ XID_CONTINUE* }
  number   = @{ ASCII_DIGIT+ ~ ("." ~ ASCII_DIGIT+)? }
  string   = @{ "\"" ~ ("\\" ~ ANY | !("\"" | NEWLINE) ~ ANY)* ~ "\"" }
  operator = @{ "<=" | ">=" | "==" | "<" | ">" | "=" | "+" | "-" | "*" | "/" | "(" | ")" | "," }
  WHITESPACE = _{ " " | "\t" | NEWLINE }
  COMMENT    = _{ "#" ~ (!NEWLINE ~ ANY)* }
]]

return grammar:decoder({
  tokens = as.list(),
  ["*"] = as.node({ kind = "rule", text = "text", line = "line", column = "column" }),
})
