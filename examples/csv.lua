-- CSV as RFC 4180 has it, as an array of rows with the quotes undone.
local peg = require "peg"
local as = peg.as

local grammar = peg.compile [[
  rows   <- (row '\r'? '\n')* (&. row)?
  row    <- field (',' field)*
  field  <- '"' quoted '"' / plain
  quoted <- ([^"] / quote)*
  quote  <- '""'
  plain  <- [^,"\r\n]*
]]

return grammar:decoder({
  rows = as.list(),
  row = as.list(),
  quoted = as.substitute(),
  quote = as.const '"',
  plain = as.text(),
})
