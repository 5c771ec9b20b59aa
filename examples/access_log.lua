-- A line of a web server's log, in the Combined Log Format, as a record.
local peg = require "peg"
local as = peg.as

local grammar = peg.compile [=[
  entry    <- host ' - ' user ' [' time '] "' method ' ' path ' ' version '" ' status ' ' bytes
              (' "' referrer '" "' agent '"')?
  host     <- [^ ]+
  user     <- [^ ]+
  time     <- [^\]]+
  method   <- [A-Z]+
  path     <- [^ ]+
  version  <- [^"]+
  status   <- [0-9]{3}
  bytes    <- [0-9]+ / '-'
  referrer <- ('\\' . / [^"])*
  agent    <- ('\\' . / [^"])*
]=]

return grammar:decoder({
  entry = as.record(),
  status = as.number(),
  bytes = as.text(function(text) return tonumber(text) or 0 end),
})
