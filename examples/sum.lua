-- Sums one column of the CSV text on standard input, however long it is. The first row names the
-- columns:
--
--   lua5.4 examples/sum.lua price < orders.csv
local peg = require "peg"
local as = peg.as

local rows = peg
  .compile([[
    row    <- field (',' field)* ('\r'? '\n' / !.)
    field  <- '"' quoted '"' / bare
    quoted <- ('""' / !'"' .)*
    bare   <- (![,"\r\n] .)*
  ]])
  :decoder({
    row = as.list(),
    quoted = as.text(function(text) return (text:gsub('""', '"')) end),
    bare = as.text(),
  })

local function find(names, wanted)
  for i, name in ipairs(names) do
    if name == wanted then return i end
  end
  error(("no column is named '%s'; there are: %s"):format(wanted, table.concat(names, ", ")), 0)
end

local function sum(name)
  local column, total, count = nil, 0, 0
  for row in rows:records(io.stdin) do
    count = count + 1
    if column then
      local number = tonumber(row[column] or "")
      total = total + (number or error(("row %d has no number under '%s'"):format(count, name), 0))
    else
      column = find(row, name)
    end
  end
  return total
end

local done, result = false, "usage: sum.lua COLUMN < FILE"
if arg[1] then
  done, result = pcall(sum, arg[1])
end
local output = done and io.stdout or io.stderr
output:write(tostring(result), "\n")
os.exit(done)
