-- g:records and d:records: sources, places, promptness, limits and errors.
local peg = require "peg"
local support = require "spec.support"

local as, raised = peg.as, support.raised

local CSV = [[
  row   <- field (',' field)* '\r'? '\n'
  field <- '"' (!'"' .)* '"' / (![,"\r\n] .)*
]]

-- A source, and a function that tells how many bytes it has given.
local function pieces(text, size)
  local given = 0
  local function source()
    if given == #text then return nil end
    local piece = text:sub(given + 1, given + size)
    given = given + #piece
    return piece
  end
  return source, function() return given end
end

-- The text of each record, and the error that ended them.
local function texts(g, source, rule)
  local list = {}
  local _, err = pcall(function()
    for m in g:records(source, rule) do
      list[#list + 1] = m.text
    end
  end)
  return list, err
end

local function place(thing) return ("%s:%s"):format(thing.line, thing.column) end

local function widened(text, format)
  local units = {}
  for _, code in utf8.codes("\u{FEFF}" .. text) do
    local beyond = code - 0x10000
    units[#units + 1] = beyond >= 0
        and format:find "2"
        and format:pack(0xD800 + (beyond >> 10)) .. format:pack(0xDC00 + (beyond & 1023))
      or format:pack(code)
  end
  return table.concat(units)
end

for _, engine in ipairs(support.engines) do
  local function compile(text, options)
    options = options or {}
    options.engine = engine
    return peg.compile(text, options)
  end
  local csv = compile(CSV)

  describe("a stream on the " .. engine .. " engine", function()
    it("gives matches that count from its start, and that last", function()
      local text = ('é,"two\r\nlines"\r\n'):rep(300)
      for _, size in ipairs({ 1, 7, 1000, #text }) do
        local all = {}
        for m in csv:records((pieces(text, size))) do
          all[#all + 1] = m
        end
        collectgarbage()
        assert.equal(300, #all)
        local whole = csv:match(text, nil, #text - 16)
        assert.same(whole:totable(), all[300]:totable())
        assert.equal(whole:tojson(), all[300]:tojson())
        assert.equal(tostring(whole), tostring(all[300]))
        assert.equal("599:3", place(all[300][2]))
        assert.equal(#text - 13, all[300]:eval({ field = as.node() }).stop + 2)
        assert.is_nil(all[1].remainder)
      end
    end)

    it("counts columns along a line that is longer than what it keeps", function()
      local last
      for m in compile("[a-zé]+ ';'"):records((pieces(("aéb;"):rep(3000), 13))) do
        last = m
      end
      assert.same({ "1:11997", 14996, 15000 }, { place(last), last.start, last.stop })
    end)

    it("gives a decoder's values, with places in the stream", function()
      local text = ("a,b\n"):rep(400) .. ("c,"):rep(50) .. "d\n"
      local fields = { text = "text", start = "start", line = "line", column = "column" }
      local function by_function(m)
        return { text = m.text, start = m.start, line = m.line, column = m.column }
      end
      for _, action in ipairs({ as.node(fields), by_function }) do
        local last
        for row in csv:decoder({ row = as.list(), field = action }):records((pieces(text, 9))) do
          last = row
        end
        assert.same({ text = "d", start = 1701, line = 401, column = 101 }, last[51])
      end
      assert.same({ "a", "b" }, { csv:decoder({ field = as.text() }):records(pieces(text, 1))() })
      assert.equal("a,b\n", csv:decoder():records(pieces(text, 1))())
      local numbers =
        csv:decoder({ field = as.number() }):records(pieces(("1\n"):rep(900) .. "x\n", 9))
      assert.matches(
        "at 901:1",
        raised(function()
          while numbers() do
          end
        end)
      )
    end)

    it("gives each record as soon as it is decided", function()
      for grammar, case in pairs({
        [CSV] = { 'a,"b\n"\nc\n', 7, 9 },
        ["'begin' / 'be' / 'x'"] = { "bexbeginbex", 3, 3, 8, 11, 11 },
        ["[0-9]+ / 'é'"] = { "12é3", 4, 4, 5 },
        ["'a' &'bc' / 'bc'"] = { "abcabc", 3, 3, 6, 6 },
        ['r = { PUSH("ab" | "c") ~ "-" ~ (POP | "a") }'] = { "ab-abab-ac-c", 5, 10, 12 },
      }) do
        local source, given = pieces(case[1], 1)
        local times = { case[1] }
        for _ in compile(grammar):records(source) do
          times[#times + 1] = given()
        end
        assert.same(case, times)
      end
    end)

    it("knows its real start and end, and looks behind a record", function()
      local g = compile 'r = { SOI ~ "aa" | "a" ~ EOI | "a" ~ "b"? | BEHIND("a"{700}) ~ "c"+ }'
      local list, err = texts(g, (pieces(("a"):rep(3000) .. "cca", 1)))
      assert.is_nil(err)
      assert.same({ 3001, "aa", "a", "cc" }, { #list, list[1], list[2999], list[3000] })
    end)

    it("tells a guard the place in the stream, and never shows it a cut token", function()
      local seen = {}
      local function check(text, start)
        seen[start] = text
        return text ~= "999", "too large"
      end
      local g = compile("r <- n ';'  n <- [0-9]+", { guards = { n = check } })
      local list, err = texts(g, (pieces(("123;"):rep(500) .. "999;", 1)))
      assert.same({ 500, "123", "999" }, { #list, seen[1997], seen[2001] })
      assert.same({ "too large", 2001 }, { err.message, err.position })
    end)

    it("lets its source and its actions yield", function()
      local d = csv:decoder({ row = as.list(), field = as.text(coroutine.yield) })
      local rows = {}
      local run = coroutine.wrap(function()
        for row in d:records(coroutine.yield) do
          rows[#rows + 1] = table.concat(row, "|")
        end
        return "done"
      end)
      local input, asked = pieces("a,b\n" .. ("c,"):rep(40) .. "d\n", 3), run()
      while asked ~= "done" do
        asked = run(asked and asked:upper() or input())
      end
      assert.same({ "A|B", ("C|"):rep(40) .. "D" }, rows)
    end)

    it("matches a long record only a few times over", function()
      local calls = 0
      local function count()
        calls = calls + 1
        return true
      end
      local g = compile("r <- open [a-z]* ';'  open <- '<'", { guards = { open = count } })
      local text = "<" .. ("x"):rep(20000000) .. ";"
      local source, given = pieces(text .. "<;", 4096)
      assert.equal(#text, g:records(source)().stop)
      assert.equal(#text + 2, given())
      assert.is_true(calls < 150, calls)
    end)

    it("raises a mismatch with its place and line, after the records before it", function()
      local text = ("a,b\n"):rep(500) .. 'c,"d"e,f\ng\n'
      for _, size in ipairs({ 1, 100 }) do
        local list, err = texts(csv, (pieces(text, size)))
        assert.equal(500, #list)
        assert.equal(tostring(select(2, csv:match(text, nil, 2001))), tostring(err))
        assert.same({ "mismatch", 2006, "501:6" }, { err.kind, err.position, place(err) })
      end
      local _, err = texts(csv, (pieces(("a,b\n"):rep(500) .. 'c,"d', 9)))
      assert.is_true(err.incomplete)
      assert.matches("at 501:3 is never closed", err.hint)
    end)

    it("raises for an empty record and for ill-formed text", function()
      local list, err = texts(compile "[a-z]*", (pieces("ab1", 1)))
      assert.same({ { "ab" }, "mismatch", 3 }, { list, err.kind, err.position })
      assert.matches("cannot be empty", err.message)
      list, err = texts(csv, (pieces("a\nb\xE9\n", 1)))
      assert.same({ { "a\n" }, "encoding", "2:2" }, { list, err.kind, place(err) })
    end)

    it("stops a record that never ends at max_memory, with the place where it began", function()
      local first, given = 'a\nb\nc,"', 0
      local list, err = texts(compile(CSV, { max_memory = 100000 }), function()
        given = given + 1
        return given == 1 and first or ("x\n"):rep(500)
      end)
      assert.same({ 2, "limit", "3:1", 101 }, { #list, err.kind, place(err), given })
      assert.matches('3 | c,"x\n    | ^', tostring(err), 1, true)
      local nest = compile("r <- '(' r ')' / 'x'", { max_memory = 100000 })
      list, err = texts(nest, (pieces("x" .. ("("):rep(90000), 90001)))
      assert.same({ 1, "limit", 2 }, { #list, err.kind, err.position })
    end)
  end)
end

describe("a stream", function()
  local csv = peg.compile(CSV)

  it("may be empty, have empty pieces, and start from any rule", function()
    assert.same({ {} }, { texts(csv, function() end) })
    local list = { "", "a", "", "b", "" }
    assert.same(
      { { "a", "b" } },
      { texts(csv, function() return table.remove(list, 1) end, "[ab]") }
    )
  end)

  it("holds steady in memory, though some matches are kept", function()
    local piece, left, kept = ("x"):rep(999):rep(64, "\n") .. "\n", 300, {}
    local function source()
      left = left - 1
      return left >= 0 and piece or nil
    end
    collectgarbage()
    local before = collectgarbage "count"
    for m in csv:records(source) do
      if m.line % 64 == 0 then kept[#kept + 1] = m end
    end
    collectgarbage()
    assert.equal(300, #kept)
    assert.is_true(collectgarbage "count" - before < 2000)
  end)

  it("decodes a path or an open file as parse_file does, wherever a piece ends", function()
    for shift = 0, 3 do
      local long = ("x"):rep(shift) .. ("é😀"):rep(22000) .. "\r\n"
      local text = long .. "é,b\r\n"
      local forms = { text, "\u{FEFF}" .. text }
      for _, format in ipairs({ "<I2", ">I2", "<I4", ">I4" }) do
        forms[#forms + 1] = widened(text, format)
      end
      for _, bytes in ipairs(forms) do
        support.with_file(bytes, function(path)
          local file <close> = assert(io.open(path, "rb"))
          assert.same({ { long, "é,b\r\n" } }, { texts(csv, path) })
          assert.same({ { long, "é,b\r\n" } }, { texts(csv, file) })
          assert.equal("file", io.type(file))
        end)
      end
    end
    support.with_file(
      "\xFF\xFE\xC3",
      function(path)
        assert.same(
          { { "\xFF", "\xFE", "\xC3" } },
          { texts(peg.compile(".", { encoding = "bytes" }), path) }
        )
      end
    )
  end)

  it("raises a file's faults with its name and the place", function()
    for bytes, message in pairs({
      [widened("a\nb", "<I2") .. "\0\xDC"] = "unpaired surrogate",
      [widened("a\nb", "<I2") .. "c"] = "cut off",
      ["a\nb\xFF\n"] = "not valid UTF-8",
    }) do
      support.with_file(bytes, function(path)
        local list, err = texts(csv, path)
        assert.same(
          { { "a\n" }, "encoding", path, "2:2" },
          { list, err.kind, err.name, place(err) }
        )
        assert.matches(message, err.message, 1, true)
      end)
    end
    support.with_file(
      widened("a,b\nc\n", "<I2"):sub(3),
      function(path) assert.matches("UTF%-16LE without", select(2, texts(csv, path)).message) end
    )
    assert.equal("file", raised(csv.records, csv, "no such file").kind)
    assert.equal("file", select(2, texts(csv, "spec")).kind)
  end)

  it("raises what its source reports or raises", function()
    local source = pieces("a\nb", 3)
    local list, err = texts(csv, function() return source(), "timeout" end)
    assert.same({ { "a\n" }, "file", "2:2" }, { list, err.kind, place(err) })
    assert.matches("timeout", err.message)
    assert.equal("mine", select(2, texts(csv, function() error("mine", 0) end)))
    assert.matches("a string or nil, got number", select(2, texts(csv, os.time)))
  end)

  it("refuses what it cannot read", function()
    assert.matches("path, file or function expected", raised(csv.records, csv, 1))
    assert.matches("zero byte", raised(csv.records, csv, "a\0b"))
    local file = assert(io.open "Makefile")
    local records = csv:records(file)
    file:close()
    assert.matches("closed file", raised(records))
    assert.matches("closed file", raised(csv.records, csv, file))
    local abnf = peg.compile('a = "x"\n', { notation = "abnf" })
    assert.matches("ABNF cannot read a stream", raised(abnf.records, abnf, print))
    local outside = peg.compile("a <- b", { externals = { b = print } })
    assert.matches("'b' needs the whole subject", raised(outside.records, outside, print))
  end)

  it("may be advanced by an action, but not by a guard", function()
    local records
    local function pair(text) return text == "a" and text .. records() or text end
    records = peg.compile("r <- [a-z]"):decoder({ r = as.text(pair) }):records(pieces("abc", 1))
    assert.same({ "ab", "c" }, { records(), records() })
    local function meddle(text) return text ~= "a" or pcall(records) or true end
    records = peg.compile("r <- [a-z]", { guards = { r = meddle } }):records((pieces("abc", 1)))
    assert.matches("stream that is running", raised(records))
  end)

  if not support.is_linux then return end

  it("closes a path when the loop ends in any way", function()
    local function is_open(path)
      local pid = support.read("/proc/self/stat"):match "%d+"
      return support.run("ls -l /proc/" .. pid .. "/fd"):find(path, 1, true) ~= nil
    end
    support.with_file('a\nb\n"', function(path)
      for _ in csv:records(path) do -- luacheck: ignore 512
        assert.is_true(is_open(path))
        break
      end
      assert.is_false(is_open(path))
      raised(function()
        for _ in csv:records(path) do
          error "stop"
        end
      end)
      assert.is_false(is_open(path))
      local records = csv:records(path)
      assert.equal("b\n", records() and records().text)
      assert.equal("mismatch", raised(records).kind)
      assert.is_false(is_open(path))
      assert.is_nil(records())
    end)
  end)

  it("gives a pipe's records while its writer waits for an answer", function()
    support.with_file("", function(reserved)
      local fifo = reserved .. ".fifo"
      assert(select(2, support.run("mkfifo " .. fifo)))
      local long = "head -c 3002368 /dev/zero | tr '\\0' x | sed 's/x$/;/'"
      local script = "exec 3<%s; printf 'head\\na;'; read x <&3; %s; read x <&3; printf 'b;'"
      local pipe <close> = assert(io.popen(script:format(fifo, long)))
      local answers <close> = assert(io.open(fifo, "r+"))
      local lengths = { #pipe:read "l" }
      for m in peg.compile("[a-z]* ';'"):records(pipe) do
        lengths[#lengths + 1] = #m.text
        answers:write("\n"):flush()
      end
      os.remove(fifo)
      assert.same({ 4, 2, 3002368, 2 }, lengths)
    end)
  end)

  it("is summed by examples/sum.lua", function()
    local line = "printf %s | %s examples/sum.lua price"
    local function sum(text) return support.run(line:format(support.quote(text), support.lua)) end
    assert.same({ "5.5\n", true }, { sum 'item,price\r\n"a\n""b""",2\nc,"3.5"' })
    assert.same({ "row 2 has no number under 'price'\n", false }, { sum "price\nx\n" })
    assert.matches("subject:2:2: ", (sum 'price\n1"\n'))
  end)
end)
