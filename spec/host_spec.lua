-- The module inside other programs: their signals, threads, allocators and locales.
local support = require "spec.support"

local run = support.run_in_host

describe("a signal's handler", function()
  for _, engine in ipairs(support.engines) do
    it("runs in the middle of a match on the " .. engine .. " engine, which goes on", function()
      local script = [[
        local g = peg.compile("A <- '(' A ')' / 'x'", { engine = %q })
        local deep = ("("):rep(100000) .. "x" .. (")"):rep(100000)
        host.on_signal(function()
          print(debug.getinfo(3, "f").func == g.parse, g:parse(deep).stop)
        end)
        local done, m = host.pcall_signalled(host.SIGUSR1, g.parse, g, deep)
        print(done, m.stop, #m:all "A")
        host.on_signal(function() error("enough", 0) end)
        print(host.pcall_signalled(host.SIGUSR1, g.parse, g, ("("):rep(2000000)))
      ]]
      assert.equal(
        "true\t200001\ntrue\t200001\t100001\nfalse\tenough\n",
        run(script:format(engine))
      )
    end)
  end

  it("may match with the ABNF grammar that it has interrupted", function()
    local output = run [[
      local g = peg.compile('a = "(" *a ")" / 1*"x" "x"\n', { notation = "abnf" })
      local function nest(depth) return ("("):rep(depth) .. "xxx" .. (")"):rep(depth) end
      local deep = nest(30000)
      host.on_signal(function()
        print(debug.getinfo(3, "f").func == g.parse, g:parse(nest(20000)).stop, g:accepts "(x)")
      end)
      local done, m = host.pcall_signalled(host.SIGUSR1, g.parse, g, deep)
      print(done, m.stop, #m:all "a")
    ]]
    assert.equal("true\t40003\tfalse\ntrue\t60003\t30001\n", output)
  end)

  it("runs when a coroutine is reading a file, as Ctrl-C does", function()
    support.with_file(("x\n"):rep(300000), function(path)
      local script = [[
        local g, path = peg.compile "'x\\n'", %q
        print(host.pcall_signalled(host.SIGINT, coroutine.wrap(g.parse_file), g, path))
        host.on_signal(function() error("enough", 0) end)
        local count = 0
        print(pcall(coroutine.wrap(function()
          host.raise(host.SIGUSR1)
          for _ in g:records(path) do count = count + 1 end
        end)))
        print(count)
      ]]
      assert.matches("^false\t[^\n]*interrupted!\nfalse\tenough\n0\n$", run(script:format(path)))
    end)
  end)
end)

describe("a host", function()
  it("may keep other threads busy, which timeout does not count", function()
    local output = run [[
      local g = peg.compile("A <- '(' A ')' / 'x'", { timeout = 0.25 })
      local deep, before = ("("):rep(100000) .. "x" .. (")"):rep(100000), os.clock()
      print(host.pcall_crowded(0.3, g.scan, g, deep))
      print(os.clock() - before >= 0.3)
    ]]
    assert.equal("true\t200002\ntrue\n", output)
  end)

  it("may set its allocator after it has loaded the module", function()
    local output = run [[
      local g, deep = peg.compile "A <- '(' A ')' / 'x'", ("("):rep(100000)
      print(host.pcall_capped(g.scan, g, deep))
      print(g:scan(deep), g:scan "(x)")
    ]]
    assert.equal("false\tnot enough memory\nnil\t4\n", output)
  end)
end)

describe("a thread with 128 KB of stack", function()
  if support.is_sanitized then return pending "has too little for the sanitizers' frames" end

  local function on_small_stack(script, preparation)
    return run(
      ("%s print(host.on_stack(128, function() %s end))"):format(preparation or "", script)
    )
  end

  for _, engine in ipairs(support.engines) do
    it(
      "matches a deep subject on the " .. engine .. " engine, with a guard at the bottom",
      function()
        local script = [[
        local deep = ("("):rep(50000) .. "x" .. (")"):rep(50000)
        local inner = peg.compile("A <- '(' A ')' / 'x'", { engine = %q })
        local function check() return inner:accepts(deep) end
        local options = { engine = inner.engine, guards = { X = check } }
        local g = peg.compile("A <- '(' A ')' / X  X <- 'x'", options)
        local value = g:decoder({ A = peg.as.list() }):parse(deep)
        return #g:parse(deep):all "A", #value, select(2, g:parse(deep:sub(1, -2))).position
      ]]
        assert.equal("50001\t1\t100001\n", on_small_stack(script:format(engine)))
      end
    )
  end

  it("compiles every program for expressions that nest as deeply as they may", function()
    local preparation = [[
      local grammars = {
        peg.compile("a <- " .. ("!"):rep(990) .. "'x' ."),
        peg.compile("a <- " .. ("&("):rep(490) .. "'x'" .. (")"):rep(490) .. " ."),
        peg.compile("a <- " .. ("('x' / 'y' "):rep(330) .. (")+"):rep(330)),
      }
    ]]
    local script = [[
      local count = 0
      for _, g in ipairs(grammars) do
        local long = ("x"):rep(100000) .. "?"
        count = count + #select(2, g:recover(long)) + (g:apply "x" and 1 or 0) + #g:match "x".text
      end
      return count
    ]]
    assert.equal("9\n", on_small_stack(script, preparation))
  end)

  it("matches ABNF that nests as deeply as it may", function()
    local preparation = [=[
      local function nest(open, close, depth)
        local text = "b = a\na = " .. open:rep(depth) .. '*"x" "x"' .. close:rep(depth) .. "\n"
        return peg.compile(text, { notation = "abnf" })
      end
      local options, counts = nest("[", "]", 990), nest('1*2("y" ', ")", 490)
    ]=]
    local script = 'return options:parse("xx", "a").stop, counts:parse(("y"):rep(490) .. "x").stop'
    local output = on_small_stack(script, preparation)
    assert.equal("2\t491\n", output)
  end)

  it("reads and compares tables that nest as deeply as they may", function()
    local preparation = [[
      local function nest(depth)
        local value = 1
        for i = 1, depth do value = i % 2 == 0 and { value } or { key = value } end
        return value
      end
      local terminal = peg.compile { kind = "terminal", value = nest(995) }
    ]]
    local script = [[
      local twice = peg.compile "a = { PUSH(ANY) ~ POP }"
      local _, err = pcall(peg.compile, { kind = "terminal", value = nest(2000) })
      return terminal:accepts { nest(995) }, terminal:accepts { nest(993) },
        twice:accepts { nest(995), nest(995) }, twice:accepts { nest(995), nest(993) },
        #terminal:match({ nest(995) }):tojson(), err.message:match "nested too deeply"
    ]]
    local output = on_small_stack(script, preparation)
    assert.matches("^true\tfalse\ttrue\tfalse\t%d+\tnested too deeply\n$", output)
  end)
end)

describe("what the module writes", function()
  local SCRIPT = [[
    assert(os.setlocale(%q))
    local as = peg.as
    local function say(...) io.write(table.concat({ ... }, " "), "\n") end
    local element = { B = 0.1, a = 1 / 3, ["é"] = 1e-7, Z = -2.5e300, [1.5] = true }
    local g = peg.compile [=[{ "kind": "grammar", "rules": {
      "b": { "kind": "terminal", "value": { "B": 1.5, "a": 0.1, "Z": 2 } },
      "Z": { "kind": "range", "from": 0.5, "to": 2.25 } } }]=]
    say(peg.compile("."):match({ element }):tojson(), g:format(), tostring(g:totable()))
    say(tostring(select(2, g:match({ 7.5 }, "Z"))), tostring(select(2, g:match({ element }, "b"))))
    say(select(2, pcall(peg.compile, ".", { timeout = -0.5 })):match "option.*")
    say(tostring(select(2, g:parse_file "no such file")))
    local slow = peg.compile("('x' 'y'?)*", { timeout = 1.5e-9 })
    say(select(2, slow:scan(("x"):rep(5000000))).message)
    local number = peg.compile("n <- .*"):decoder { n = as.number() }
    print(number:parse "0.250000000000000000000000" == 0.25, (pcall(number.parse, number, "1,5")))
    say(number:gsub("2.5", "%%1"), (peg.compile("."):gsub("a", function() return 0.5 end)))
  ]]

  -- A comma and a point of two bytes, each with its own order of letters.
  for _, locale in ipairs({ "de_DE", "ps_AF" }) do
    it("is the same under the locale " .. locale, function()
      support.with_file("", function(reserved)
        local folder = reserved .. ".locales"
        local make = "mkdir %s && LD_PRELOAD= localedef -f UTF-8 -i %s %s/test"
        local _, made = support.run(make:format(folder, locale, folder))
        local output = made and run(SCRIPT:format "test", "LOCPATH=" .. folder)
        support.run("rm -r " .. folder)
        if not made then return pending "needs the sources of glibc's locales" end
        assert.matches('"1.5":true,"B":0.1,"Z":-2.5e+300,"a":0.33333333333333331', output, 1, true)
        assert.matches("true\tfalse\n2.5 0.5\n$", output)
        assert.equal(run(SCRIPT:format "C"), output)
      end)
    end)
  end
end)
