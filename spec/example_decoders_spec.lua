-- The decoders in examples/.

describe("examples/access_log.lua", function()
  it("makes a record of a line, with or without its last two fields", function()
    local log = dofile "examples/access_log.lua"
    local line = '192.0.2.7 - ada [21/Dec/2026:10:00:00 +0000] "GET /a?b HTTP/1.1" 304 -'
    assert.same({
      host = "192.0.2.7",
      user = "ada",
      time = "21/Dec/2026:10:00:00 +0000",
      method = "GET",
      path = "/a?b",
      version = "HTTP/1.1",
      status = 304,
      bytes = 0,
    }, log:parse(line))
    assert.equal("curl/8", log:parse(line .. ' "-" "curl/8"').agent)
    assert.is_nil(log:match "not a log line")
  end)
end)

describe("examples/csv.lua", function()
  it("gives rows, with the quotes undone", function()
    local csv = dofile "examples/csv.lua"
    assert.same(
      { { "a", 'say "hi",\nthen go', "" }, { "1" } },
      csv:parse 'a,"say ""hi"",\nthen go",\r\n1\n'
    )
    assert.same({}, csv:parse "")
    assert.matches("never closed", select(2, csv:parse 'a,"b').hint)
  end)
end)

describe("examples/lexer.lua", function()
  it(
    "gives tokens with their places",
    function()
      assert.same({
        { kind = "keyword", text = "if", line = 1, column = 1 },
        { kind = "name", text = "iffy", line = 1, column = 4 },
        { kind = "operator", text = "<=", line = 2, column = 1 },
        { kind = "number", text = "1.5", line = 2, column = 4 },
      }, dofile("examples/lexer.lua"):parse "if iffy # note\n<= 1.5")
    end
  )
end)

describe("examples/syntax_tree.lua", function()
  it("gives a tree in which subtraction groups to the left", function()
    local difference = { kind = "subtract", line = 2, { kind = "subtract", line = 2, "n", 1 }, 2 }
    local loop =
      { kind = "loop", line = 1, "n", { kind = "assignment", line = 2, "n", difference } }
    assert.same(
      { kind = "program", line = 1, loop },
      dofile("examples/syntax_tree.lua"):parse "while (n) {\n n = n - 1 - 2; }"
    )
  end)
end)
