-- Writes a random grammar in its notation, with the options that compile it.
local reference = require "spec.random.reference"

local function escape(g, code)
  if code < 0x7F and string.char(code):find "[%w #]" then return string.char(code) end
  if g.encoding == "bytes" then return ("\\x%02X"):format(code) end
  if code > 0x7F and code < 0x10FFFF then return utf8.char(code) end
  return (g.notation == "pegged" and "\\U%08X" or "\\u{%02X}"):format(code)
end

local function quoted(g, codes)
  local characters = {}
  for i, code in ipairs(codes) do
    characters[i] = escape(g, code)
  end
  return '"' .. table.concat(characters) .. '"'
end

local writers = {}

local function write(g, e)
  local parts = {}
  for i, part in ipairs(e) do
    parts[i] = write(g, part)
  end
  return writers[e.kind] and writers[e.kind](g, e, parts) or e.kind:upper()
end

function writers.literal(g, e)
  if not e.fold then return quoted(g, e.codes) end
  return g.notation == "pest" and "^" .. quoted(g, e.codes) or quoted(g, e.codes) .. "i"
end

function writers.set(g, e)
  local ranges = {}
  for i, range in ipairs(e.ranges) do
    local first, last = escape(g, range[1]), escape(g, range[2])
    if g.notation == "pest" then return ("'%s'..'%s'"):format(first, last) end
    ranges[i] = first == last and first or first .. "-" .. last
  end
  return ("[%s%s]%s"):format(e.negated and "^" or "", table.concat(ranges), e.fold and "i" or "")
end

function writers.repetition(_, e, parts)
  if not e.max and e.min <= 1 then return parts[1] .. (e.min == 0 and "*" or "+") end
  if e.min == e.max then return ("%s{%d}"):format(parts[1], e.min) end
  return ("%s{%s,%s}"):format(parts[1], e.min > 0 and e.min or "", e.max or "")
end

function writers.sequence(g, _, parts)
  return table.concat(parts, g.notation == "pest" and " ~ " or " ")
end

function writers.choice(g, _, parts)
  return table.concat(parts, g.notation == "pest" and " | " or " / ")
end

function writers.longest(_, _, parts) return table.concat(parts, " | ") end

function writers.any(g) return g.notation == "pest" and "ANY" or "." end

function writers.empty() return '""' end

function writers.call(_, e, parts)
  return e.name .. (e[1] and "(" .. table.concat(parts, ", ") .. ")" or "")
end

function writers.behind(g, e, parts) return "BEHIND(" .. writers.choice(g, e, parts) .. ")" end

function writers.group(_, _, parts) return "(" .. parts[1] .. ")" end

function writers.optional(_, _, parts) return parts[1] .. "?" end

function writers.commit(_, e, parts) return parts[1] .. "^" .. e.name end

function writers.ahead(_, _, parts) return "&" .. parts[1] end

function writers.not_ahead(_, _, parts) return "!" .. parts[1] end

function writers.shape(_, e, parts) return e.prefix .. parts[1] end

function writers.tag(_, e, parts) return ("#%s = %s"):format(e.name, parts[1]) end

function writers.push(_, _, parts) return "PUSH(" .. parts[1] .. ")" end

function writers.push_literal(g, e) return "PUSH_LITERAL(" .. quoted(g, e.codes) .. ")" end

function writers.peek_slice(_, e) return ("PEEK[%s..%s]"):format(e.from or "", e.to or "") end

local function definition(g, rule, parameters)
  local head, body = rule.name .. (parameters or ""), write(g, rule.body)
  if g.notation == "pest" then return ("%s = %s{ %s }"):format(head, rule.modifier, body) end
  return ("%s %s %s"):format(head, rule.arrow or "<-", body)
end

local render

local function add_composition(g, lines, options)
  for _, template in ipairs(g.templates) do
    lines[#lines + 1] = definition(g, template, "(x, y)")
  end
  for _, rule in ipairs(g.rules) do
    if rule.guard then
      options.guards = options.guards or {}
      options.guards[rule.name] = rule.guard
    end
  end
  options.word = g.word and "[a-z]"
  options.externals = g.external and { run = reference.external }
  -- The fuzzers' seeds, which have no imports, are written where the module is not built.
  options.import = g.import and { lib = require("peg").compile(render(g.import)) }
end

function render(g)
  local lines, keep = { g.notation == "pegged" and "Random:" or nil }, {}
  local options = { notation = g.notation, encoding = g.encoding }
  for _, rule in ipairs(g.rules) do
    lines[#lines + 1] = definition(g, rule)
    if rule.left_out then
      options.keep = keep
    elseif rule.modifier ~= "_" then
      keep[#keep + 1] = rule.name
    end
  end
  add_composition(g, lines, options)
  return table.concat(lines, "\n"), options
end

return render
