-- Prints every syntax error of some files: lua examples/check.lua GRAMMAR FILE...
local peg = require "peg"

if #arg < 2 then
  io.stderr:write "usage: check.lua GRAMMAR FILE...\n"
  os.exit(2)
end

local grammar, count = peg.load(arg[1]), 0
for i = 2, #arg do
  local tree, errors = grammar:recover_file(arg[i])
  for _, err in ipairs(tree and errors or { errors }) do
    print(err)
    count = count + 1
  end
end
print(("%d error%s"):format(count, count == 1 and "" or "s"))
os.exit(count == 0)
