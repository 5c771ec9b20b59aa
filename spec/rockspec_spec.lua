-- The rockspec describes this tree.
local peg = require "peg"
local support = require "spec.support"

local path = support.run("ls rockspec/*.rockspec"):match "[^\n]+"

describe("the rockspec", function()
  it("lists every source file, as `make rockspec` would", function()
    local text = support.read(path)
    support.with_file(text, function(copy)
      local output, succeeded = support.run(support.lua .. " scripts/rockspec.lua " .. copy)
      assert.is_true(succeeded, output)
      assert.equal(support.read(copy), text)
    end)
  end)

  it("has the module's version", function()
    local rockspec = {}
    assert(loadfile(path, "t", rockspec))()
    assert.equal(peg.version, rockspec.version:match "^[^-]*")
    assert.equal(("rockspec/peg-%s.rockspec"):format(rockspec.version), path)
  end)
end)
