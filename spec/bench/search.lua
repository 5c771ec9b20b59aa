-- A decoder's gmatch beside the better of LPeg and string.gmatch. Each collects every match.
local inputs = require "spec.bench.inputs"
local lpeg = require "lpeg"
local measure = require "spec.bench.measure"
local peg = require "peg"

local P, R, S = lpeg.P, lpeg.R, lpeg.S

local SEARCHES = {
  {
    name = "numbers",
    expression = "[0-9]+ '.'? [0-9]*",
    lua = "%d+%.?%d*",
    lpeg = R "09" ^ 1 * P "." ^ -1 * R "09" ^ 0,
    first = R "09",
  },
  {
    name = "URLs",
    expression = "'http' 's'? '://' [a-zA-Z0-9./_?=&#~%-]+",
    lua = "https?://[%w./_?=&#~%%-]+",
    lpeg = "http" * P "s" ^ -1 * "://" * (R("az", "AZ", "09") + S "./_?=&#~%-") ^ 1,
    first = P "h",
  },
  { name = "a keyword", expression = "'return'", lua = "return", lpeg = P "return", first = P "r" },
}

local function contest(search, text)
  local skip = (1 - search.first) ^ 0
  local pattern = lpeg.Ct(skip * ((lpeg.C(search.lpeg) + 1) * skip) ^ 0)
  local function with_lpeg() return pattern:match(text) end
  local function with_string()
    local found = {}
    for piece in text:gmatch(search.lua) do
      found[#found + 1] = piece
    end
    return found
  end
  local wanted = table.concat(with_string(), " ")
  assert(table.concat(with_lpeg(), " ") == wanted, "LPeg finds something else")

  local function ours(engine)
    local decoder = peg.compile(search.expression, { engine = engine }):decoder()
    local function with_peg()
      local found = {}
      for piece in decoder:gmatch(text) do
        found[#found + 1] = piece
      end
      return found
    end
    assert(table.concat(with_peg(), " ") == wanted, "peg finds something else")
    return with_peg
  end
  local name = ("%s (%d found)"):format(search.name, #with_string())
  return {
    name = name,
    text = text,
    ours = ours,
    peer = measure.better_of({ with_lpeg, with_string }),
  }
end

return function()
  local text, contests = inputs.text "manual", {}
  for i, search in ipairs(SEARCHES) do
    contests[i] = contest(search, text)
  end
  local title = "Searching Perl's manual (%.1f MB), beside the better of LPeg and string.gmatch"
  measure.beside(title:format(#text / 1e6), "peer", contests)
end
