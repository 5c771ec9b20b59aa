-- Netstrings, such as "5:hello,". A PEG cannot count, so an external reads the length.
local peg = require "peg"

local function counted(subject, position)
  local digits, first = subject:match("^(%d%d?%d?%d?%d?%d?%d?%d?%d?):()", position)
  local after = digits and first + tonumber(digits)
  return after and after <= #subject + 1 and after
end

local netstrings = peg.compile("strings <- (counted ',')*", {
  encoding = "bytes",
  externals = { counted = counted },
  labels = { counted = "a length, a colon and that many bytes" },
})

for item in assert(netstrings:parse "5:hello,0:,4:a,b:,"):each "counted" do
  print(("%q"):format(item.text:match ":(.*)"))
end
print(select(2, netstrings:parse "5:hello,9:short,"))
