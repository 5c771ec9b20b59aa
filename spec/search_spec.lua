-- find, gmatch and gsub.
local peg = require "peg"
local support = require "spec.support"

local raised = support.raised

local function collect(iterator, describe)
  local found = {}
  for item in iterator do
    found[#found + 1] = describe and describe(item) or item
  end
  return found
end

local function text_of(m) return m.text end

for _, engine in ipairs(support.engines) do
  local function compile(text) return peg.compile(text, { engine = engine }) end

  describe("a search on the " .. engine .. " engine", function()
    local number = compile "number <- digit+  digit <- [0-9]"

    -- Each is both a Lua pattern and an expression in Ford's notation.
    for _, pattern in ipairs({ "[a]*", "[a]?", "[ab]+", "[^a]*", "[a][b]", ".", "[b]*[,]?" }) do
      it("agrees with the string library on " .. pattern, function()
        local g = compile(pattern)
        for _, subject in ipairs({ "", "a", "b", "aab,ba,,abb", ",a,", ("x"):rep(70) .. "ab" }) do
          for init = -2, #subject + 2 do
            local m = g:find(subject, nil, init)
            assert.same({ (subject:find(pattern, init)) }, { m and m.start })
            local ours = collect(g:gmatch(subject, nil, init), text_of)
            assert.same(collect(subject:gmatch(pattern, init)), ours)
          end
          for _, most in ipairs({ -1, 0, 1, 2, 100 }) do
            assert.same({ subject:gsub(pattern, "-", most) }, { g:gsub(subject, "-", nil, most) })
          end
          local function bracket(m) return "<" .. m.text .. ">" end
          assert.same({ subject:gsub(pattern, "<%0>") }, { g:gsub(subject, bracket) })
        end
      end)
    end

    it("gives whole trees, placed in the subject", function()
      local m = number:find "a\nbc 42!"
      assert.equal("number(5,7 digit(5,6) digit(6,7))", support.tree(m))
      assert.same({ 2, 4, "!" }, { m.line, m.column, m.remainder })
      assert.same({ n = 1 }, table.pack(number:find "none"))
    end)

    it("takes any rule", function()
      assert.equal("2%", number:find("1 2%", "number '%'").text)
      assert.same({ "4", "2" }, collect(number:gmatch("42", "digit"), text_of))
      assert.same({ "##", 2 }, { number:gsub("42", "#", "digit") })
    end)

    it("never starts inside a character", function()
      assert.same({ "-é-日-", 3 }, { compile("''"):gsub("é日", "-") })
      assert.equal("x", compile("."):find("éx", nil, 2).text)
    end)

    it("passes over ill-formed text", function()
      assert.same({ "1", "2" }, collect(number:gmatch "1\xFF2", text_of))
      assert.same({ "#\xFF#", 2 }, { compile("."):gsub("1\xFF2", "#") })
    end)

    it(
      "takes a replacement string literally",
      function() assert.same({ "a%0%1\0", 1 }, { number:gsub("a1", "%0%1\0") }) end
    )

    it("keeps the text when the function gives nil or false", function()
      local values = { ["1"] = 10, ["2"] = false, ["4"] = "" }
      assert.same(
        { "10 2 3 ", 4 },
        { number:gsub("1 2 3 4", function(m) return values[m.text] end) }
      )
    end)

    it("refuses other replacements, and passes on the function's error", function()
      assert.matches("string or function expected", raised(number.gsub, number, "1", {}))
      assert.matches(
        "invalid replacement value",
        raised(number.gsub, number, "1", function() return {} end)
      )
      local own = {}
      assert.equal(own, raised(number.gsub, number, "1", function() error(own) end))
    end)

    it("goes on correctly when other searches run between its steps", function()
      local subject = ("12 345 "):rep(500)
      local result = number:gsub(
        subject,
        function(m) return (number:gsub(m.text, "#", "digit")) end
      )
      assert.equal(("## ### "):rep(500), result)
      local first, second = number:gmatch(subject), number:gmatch(subject, nil, 4)
      for _ = 1, 499 do
        assert.same({ "12", "345" }, { first().text, second().text })
        collectgarbage "step"
        assert.same({ "345", "12" }, { first().text, second().text })
      end
    end)

    it("stays at its end", function()
      local step = number:gmatch "1"
      assert.equal("1", step().text)
      assert.is_nil(step())
      assert.is_nil(step())
    end)

    it("finds runs of elements in an array", function()
      local found = collect(number:gmatch({ 49, true, 50, 51, {}, 52 }, nil, 2), text_of)
      assert.same({ { 50, 51 }, { 52 } }, found)
      assert.equal(2, number:find({ "1", 49 }).start)
    end)
  end)
end
