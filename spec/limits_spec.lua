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

      it("holds while a tree is finished", function()
        -- Memoising matches this in a few steps, and then the tree has 2^30 nodes to write out.
        local rules = { "A30 <- ''" }
        for i = 0, 29 do
          rules[i + 2] = ("A%d <- A%d A%d"):format(i, i + 1, i + 1)
        end
        local text = table.concat(rules, "\n")
        local roomy = peg.compile(text, { engine = engine, timeout = 0.02 })
        local tight = peg.compile(text, { engine = engine, max_memory = 1000000 })
        assert.equal(1, tight:scan("", "A0"))
        assert_limit("max_memory", tight:match("", "A0"))
        assert_limit("timeout", roomy:match("", "A0"))
      end)

      it("makes gmatch, gsub and apply raise", function()
        assert_limit("timeout", pcall(g:gmatch(ENDLESS_SUBJECT)))
        assert_limit("timeout", pcall(g.gsub, g, ENDLESS_SUBJECT, ""))
        assert_limit("timeout", pcall(g.apply, g, ENDLESS_SUBJECT))
      end)
    end)

    it("Ctrl-C stops a long match, and leaves the grammar usable", function()
      local output = support.run_in_host(([[
        local g = peg.compile(%q, { engine = %q, timeout = 20 })
        print(host.pcall_signalled(host.SIGINT, g.match, g, %q))
        print(g:scan "xx?!")
      ]]):format(ENDLESS, engine, ENDLESS_SUBJECT))
      assert.matches("^false\t[^\n]*interrupted!\n5\n", output)
    end)
  end)
end
