-- No grammar or subject hangs or crashes a match, and the limits that stop one say so.
local hard_cases = require "spec.support.hard_cases"
local peg = require "peg"
local support = require "spec.support"

local BRACKETS = "A <- '(' A ')' / 'x'"
local DEEP = ("("):rep(200000) .. "x" .. (")"):rep(200000)

-- Every level doubles the work and leaves a different stack, so that memoising cannot help.
local ENDLESS = [[
  a = _{ PUSH("x") ~ a ~ "!" | PUSH_LITERAL("y") ~ "x" ~ a ~ "!" | PEEK_ALL ~ "?" }
]]
local ENDLESS_SUBJECT = ("x"):rep(100)

local function assert_limit(option, result, err)
  assert.is_falsy(result)
  assert.equal("limit", err.kind)
  assert.matches(option, err.message, 1, true)
end

for _, engine in ipairs(support.engines) do
  describe("on the " .. engine .. " engine,", function()
    for _, case in ipairs(hard_cases) do
      it(
        case.name .. " gives the right result",
        function() case.run(math.min(case.size, 100000), { engine = engine }) end
      )
    end

    describe("max_memory", function()
      local g = peg.compile(BRACKETS, { engine = engine, max_memory = 100000 })

      for _, method in ipairs({ "match", "parse", "scan", "accepts", "find" }) do
        it("makes " .. method .. " return an error, and leaves the grammar usable", function()
          assert_limit("max_memory", g[method](g, DEEP))
          assert.is_truthy(g[method](g, "((x))"))
        end)
      end

      it("makes gmatch, gsub and apply raise", function()
        assert_limit("max_memory", pcall(g:gmatch(DEEP)))
        assert_limit("max_memory", pcall(g.gsub, g, DEEP, ""))
        assert_limit("max_memory", pcall(g.apply, g, DEEP))
      end)

      it("counts the tree", function()
        local flat = peg.compile("S <- C*  C <- .", { engine = engine, max_memory = 100000 })
        assert.is_true(flat:accepts(DEEP))
        assert_limit("max_memory", flat:parse(DEEP))
      end)

      it("holds however much an earlier match of another grammar took", function()
        assert.is_truthy(peg.compile(BRACKETS, { engine = engine }):parse(DEEP))
        assert_limit("max_memory", g:parse(DEEP))
      end)
    end)

    describe("timeout", function()
      local g = peg.compile(ENDLESS, { engine = engine, timeout = 0.02 })

      for _, method in ipairs({ "match", "scan", "find" }) do
        it("makes " .. method .. " return an error, and leaves the grammar usable", function()
          assert_limit("timeout", g[method](g, ENDLESS_SUBJECT))
          assert.is_truthy(g[method](g, "xx?!"))
        end)
      end

      it("makes gmatch, gsub and apply raise", function()
        assert_limit("timeout", pcall(g:gmatch(ENDLESS_SUBJECT)))
        assert_limit("timeout", pcall(g.gsub, g, ENDLESS_SUBJECT, ""))
        assert_limit("timeout", pcall(g.apply, g, ENDLESS_SUBJECT))
      end)
    end)

    it("Ctrl-C stops a long match, and leaves the grammar usable", function()
      -- The child has a shell of its own send the signal. The timeout ends the match if it is lost.
      local script = ([[
        local g = require("peg").compile(%q, { engine = %q, timeout = 20 })
        local subject, signaller = %q, io.popen "sleep 0.3; kill -INT $PPID"
        print(pcall(g.match, g, subject))
        print(g:scan "xx?!", signaller:close())
      ]]):format(ENDLESS, engine, ENDLESS_SUBJECT)
      local output = support.run(support.lua .. " -e " .. support.quote(script))
      assert.matches("^false\t[^\n]*interrupted!\n5\ttrue", output)
    end)
  end)
end
