-- Everyday jobs, from text to Lua values, beside the better of LPeg and the string library.
local inputs = require "spec.bench.inputs"
local lpeg = require "lpeg"
local measure = require "spec.bench.measure"
local peg = require "peg"

local P, R, S, V = lpeg.P, lpeg.R, lpeg.S, lpeg.V
local C, Cc, Cg, Cp, Cs, Ct = lpeg.C, lpeg.Cc, lpeg.Cg, lpeg.Cp, lpeg.Cs, lpeg.Ct
local as = peg.as

local DIGITS, NAME = R "09" ^ 1, (R("az", "AZ") + "_") * (R("az", "AZ", "09") + "_") ^ 0

-- Each job has a grammar with its actions, and `run(matcher)` for a decoder or an LPeg pattern.
local jobs = {}

local function on_each(subjects)
  return function(matcher)
    local match = matcher.match
    for i = 2, #subjects do
      match(matcher, subjects[i])
    end
    return { match(matcher, subjects[1]) }
  end
end

local function on_all(text)
  return function(matcher) return matcher:match(text) end
end

function jobs.version()
  local versions = {}
  for i = 1, 20000 do
    versions[i] = ("%d.%d.%d"):format(i % 7, i % 31, i % 113)
  end
  return {
    name = "three fields of a version",
    text = table.concat(versions),
    grammar = "version <- part '.' part '.' part   part <- [0-9]+",
    actions = { part = as.text() },
    run = on_each(versions),
    lpeg = C(DIGITS) * "." * C(DIGITS) * "." * C(DIGITS),
    string = function()
      local match, pattern = string.match, "^(%d+)%.(%d+)%.(%d+)"
      for i = 2, #versions do
        match(versions[i], pattern)
      end
      return { match(versions[1], pattern) }
    end,
  }
end

function jobs.record()
  local text, lines = inputs.text "characters", {}
  for line in text:gmatch "[^\n]+" do
    lines[#lines + 1] = line
  end
  local function field(key) return Cg((1 - P ";") ^ 0, key) * ";" end
  local function to_record(line)
    local code, name, category, class = line:match "^([^;]*);([^;]*);([^;]*);(%d+)"
    return { code = code, name = name, category = category, class = tonumber(class) }
  end
  return {
    name = "a line to a record",
    text = text,
    grammar = [[
      line <- code ';' name ';' category ';' class
      code <- [^;]*   name <- [^;]*   category <- [^;]*   class <- [0-9]+
    ]],
    actions = { line = as.record(), class = as.number() },
    run = on_each(lines),
    lpeg = Ct(field "code" * field "name" * field "category" * Cg(DIGITS / tonumber, "class")),
    string = function()
      for i = 2, #lines do
        to_record(lines[i])
      end
      return { to_record(lines[1]) }
    end,
  }
end

function jobs.csv()
  local text = inputs.text "vendors"
  local cell = '"' * Cs((P '""' / '"' + (1 - P '"') ^ 1) ^ 0) * '"' + C((1 - S ",\r\n") ^ 0)
  return {
    name = "a CSV file to rows",
    text = text,
    grammar = [[
      rows <- row*   row <- cell (',' cell)* '\r'? '\n'   cell <- '"' quoted '"' / plain
      quoted <- ([^"] / quote)*   quote <- '""'   plain <- [^,\r\n]*
    ]],
    actions = {
      rows = as.list(),
      row = as.list(),
      quoted = as.substitute(),
      quote = as.const '"',
      plain = as.text(),
    },
    run = on_all(text),
    lpeg = Ct(Ct(cell * ("," * cell) ^ 0 * P "\r" ^ -1 * "\n") ^ 0),
  }
end

function jobs.names()
  local text = inputs.text "penlight"
  local function count(names)
    local counts = {}
    for name in names do
      counts[name] = (counts[name] or 0) + 1
    end
    return counts
  end
  return {
    name = "counting names with gmatch",
    text = text,
    grammar = "[a-zA-Z_] [a-zA-Z0-9_]*",
    run = function(decoder) return count(decoder:gmatch(text)) end,
    string = function() return count(text:gmatch "[%a_][%w_]*") end,
  }
end

function jobs.rewrite()
  local text = inputs.text "penlight"
  local pattern = Cs((C(NAME) * "." * C(NAME) / "%1['%2']" + NAME + 1) ^ 0)
  return {
    name = "rewriting with gsub",
    text = text,
    grammar = "field <- name '.' name   name <- [a-zA-Z_] [a-zA-Z0-9_]*",
    actions = { name = as.text() },
    run = function(matcher)
      return matcher == pattern and pattern:match(text) or (matcher:gsub(text, "%1['%2']"))
    end,
    lpeg = pattern,
    string = function() return (text:gsub("([%a_][%w_]*)%.([%a_][%w_]*)", "%1['%2']")) end,
  }
end

function jobs.tree()
  local text = inputs.text("penlight"):gsub("[^%w_()]", " "):gsub("%b()", "{%0}"):gsub("[()]", " ")
  local function node(kind, p) return Ct(Cg(Cc(kind), "kind") * Cg(Cp(), "at") * p) end
  local atoms = node("name", Cg(NAME, "text")) + node("number", Cg(DIGITS, "text"))
  local leaf = as.node({ kind = "rule", at = "start", text = "text" })
  return {
    name = "tokens, in a tree of tables",
    text = text,
    grammar = [[
      list <- (' '+ / name / number / '{' list '}')*
      name <- [a-zA-Z_] [a-zA-Z0-9_]*   number <- [0-9]+
    ]],
    actions = { list = as.node({ kind = "rule", at = "start" }), name = leaf, number = leaf },
    run = on_all(text),
    lpeg = P({ node("list", (P " " ^ 1 + atoms + "{" * V(1) * "}") ^ 0) }),
  }
end

local function contest(job)
  local peers = { job.string }
  if job.lpeg then peers[#peers + 1] = function() return job.run(job.lpeg) end end
  local function ours(engine)
    local decoder = peg.compile(job.grammar, { engine = engine }):decoder(job.actions)
    for _, peer in ipairs(peers) do
      assert(measure.are_same(job.run(decoder), peer()), job.name .. ": the values differ")
    end
    return function() return job.run(decoder) end
  end
  return { name = job.name, text = job.text, ours = ours, peer = measure.better_of(peers) }
end

return function()
  local contests = {}
  for i, name in ipairs({ "version", "record", "csv", "names", "rewrite", "tree" }) do
    contests[i] = contest(jobs[name]())
  end
  measure.beside("From text to values, beside the better of LPeg and strings", "peer", contests)
end
