local cases = require "spec.support.cases"
local peg = require "peg"
local support = require "spec.support"

local refuses = cases.refuses

local function message_of(source, options)
  return support.raised(peg.compile, source, options).message
end

describe("a grammar error", function()
  describe("about names", function()
    it("lies at the use of an undefined rule", function()
      refuses('a = {\n  "a" ~\n  b2 }', "3:3", 'undefined rule "b2"')
      refuses("S <- 'é' Missing", "1:10", 'undefined rule "Missing"')
      refuses('a = { "a" ~ WHITESPACE }', "1:13", 'undefined rule "WHITESPACE"')
    end)

    it("suggests the nearest name, built-ins included", function()
      local meant = {
        numbr = "number",
        nubmer = "number",
        Number = "number",
        numbers2 = "numbers",
        DIGIT = "ASCII_DIGIT",
        NEWLNE = "NEWLINE",
        XID_STRAT = "XID_START",
        PEAK = "PEEK",
      }
      for slip, name in pairs(meant) do
        local source = ('s = { %s } number = { "1" } numbers = { "2" }'):format(slip)
        assert.equal(
          ('undefined rule "%s"; did you mean "%s"?'):format(slip, name),
          message_of(source)
        )
      end
    end)

    it("suggests nothing far-fetched", function()
      assert.equal('undefined rule "B"', message_of "A <- B")
      assert.equal('undefined rule "value"', message_of "Object <- value")
    end)

    it("cuts a long name short", function()
      local message = message_of("A <- " .. ("x"):rep(999))
      assert.equal(('undefined rule "%s..."'):format(("x"):rep(80)), message)
    end)

    it("lies at the second of two definitions, and names the first", function()
      local source = "S <- A\r\nA <- 'a'\rB <- 'b'\nA <- 'c'"
      refuses(source, "4:1", '"A" is already defined, on line 2')
    end)

    it("refuses a text without rules", function()
      for _, source in ipairs({ "", " \n", "# note", "// note", "/* note */" }) do
        refuses(source, "1:1", "defines no rules")
      end
    end)
  end)

  describe("about loops", function()
    it("lies at a loop that cannot advance", function()
      for _, body in ipairs({ '("a"?)*', '(!"a")+', '("a" | EOI)*', '""{2,}', 'PUSH("a"*)+' }) do
        refuses('s = { "s" ~ ' .. body .. " }", "1:13", "this loop cannot advance")
      end
      refuses("S <- 'a'\n  A*\nA <- B\nB <- 'b' /", "2:3", 'rule "A" can match empty')
    end)

    it("lies at a skipped rule that can match empty", function()
      refuses('s = { "a" }\nWHITESPACE = _{ " "* }', "2:1", "WHITESPACE can match empty")
      refuses('s = { "a" }\nCOMMENT = _{ "#"? }', "2:1", "COMMENT can match empty")
    end)
  end)

  describe("about characters", function()
    it("names those that are hard to see", function()
      refuses("a = { “a” }", "1:7", "the typographic quote “")
      refuses("S <- ‘a’", "1:6", "the typographic quote ‘")
      refuses('a = { "a” }', "1:7", "a typographic quote does not end it")
      refuses("S <- 'a'\u{A0}'b'", "1:9", "a no-break space (U+00A0)")
      refuses("S <- 'a'\u{200B}", "1:9", "an invisible character (U+200B)")
      refuses("S <- 'a'\n\u{FEFF}A <- 'b'", "2:1", "a byte order mark")
      refuses("S <- 'a'\0", "1:9", "a control character (U+0000)")
    end)

    it("skips a leading byte order mark", function()
      assert.is_true(peg.compile('\u{FEFF}s = { "a" }'):accepts "a")
      assert.is_true(peg.compile("\u{FEFF}S <- 'a'"):accepts "a")
    end)

    it("gives the place of ill-formed UTF-8", function()
      local err = support.raised(peg.compile, "S <- A\nA <- 'caf\xe9'")
      assert.same({ "encoding", 2, 10 }, { err.kind, err.line, err.column })
    end)
  end)

  describe("about size", function()
    it("bounds nesting, however it is written", function()
      for _, notation in ipairs({ "pest", "ford" }) do
        local function nested(levels)
          return {
            ("("):rep(levels) .. '"a"' .. (")"):rep(levels),
            ("&"):rep(levels) .. '"a"',
            '"a"' .. ("?"):rep(levels),
          }
        end
        for _, source in ipairs(nested(1000)) do
          assert.is_not_nil(peg.compile(source, { notation = notation }):match "a")
        end
        for _, source in ipairs(nested(1001)) do
          assert.matches("limit is 1000 levels", message_of(source, { notation = notation }))
        end
      end
    end)

    it("bounds the number of tags", function()
      local members = {}
      for i = 1, 4096 do
        members[i] = ("#t%d = s"):format(i)
      end
      assert.matches("too many tags", message_of("s = { " .. table.concat(members, " ~ ") .. " }"))
    end)
  end)
end)
