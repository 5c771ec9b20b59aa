-- Refuses each allocation in turn, and finds an error and no leak.
local starve = require "spec.support.starve"
local support = require "spec.support"

local SCRIPT = [[
  package.path, package.cpath = %q, %q
  local starve = require "spec.support.starve"
  local task, notation, engine = %q, %q, %q
  local options = { notation = notation, engine = engine }
  starve.each_allocation(..., task, starve.grammars[notation], options)
]]

describe("a refused allocation", function()
  if not package.searchpath("spec.support.scarcity", package.cpath) then
    return pending "needs the module that `make test` builds from spec/support/scarcity.c"
  end
  local scarcity = require "spec.support.scarcity"

  local function check(task, notation, engine)
    it(("is survived by %s, in %s on the %s engine"):format(task, notation, engine), function()
      local script = SCRIPT:format(package.path, package.cpath, task, notation, engine)
      local err, leaked = scarcity.run(script)
      assert.is_nil(err)
      assert.equal(0, leaked)
    end)
  end

  for notation in pairs(starve.grammars) do
    for task in pairs(starve.tasks) do
      check(task, notation, "vm")
    end
    if support.has_native then check("match", notation, "native") end
  end
end)
