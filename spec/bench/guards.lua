-- One call of a Lua function for each token, beside LPeg's Cmt and P(function).
local lpeg = require "lpeg"
local measure = require "spec.bench.measure"
local peg = require "peg"

local C, Cmt, P, R = lpeg.C, lpeg.Cmt, lpeg.P, lpeg.R

local function joined(count, separator, make)
  local items = {}
  for i = 1, count do
    items[i] = make(i)
  end
  return table.concat(items, separator)
end

local function contest(name, text, pattern, source, options)
  local function peer() return pattern:match(text) end
  assert(peer() == #text + 1, "LPeg stops early")
  local function ours(engine)
    options.engine = engine
    local g = peg.compile(source, options)
    local function job() return g:scan(text) end
    assert(job() == #text + 1, "peg stops early")
    return job
  end
  return { name = name, text = text, ours = ours, peer = peer }
end

local function octets()
  local octet = Cmt(C(R "09" ^ 1), function(_, _, digits) return tonumber(digits) < 256 end)
  return contest(
    "a guard on each number",
    joined(300000, ".", function(i) return i * 7 % 256 end),
    octet * ("." * octet) ^ 0,
    "all <- octet ('.' octet)*  octet <- [0-9]+",
    { guards = { octet = function(digits) return tonumber(digits) < 256 end } }
  )
end

local function netstrings()
  local function counted(subject, position)
    local length, first = subject:match("^(%d+):()", position)
    return length and first + tonumber(length)
  end
  return contest(
    "an external for each string",
    joined(100000, "", function(i) return ("%d:%s,"):format(i % 20, ("x"):rep(i % 20)) end),
    (P(counted) * ",") ^ 0,
    "all <- (counted ',')*",
    { externals = { counted = counted } }
  )
end

return function()
  measure.beside(
    "A Lua function for each token, beside LPeg's Cmt",
    "LPeg",
    { octets(), netstrings() }
  )
end
