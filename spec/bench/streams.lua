-- Streams: a long one beside the same text held whole, one long record, and CSV rows beside LPeg.
-- The argument is the gigabytes of the long stream.
local inputs = require "spec.bench.inputs"
local lpeg = require "lpeg"
local measure = require "spec.bench.measure"
local peg = require "peg"
local support = require "spec.support"

local as = peg.as

local LOG = [[
  entry  <- [0-9:T-]+ ' ' [A-Z]+ ' ' [^ ]+ ' ' status ' ' [^\n]* '\n'
  status <- [0-9]+
]]

local function log_lines(count)
  local lines = {}
  for i = 1, count do
    local line =
      "2026-03-01T10:%02d:%02d GET /items/%d %d took %d ms for a reader on the way home\n"
    lines[i] = line:format(i // 60 % 60, i % 60, i * 7919, 200 + i % 3 * 100, i % 977)
  end
  return table.concat(lines)
end

-- A source that gives `text` so many times, in pieces of `size` bytes that ignore its lines.
local function repeated(text, times, size)
  local pieces, given = {}, 0
  for from = 1, #text, size do
    pieces[#pieces + 1] = text:sub(from, from + size - 1)
  end
  return function()
    given = given + 1
    return given <= times * #pieces and pieces[(given - 1) % #pieces + 1] or nil
  end
end

local function total(...)
  local sum = 0
  for value in ... do
    sum = sum + value
  end
  return sum
end

local function peak_memory()
  local kilobytes = tonumber(support.read("/proc/self/status"):match "VmHWM:%s*(%d+)")
  return ("%.1f MB"):format(kilobytes * 1024 / 1e6)
end

-- This comes first, while the process's peak is still its own.
local function long_stream(gigabytes)
  local LINES = 10000
  local text = log_lines(LINES)
  local times = math.ceil(gigabytes * 1e9 / #text)
  local d = peg.compile(LOG):decoder({ status = as.number() })
  local start = os.clock()
  local sum = total(d:records(repeated(text, times, 65536)))
  local seconds = os.clock() - start
  assert(sum == times * total(d:gmatch(text)), "the values differ")
  local last
  for m in peg.compile("([^\n]* '\n'){100}"):records(repeated(text, times, 65536)) do
    last = m
  end
  assert(last.stop == times * #text and last.line == times * LINES - 99, "the last place is wrong")
  measure.heading(("A log of %.2f GB from a function"):format(last.stop / 1e9))
  measure.row("d:records", ("%.0f MB/s"):format(last.stop / seconds / 1e6))
  measure.row("peak memory", peak_memory())
end

local function beside_gmatch()
  local part = log_lines(10000)
  local text = part:rep(10)
  measure.heading("The same log beside the text held whole", "d:gmatch", "d:records", "")
  for _, engine in ipairs(support.engines) do
    local d = peg.compile(LOG, { engine = engine }):decoder({ status = as.number() })
    local best = measure.race({
      function() return total(d:gmatch(text)) end,
      function() return total(d:records(repeated(part, 10, 65536))) end,
    })
    local whole, streamed = measure.speed(text, best[1]), measure.speed(text, best[2])
    measure.row(engine, whole, streamed, measure.times(best[1] / best[2]))
  end
end

local function long_record(gigabytes)
  local g, piece = peg.compile "[a-z]* !.", ("x"):rep(4096)
  measure.heading "One record, in pieces of 4 KB"
  for _, megabytes in ipairs({ 25, 50, 100 }) do
    local count = math.ceil(megabytes * 1e6 * math.min(gigabytes, 1) / #piece)
    local length = count * #piece
    local function job() assert(g:records(repeated(piece, count, #piece))().stop == length) end
    local seconds = measure.race({ job }, math.min(measure.rounds, 3))[1]
    measure.row(("%.0f MB"):format(length / 1e6), measure.milliseconds(seconds))
  end
end

local ROW = [[
  row     <- field (',' field)* '\r'? '\n'
  field   <- '"' (plain '"' !'"' / escaped '"') / bare
  plain   <- [^"]*
  escaped <- [^"]* ('""' [^"]*)*
  bare    <- [^,"\r\n]*
]]

local function lpeg_row()
  local quoted = '"' * lpeg.Cs(((1 - lpeg.P '"') ^ 1 + lpeg.P '""' / '"') ^ 0) * '"'
  local field = quoted + lpeg.C((1 - lpeg.S ',"\r\n') ^ 0)
  return lpeg.Ct(field * ("," * field) ^ 0) * lpeg.P "\r" ^ -1 * -1
end

-- io.lines cannot take a row that holds a line break, so those are left out.
local function csv_rows()
  local pattern, lines = lpeg_row(), {}
  for line in inputs.text("vendors"):gmatch "([^\n]*)\n" do
    if pattern:match(line) then lines[#lines + 1] = line .. "\n" end
  end
  local text = table.concat(lines)
  lines = nil -- luacheck: ignore 311
  support.with_file(text, function(path)
    local function peer()
      local bytes = 0
      for line in io.lines(path) do
        local row = pattern:match(line)
        bytes = bytes + #row[#row]
      end
      return bytes
    end
    local function ours(engine)
      local d = peg.compile(ROW, { engine = engine }):decoder({
        row = as.list(),
        plain = as.text(),
        escaped = as.text(function(field) return (field:gsub('""', '"')) end),
        bare = as.text(),
      })
      local function job()
        local bytes = 0
        for row in d:records(path) do
          bytes = bytes + #row[#row]
        end
        return bytes
      end
      assert(job() == peer(), "the rows differ")
      return job
    end
    local workload = { name = "oui.csv", text = text, ours = ours, peer = peer }
    measure.beside("CSV rows from a file, as tables", "lines + LPeg", { workload })
  end)
end

return function(argument)
  local gigabytes = tonumber(argument) or 5
  long_stream(gigabytes)
  beside_gmatch()
  csv_rows()
  long_record(gigabytes)
end
