-- Timing and reporting, for every section of the benchmark.
--
-- A time is CPU time: the best of several rounds, in which the rivals take turns. It includes
-- collecting the garbage that a round made. BENCH_ROUNDS changes the number of rounds.
local support = require "spec.support"

local measure = {}

measure.rounds = tonumber(os.getenv "BENCH_ROUNDS") or 9

local SHORTEST_ROUND = 0.02

-- The seconds that one call takes, over enough calls for the clock to tell.
function measure.seconds(job)
  collectgarbage()
  local start, calls = os.clock(), 0
  repeat
    local batch = calls // 2 + 1
    for _ = 1, batch do
      job()
    end
    calls = calls + batch
  until os.clock() - start >= SHORTEST_ROUND
  collectgarbage()
  return (os.clock() - start) / calls
end

-- The best time of each job. A job is a function, or `{ time = f }` if `f` times a round itself.
function measure.race(jobs, rounds)
  local best = {}
  for _ = 1, rounds or measure.rounds do
    for i, job in ipairs(jobs) do
      local seconds = type(job) == "table" and job.time() or measure.seconds(job)
      best[i] = math.min(best[i] or math.huge, seconds)
    end
  end
  return best
end

-- A job whose time is that of the quickest of several.
function measure.better_of(jobs)
  return { time = function() return math.min(table.unpack(measure.race(jobs, 1))) end }
end

local function holds(whole, part)
  if type(whole) ~= "table" or type(part) ~= "table" then return whole == part end
  for key, value in pairs(part) do
    if not holds(whole[key], value) then return false end
  end
  return true
end

function measure.are_same(a, b) return holds(a, b) and holds(b, a) end

function measure.geometric_mean(ratios)
  local sum = 0
  for _, ratio in ipairs(ratios) do
    sum = sum + math.log(ratio)
  end
  return math.exp(sum / #ratios)
end

function measure.speed(text, seconds) return ("%.0f MB/s"):format(#text / seconds / 1e6) end

function measure.milliseconds(seconds) return ("%.2f ms"):format(seconds * 1e3) end

function measure.times(ratio) return ("%.2fx"):format(ratio) end

function measure.row(label, ...)
  local line = ("%-32s" .. ("%13s"):rep(select("#", ...))):format(label, ...)
  print((line:gsub(" +$", "")))
end

function measure.heading(title, ...)
  print("\n" .. title .. "\n" .. ("-"):rep(#title))
  if ... then measure.row("", ...) end
end

-- Prints a table of `workloads`, each `{ name, text, ours, peer }`: the speed of the job `peer`,
-- then that of `ours(engine)` on each engine and how many times as fast it is.
function measure.beside(title, peer_name, workloads)
  local columns, ratios, means = { peer_name }, {}, { "" }
  for i, engine in ipairs(support.engines) do
    columns[2 * i], columns[2 * i + 1], ratios[i] = engine, "", {}
  end
  measure.heading(title, table.unpack(columns))
  for _, workload in ipairs(workloads) do
    local jobs = { workload.peer }
    for i, engine in ipairs(support.engines) do
      jobs[i + 1] = workload.ours(engine)
    end
    local best = measure.race(jobs)
    local cells = { measure.speed(workload.text, best[1]) }
    for i in ipairs(support.engines) do
      local ratio = best[1] / best[i + 1]
      table.insert(ratios[i], ratio)
      cells[2 * i], cells[2 * i + 1] =
        measure.speed(workload.text, best[i + 1]), measure.times(ratio)
    end
    measure.row(workload.name, table.unpack(cells))
  end
  for i in ipairs(support.engines) do
    means[2 * i], means[2 * i + 1] = "", measure.times(measure.geometric_mean(ratios[i]))
  end
  measure.row("geometric mean", table.unpack(means))
end

return measure
