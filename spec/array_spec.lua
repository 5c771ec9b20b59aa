-- Arrays of values as subjects.
local c = require "spec.support.crlf"
local peg = require "peg"
local support = require "spec.support"

local function codes(text) return { utf8.codepoint(text, 1, -1) } end

local function repeated(value, count)
  local array = {}
  for i = 1, count do
    array[i] = value
  end
  return array
end

for _, engine in ipairs(support.engines) do
  describe("an array on the engine " .. engine, function()
    local function compile(source, notation)
      return peg.compile(source, { engine = engine, notation = notation })
    end

    it("has positions that count elements, and arrays as text", function()
      local g = compile(c.grammar({ list = c.plus(c.rule "item"), item = c.range(1, 9) }))
      local subject = { "x", 1, 2.5, "y" }
      local m = g:match(subject, nil, 2)
      assert.equal("list(1,3 item(1,2) item(2,3))", support.tree(m))
      assert.same({ { 1, 2.5 }, { "y" }, { 2.5 } }, { m.text, m.remainder, m[2].text })
      assert.equal(4, g:scan(subject, "item", -2))
      assert.is_nil(g:scan(subject, nil, 6))
      assert.is_false(g:accepts({ 1, "y" }))
      assert.equal(2, #g:parse({ 1, 2 }))
    end)

    it("is read by find only about as far as the match", function()
      local g, subject = compile(c.plus(c.range(1, 9))), repeated(0, 200000)
      for i = 50, #subject, 50 do
        subject[i], subject[i + 1] = 1, 2
      end
      assert.same({ 1, 2 }, g:find(subject).text)
      collectgarbage "stop"
      local before = collectgarbage "count"
      local found, start = g:find(subject, nil, 1002), g:decoder():find(subject, 1002)
      local kilobytes = collectgarbage "count" - before
      collectgarbage "restart"
      assert.same({ 1050, 1051, 1050 }, { found.start, found.stop, start })
      assert.is_true(kilobytes < 50)
    end)

    it("is compared deeply, and without conversion", function()
      local values = { 97, 97.5, -1, 1 << 53, (1 << 53) + 1, "a", "", "a\0", true, false, peg.null }
      local tables = { {}, { {} }, { 1, 2 }, { 2, 1 }, { 1, x = 2 }, { x = { y = false } } }
      for _, value in ipairs(tables) do
        values[#values + 1] = value
      end
      values[#values + 1] = repeated(1, 100)
      local rules = {}
      for i, value in ipairs(values) do
        rules["r" .. i] = c.terminal(value)
      end
      local g = peg.compile(c.grammar(rules), { start = "r1", engine = engine })
      for i = 1, #values do
        for k, value in ipairs(values) do
          assert.equal(i == k, g:accepts({ value }, "r" .. i))
        end
      end
      assert.is_true(compile(c.terminal({ 1, 2 })):accepts({ { 1.0, 2.0 } }))
    end)

    it("has only numbers in a range", function()
      local g = compile(c.range(-1.5, 2))
      for _, value in ipairs({ -1.5, -1, -0.0, 0.5, 2, 2.0 }) do
        assert.is_true(g:accepts({ value }))
      end
      for _, value in ipairs({ -2, 2.001, 3, 0 / 0, math.huge, "1", true, { 1 } }) do
        assert.is_false(g:accepts({ value }))
      end
    end)

    it("may hold anything, however deep or cyclic", function()
      local cyclic, deep = {}, {}
      cyclic[1] = cyclic
      for _ = 1, 1e4 do
        deep = { deep }
      end
      local g = compile(c.star(c.sequence(c.negation(c.terminal({ { {} } })), c.anything)))
      assert.is_true(
        g:accepts({ cyclic, deep, print, io.stdout, 0 / 0, { [cyclic] = 1 }, { print } })
      )
      assert.matches("element 2 is nil", support.raised(g.accepts, g, { 1, nil, 3 }))
    end)

    it("may meet more terminals than a byte can number", function()
      local words, terminals = {}, {}
      for i = 1, 400 do
        words[i] = "w" .. i
        terminals[i] = c.terminal(words[i])
      end
      local g = compile({ kind = "sequence", of = terminals })
      assert.same(words, g:parse(words).text)
      words[300] = "w301"
      assert.equal(300, select(2, g:parse(words)).position)
    end)

    it("of code points matches as the string does", function()
      for _, case in ipairs({
        { [[s = { SOI ~ w+ ~ EOI } w = @{ ASCII_ALPHA+ } WHITESPACE = _{ " " }]], "ab c", "a 1" },
        { [[s = { ^"if" ~ #t = x } x = { "x" } WHITESPACE = _{ " " }]], "iF x", "i f x" },
        { [[s = { PUSH('a'..'z'+) ~ "-" ~ PEEK ~ POP }]], "ab-abab", "ab-abac" },
        { "S <- S [+-] N / N  N <- [^+-]+", "1+2-x", "+" },
        { "G: S < 'go'i (A | B)  A <- 'a'  B <- 'ab'", "Go ab", "gO b" },
        { 's = *w "a"\nw = "a" / "b"\n', "aBa", "bb", notation = "abnf" },
      }) do
        local g = compile(case[1], case.notation)
        assert.equal(support.tree(g:parse(case[2])), support.tree(g:parse(codes(case[2]))))
        assert.is_false(g:accepts(codes(case[3])))
      end
    end)

    it("has numbers in a class, and all else in a negated one", function()
      assert.is_true(compile("[a-c]"):accepts({ 97.5 }))
      assert.is_false(compile("[a-c] / [ce]"):accepts({ 99.5 }))
      assert.is_false(compile("[^a-c]"):accepts({ 97.5 }))
      assert.is_true(compile("[a-c] 'é'"):accepts({ 98.0, 233 }))
      assert.is_true(compile("[^a]+ ."):match({ 97.5, -1, "a", {}, 1 << 40, 97 }).stop == 6)
    end)

    it("is compared with itself on pest's stack", function()
      local g = compile "pair = { PUSH(ANY) ~ POP }"
      for _, value in ipairs({ "x", 2.5, false, print, peg.null }) do
        assert.is_true(g:accepts({ value, value }))
        assert.is_false(g:accepts({ value, "y" }))
      end
      assert.is_true(g:accepts({ 1, 1.0 }))
      assert.is_false(g:accepts({ 0 / 0, 0 / 0 }))
    end)

    it("has its tables compared deeply on that stack, unless they are cyclic", function()
      local g = compile "pair = { PUSH(ANY) ~ POP }"
      local function tables(one)
        local shared = { one }
        for _ = 1, 100 do
          shared = { shared, shared }
        end
        return { {}, { {} }, { one, 2 }, { 2, one }, { x = one, y = { print } }, shared, "" }
      end
      for i, left in ipairs(tables(1)) do
        for k, right in ipairs(tables(1.0)) do
          assert.equal(i == k, g:accepts({ left, right }))
        end
      end
      local cyclic = {}
      cyclic[1], cyclic[2] = cyclic, cyclic
      assert.matches("element 2 is too deep or cyclic", support.raised(g.accepts, g, { 1, cyclic }))
    end)

    it("has no word boundaries", function()
      local g = compile "G: S <- wordBoundary ."
      assert.matches("needs a string", support.raised(g.match, g, { 97 }))
    end)

    it("gives errors with a position and no line", function()
      local g = compile(c.sequence(c.terminal "let", c.alternative(c.terminal(97), c.range(1, 2))))
      local _, err = g:parse({ "let", { id = "a" } })
      assert.same({ 2, '{"id": "a"}', { "1..2", "97" } }, { err.position, err.found, err.expected })
      assert.is_nil(err.line)
      assert.equal("a function", select(2, g:parse({ print })).found)
      assert.is_true(select(2, g:parse({ "let" })).incomplete)
    end)

    it("leaves out of its expectations the blanks that a string does", function()
      local g = compile "S <- _ 'x'  _ <- ' '*"
      assert.same({ "'x'" }, select(2, g:parse({ 1 })).expected)
    end)

    describe("that is long", function()
      it("is read only as far as a prefix needs", function()
        local subject = repeated(97, 5000)
        subject[2500] = nil -- which raises if it is read
        local g = compile "'aaa'"
        assert.equal(4, g:scan(subject))
        assert.equal(1002, g:match(subject, nil, 1000).stop)
        assert.equal(3000, select(2, g:match(subject, "'b'", 3000)).position)
        local twice = compile 's = { PUSH("a") ~ POP }'
        assert.same({ 3, 1001 }, { twice:scan(subject), twice:find(subject, nil, 1000).stop })
      end)

      it("gives the outcomes that the string does, however far an attempt looks", function()
        local g = compile [[
          run   = { "a"+ }
          ahead = { !("a"* ~ "b") ~ ANY | "a" ~ "a" }
          last  = { "a"* ~ EOI | SOI ~ "a" }
          long  = { "a"? ~ "aaaaaaaaaaaaaaaaaaab" | "a" }
          apart = !{ "b" ~ "c" }
          echo  = { PUSH("a"+) ~ "b" ~ (POP | "c") }
          never = { ("a"* ~ !"")? ~ "c" }
          WHITESPACE = _{ "_" }
        ]]
        local function outcome(match, err)
          return { match and match.start, match and match.stop, err and err.position }
        end
        local rest = ("c"):rep(1500)
        for _, size in ipairs({ 1, 14, 15, 16, 17, 19, 20, 126, 127, 128, 129, 300 }) do
          local text = ("a"):rep(size) .. "b" .. ("_"):rep(size) .. rest
          local array = codes(text)
          for _, rule in ipairs(g.rules) do
            for _, init in ipairs({ 1, 2, size + 1 }) do
              assert.equal(g:scan(text, rule, init), g:scan(array, rule, init))
              assert.same(outcome(g:match(text, rule, init)), outcome(g:match(array, rule, init)))
              assert.same(outcome(g:find(text, rule, init)), outcome(g:find(array, rule, init)))
            end
          end
        end
      end)
    end)
  end)
end
