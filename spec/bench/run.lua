-- The benchmark: lua5.4 spec/bench/run.lua [SECTION[=ARGUMENT]...]
--
-- A section is a module in this folder that returns a function of the argument. Each runs in a
-- process of its own, so that what one leaves on the heap does not weigh on the next.
local support = require "spec.support"

local SECTIONS = {
  "jobs",
  "engines",
  "values",
  "search",
  "guards",
  "streams",
  "pest",
  "crlf",
  "abnf",
  "heavy",
  "errors",
  "scaling",
  "compile",
  "memory",
}

local function run_here(request)
  local name, argument = request:match "^([^=]*)=?(.*)$"
  for _, section in ipairs(SECTIONS) do
    if section == name then
      return require("spec.bench." .. name)(argument ~= "" and argument or nil)
    end
  end
  io.stderr:write(
    ("no section is named '%s'; there are: %s\n"):format(name, table.concat(SECTIONS, " "))
  )
  os.exit(false)
end

io.stdout:setvbuf "line"
if #arg == 1 then return run_here(arg[1]) end

local passed = true
for _, request in ipairs(#arg > 0 and arg or SECTIONS) do
  local command = table.concat({ support.lua, support.quote(arg[0]), support.quote(request) }, " ")
  local succeeded, ending = os.execute(command)
  if ending == "signal" then os.exit(false) end
  passed = passed and succeeded == true
end
os.exit(passed)
