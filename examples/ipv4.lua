-- An IPv4 address. A guard keeps each number in range.
local peg = require "peg"

local address = peg.compile(
  [[
  address <- octet '.' octet '.' octet '.' octet
  octet   <- '0' / [1-9] [0-9]*
]],
  { guards = { octet = function(text) return tonumber(text) <= 255, text .. " is above 255" end } }
)

print(address:parse("192.168.0.1"):eval({ octet = peg.as.number() }))
print(select(2, address:parse "192.168.300.1"))
