-- g:recover and g:recover_file.
local peg = require "peg"
local support = require "spec.support"

-- Each error as `position "text of its node"`.
local function slips(grammar, subject)
  local tree, errors = assert(grammar:recover(subject))
  local found = {}
  for node in tree:each "<error>" do
    assert.equal(errors[#found + 1], node.error)
    found[#found + 1] = ("%d %q"):format(node.error.position, node.text)
  end
  assert.equal(#errors, #found)
  return table.concat(found, ", "), tree, errors
end

local function texts(tree, rule)
  local all = {}
  for node in tree:each(rule) do
    all[#all + 1] = node.text
  end
  return table.concat(all, " ")
end

for _, engine in ipairs(support.engines) do
  local function compile(source, options)
    options = options or {}
    options.engine = engine
    return peg.compile(source, options)
  end
  local JSON = support.read "examples/json.pest"
  local json = compile(JSON)

  describe("recovery on the engine " .. engine, function()
    it("gives the tree of parse, and no errors, for a valid text", function()
      local tree, errors = json:recover "[1, 2]"
      assert.same({}, errors)
      assert.equal(support.tree(json:parse "[1, 2]"), support.tree(tree))
      assert.is_nil(tree.error)
    end)

    it("supposes what is missing, and passes over what is stray", function()
      for subject, expected in pairs({
        ["[1 2, 3]"] = '4 ""',
        ["[1, @ 2, 3]"] = '5 "@"',
        ["[1; 2, 3]"] = '3 ";"',
        ["[1, 2, 3"] = '9 ""',
        ["[1, 2, 3]]"] = '10 "]"',
        ["[1, @ # $ % 2, 3]"] = '5 "@ # $ %"',
        ["[1, «é» 2, 3]"] = '5 "«é»"',
      }) do
        local found, tree = slips(json, subject)
        assert.equal(expected, found, subject)
        assert.equal("1 2 3", texts(tree, "number"), subject)
      end
    end)

    it("tells apart the slips in a list of externals", function()
      local function digit(subject, position) return subject:match("^%d()", position) end
      local g = compile("S <- O (',' O)*", { externals = { O = digit } })
      local _, errors = g:recover "1,x,2,3,4,,4,5;6,7"
      assert.same(
        { 3, 3, 11, 15 },
        { #errors, errors[1].position, errors[2].position, errors[3].position }
      )
    end)

    it("looks inside an atomic rule that holds whole blocks", function()
      local g = compile [[
        page    = { content* ~ EOI }
        content = @{ section | hole | text }
        section = ${ "<" ~ name ~ ">" ~ content* ~ "</>" }
        hole    = !{ "{" ~ name ~ ("." ~ name)* ~ "}" }
        name    = @{ ASCII_ALPHA+ }
        text    = ${ (!("<" | "{") ~ ANY)+ }
      ]]
      local _, tree, errors =
        slips(g, "<a>one {x.y} two {x..y} three <b>{p} and {q.} and {r}</> {z}</>")
      assert.equal(2, #errors)
      assert.equal("a x y x y b p q r z", texts(tree, "name"))
    end)

    it("keeps the good lines around a bad one", function()
      local log = compile [[
        Log <- (Time ' ' Level ' ' Text '\n')*
        Time <- [0-9]{2} ':' [0-9]{2}   Level <- 'INFO' / 'WARN'   Text <- [^\n]*
      ]]
      for line, expected in pairs({
        ["10:1 INFO b"] = { '18 ""', "a b c" },
        ["10:x1 INFO b"] = { '17 "x"', "a b c" },
        ["10x01 INFO b"] = { '16 "x"', "a b c" },
        ["10:01 DEBUG b"] = { '20 "DEBUG"', "a b c" },
        ["(one)\n(two)"] = { '14 "(one)\\\n(two)\\\n"', "a c" },
      }) do
        local found, tree = slips(log, "10:00 INFO a\n" .. line .. "\n10:02 WARN c\n")
        assert.same(expected, { found, texts(tree, "Text") }, line)
      end
    end)

    it("replaces a misspelt keyword that only begins a token", function()
      local script = compile [[
        script  =  { SOI ~ command* ~ EOI }
        command =  { opening ~ option* ~ NEWLINE }
        opening = _{ verb ~ " "+ ~ path ~ " "+ ~ "v" ~ ASCII_DIGIT ~ NEWLINE }
        verb    =  { "copy" | "move" }
        path    =  { (!" " ~ ANY)+ }
        option  =  { ASCII_ALPHA+ ~ "=" ~ ASCII_DIGIT+ ~ NEWLINE }
      ]]
      local found, tree = slips(script, "cpoy /a v1\nmode=7\nuser=0\n\nmove /b v1\n\n")
      assert.equal('1 "cpoy"', found)
      assert.equal("/a /b", texts(tree, "path"))
      assert.equal(2, #tree:all "option")
    end)

    it("passes over one character of a text that has no spaces", function()
      local found, tree = slips(compile "S <- L+ '。'  L <- 'α' / 'β'", "αγβ。")
      assert.equal('3 "γ"', found)
      assert.equal("α β", texts(tree, "L"))
    end)

    it("puts the error in the node that it belongs to", function()
      local tree = json:recover '{"a" 1, "b": }'
      assert.equal(
        "json(0,14 object(0,14 member(1,6 string(1,4) <error>(5,5) number(5,6))"
          .. " member(8,13 string(8,11) <error>(13,13))))",
        support.tree(tree)
      )
    end)

    it("explains each error at its own place, as parse would", function()
      local _, errors = json:recover '[@@@\n@ 1,\n {"a" 2},\n [3'
      assert.equal(3, #errors)
      assert.same({ 3, 7, { '":"' }, '"2"' }, {
        errors[2].line,
        errors[2].column,
        errors[2].expected,
        errors[2].found,
      })
      assert.equal('the "[" at 4:2 is never closed', errors[3].hint)
      assert.is_true(errors[3].incomplete)
    end)

    it("keeps the nodes of a text that is cut short", function()
      local found, tree = slips(json, '[[1, {"a": [2, 3')
      assert.equal('17 ""', found)
      assert.equal("1 2 3", texts(tree, "number"))
      assert.equal("array", tree:first("<error>").parent.rule)
    end)

    it("leaves the last error outside the nodes that are whole", function()
      local _, tree = slips(json, "[[[1]")
      assert.equal("[[1]", tree:first("<error>").parent.text)
      _, tree = slips(compile(JSON, { max_errors = 1 }), "[1 2, 3, 4, 5, [6] 7, 8]")
      assert.equal("[6]", tree[1][#tree[1] - 1].text)
      local sum = compile "E <- E '+' F / F  F <- [0-9] / '(' E ')'"
      _, tree = slips(sum, "((1+2")
      assert.equal("(1+2", tree:first("<error>").parent.text)
    end)

    it("finds each of many slips once", function()
      local lines = {}
      for i = 1, 600 do
        lines[i] = ('{"id"%s %d, "tags": ["a"]}'):format(i % 12 == 0 and "" or ":", i)
      end
      local tree, errors = json:recover("[" .. table.concat(lines, ",\n") .. "]")
      assert.equal(50, #errors)
      for i, err in ipairs(errors) do
        assert.equal(12 * i, err.line)
      end
      assert.equal(600, #tree:all "number")
    end)

    it("does not open a quote to get past the next slip", function()
      local g = compile [[
        S <- _ (Name '=' _ (Name / Text) ';' _)* !.
        Name <- [a-z]+ _   Text <- '"' [^"]* '"' _   _ <- [ \n]*
      ]]
      local good = ("x = y;\n"):rep(30)
      local subject = "a = ;\n" .. good .. "b c;\n" .. good .. 'd = "";\n' .. good
      assert.equal('5 "", 219 ""', (slips(g, subject)))
    end)

    it("mends a quote where it was left open, though the error shows later", function()
      local g = compile [[
        S <- (Name '=' Text '\n')* !.   Name <- [a-z]+   Text <- '"' [^"]* '"'
      ]]
      local tree, errors = g:recover 'a="x\nb="y"\nc="z"\n'
      assert.equal(1, #errors)
      assert.equal("a b c", texts(tree, "Name"))
    end)

    it("mends a quote that has turned many lines inside out", function()
      local g = compile [[
        S <- ((Name / Text) [ \n]*)* !.   Name <- [a-z]+   Text <- '"' [^"]* '"'
      ]]
      local good = ('x "y"\n'):rep(200)
      local found, tree = slips(g, good .. 'a "b\n' .. good)
      assert.matches('^%d+ ""$', found)
      assert.equal(201, tree:first("<error>").line)
    end)

    it("closes a comment where it was left open", function()
      local g = compile [[
        S <- _ (Name ';' _)* !.   Name <- [a-z]+   _ <- ([ \n] / '/*' (!'*/' .)* '*/')*
      ]]
      assert.equal("a b c", texts(g:recover "a; /* one\ntwo!\nb;\nc;\n", "Name"))
      assert.equal("a", texts(g:recover "/* one\na;\n", "Name"))
    end)

    it("does not open what nothing closes, however many tokens that finds", function()
      local g = compile [[
        S <- (Name '=' Name Code? '\n')* !.   Name <- [a-z][a-z]+   Code <- '{' (Code / [^{}])* '}'
      ]]
      local found, tree = slips(g, "ab=cd?\n" .. ("left=right\n"):rep(50))
      assert.equal('6 "?"', found)
      assert.equal(102, #tree:all "Name")
    end)

    it("mends a mark of two characters as one slip", function()
      local g = compile [[
        S <- (Name ':=' _ Name ';' _)* !.   Name <- [a-z]+ _   _ <- ' '*
      ]]
      local found, tree = slips(g, "a := b; c ?= d; e := f;")
      assert.equal('11 "?="', found)
      assert.equal(6, #tree:all "Name")
    end)

    it("tells apart slips that lie close together", function()
      local g =
        compile "S <- (Pair ';')* !.  Pair <- Name '=' Number  Name <- [a-z]+  Number <- [0-9]+"
      assert.equal(3, #select(2, g:recover "a=1;b=2c=3;d=;e=5;f=6g=7;h=8;"))
      local _, errors = json:recover("[" .. ("1\n"):rep(30) .. "]")
      for i = 1, 25 do
        assert.equal(i + 1, errors[i].line)
      end
    end)

    it("looks past many repairs that get a little way, for one that gets far", function()
      local source = [[
        Chunk <- Block !.   Block <- ('def' _ Name Body / 'do' _ Body)* ('return' _ E1)?
        Body <- Block 'end' _   Name <- [A-Z] _   _ <- [ \n]*
        E9 <- 'def' _ Name Body / Name / '(' E1 ')'
      ]]
      for level, mark in ("+-*/%<>&"):gmatch "()(.)" do
        source = source .. ("E%d <- E%d ('%s' _ E1)?\n"):format(level, level + 1, mark)
      end
      local long = "def F " .. ("do end "):rep(26) .. "end\n"
      local _, errors = compile(source):recover(long .. "return X end\n" .. long:rep(5))
      assert.equal(1, #errors)
    end)

    it("works through left recursion, as a loop and as a growing seed", function()
      for _, rule in ipairs({ "E <- E '+' N / N", "E <- &. E '+' N / '-' E / E '*' N / N" }) do
        local found, tree = slips(compile(rule .. "  N <- [0-9]"), "1+2+?+4")
        assert.equal('5 "?"', found)
        assert.equal("1+2+? 1+2 1", texts(tree[1], "E"))
      end
    end)

    it("supposes the text that pest's stack asks for", function()
      local g = compile [[
        el = { "<" ~ PUSH(name) ~ ">" ~ (el | text)* ~ "</" ~ POP ~ ">" }
        name = { 'a'..'z'+ }  text = { 'A'..'Z'+ }
      ]]
      local found, tree = slips(g, "<ul><li>X</lo><li>Y</li></ul>")
      assert.equal('12 "lo"', found)
      assert.equal("X Y", texts(tree, "text"))
    end)

    it("works where memoisation is needed", function()
      local g = compile "E <- T '+' E / T '-' E / T   T <- '(' E ')' / 'x'"
      local nest = ("("):rep(40) .. "x+x-%sx" .. (")"):rep(40)
      assert.equal('45 "?", 132 "!"', (slips(g, nest:format "?" .. "+" .. nest:format "!")))
    end)

    it("lets the rule of a commit's name pass over the text", function()
      local g = compile [[
        S <- (Name '=' Number^value ';')*   Name <- [a-z]+   Number <- [0-9]+
        value <- (!';' .)*
      ]]
      local found, tree, errors = slips(g, "a=1;b=x y=2;c=;d=4;")
      assert.equal('7 "x y=2", 15 ""', found)
      assert.same({ "value", "value" }, { errors[1].label, errors[2].label })
      assert.equal("a b c d", texts(tree, "Name"))
    end)

    it("repairs a commit that has no rule", function()
      local g = compile("S <- ([a-z] ';'^stop)*", { labels = { stop = "a ; is missing" } })
      local found, _, errors = slips(g, "a;bc;d;e;fg;")
      assert.equal('4 "", 11 ""', found)
      assert.equal("a ; is missing", errors[2].message)
    end)

    it("asks guards and externals about the subject itself", function()
      local subject = "1,2;3,4,300,4,5,x,6"
      local g = compile("S <- Item (',' Item)*  Item <- Byte / Ex  Byte <- [0-9]+", {
        guards = {
          Byte = function(text, start)
            assert(subject:sub(start, start + #text - 1) == text)
            return tonumber(text) < 256, "too large"
          end,
        },
        externals = { Ex = function(s, at) return s:match("^x()", at) end },
      })
      local found, tree, errors = slips(g, subject)
      assert.matches('^4 ";", 9 ', found)
      assert.equal("too large", errors[2].message)
      assert.equal("x", texts(tree, "Ex"))
    end)

    it("gives the rest to one last error after max_errors", function()
      local g = compile(JSON, { max_errors = 2 })
      local found = slips(g, "[0, 0 1, 0, 0 2, 0, 0 3, 0, 0 4]")
      assert.equal('7 "", 15 "", 23 "3, 0, 0 4]"', found)
      assert.matches("max_errors", support.raised(compile, JSON, { max_errors = 0 }))
    end)

    it("stops at the first error in an array, and in ABNF that needs lookahead", function()
      local abnf = compile('list = *item "a."\nitem = "a" / "b"\n', { notation = "abnf" })
      assert.equal('3 "?b?a."', (slips(abnf, "ab?b?a.")))
      local tree, errors = compile("S <- N*  N <- [0-9]"):recover({ 48, 49, true, 50 })
      assert.equal("S(0,4 N(0,1) N(1,2) <error>(2,4))", support.tree(tree))
      assert.equal(3, errors[1].position)
    end)

    it("has a name for errors that classes, actions and exports know", function()
      local tree = json:recover "[1, @]"
      local actions = {
        number = peg.as.number(),
        array = peg.as.list(),
        ["<error>"] = function(m) return m.error.column end,
      }
      assert.same({ 1, 5 }, tree:eval(actions))
      assert.same({ 1 }, json:decoder(actions):parse "[1]")
      assert.equal("<error>", tree:eval({ ["*"] = peg.as.node() })[1][2].rule)
      assert.matches('"<error>"', tree:tojson(), 1, true)
      assert.is_false(json:parse("1"):participates "<error>")
    end)

    it("returns nil for a limit, a file error and an encoding error", function()
      local function kind(tree, err) return tree or err.kind end
      assert.equal("encoding", kind(json:recover '[1 2, "\xFF"]'))
      assert.equal("file", kind(json:recover_file "spec/no such file"))
      local small = compile(JSON, { max_memory = 200000 })
      assert.equal("limit", kind(small:recover("[1 2," .. ("1,"):rep(100000))))
      assert.equal('4 ""', (slips(small, "[1 2]")))
    end)

    it("gives a result for a flood of brackets or of noise", function()
      math.randomseed(1)
      local noise = ("x"):rep(20000):gsub(".", function() return string.char(math.random(127)) end)
      for _, subject in ipairs({ ("["):rep(100000), ("]"):rep(20000), noise, "" }) do
        local _, tree = slips(json, subject)
        assert.equal(#subject, tree.stop)
      end
    end)
  end)
end

describe("examples/check.lua", function()
  it("prints every error of a file, under its name", function()
    support.with_file("[1 2, 3, 4,\n 5, 6 7]", function(path)
      local output, ok =
        support.run(support.lua .. " examples/check.lua examples/json.pest " .. path)
      assert.is_false(ok)
      assert.matches(path .. ":1:4", output, 1, true)
      assert.matches(path .. ":2:7", output, 1, true)
      assert.matches("\n2 errors\n$", output)
    end)
  end)
end)
