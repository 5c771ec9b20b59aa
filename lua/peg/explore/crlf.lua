-- Writes translated rules in crlf form, as Lua tables or as JSON text.
local core = require "peg.core"
local display = require "peg.explore.display"
local json = require "peg.json"
local model = require "peg.explore.model"

local crlf = {}

local MAX_INDENT = 40

-- The name of each kind, and the field that holds its parts.
local FORMS = {
  empty = { "empty" },
  fail = { "fail" },
  any = { "anything" },
  value = { "terminal" },
  interval = { "range" },
  call = { "rule" },
  sequence = { "sequence", "of" },
  choice = { "alternative", "of" },
  unless = { "negation", "next" },
  ahead = { "suffix", "expr" },
  optional = { "optional", "expr" },
  loop = { "star", "expr" },
}

---@param value any
---@return any
local function deep_copy(value)
  if type(value) ~= "table" or value == core.null then return value end
  local copy = {}
  for key, item in pairs(value) do
    copy[key] = deep_copy(item)
  end
  return copy
end

---@param e peg.Expression
---@return table
local function to_node(e)
  local kind, field = table.unpack(FORMS[e.kind])
  local node = { kind = e.min == 1 and "plus" or kind, from = e.from, to = e.to }
  node.name, node.value = e.rule and e.rule.name, deep_copy(e.value)
  local parts = {}
  for i, part in ipairs(e) do
    parts[i] = to_node(part)
  end
  if field then node[field] = field == "of" and parts or parts[1] end
  return node
end

---@param rules peg.Rule[]
---@return table
function crlf.to_table(rules)
  local bodies = {}
  for _, rule in ipairs(rules) do
    bodies[rule.name] = to_node(rule.body)
  end
  return { lang = "PEG", ast = { kind = "grammar", rules = bodies } }
end

---What keeps JSON from saying a value.
---@param value any
---@return string? feature
local function beyond_json(value)
  if type(value) == "string" then
    return not utf8.len(value) and "a string that is not UTF-8" or nil
  end
  if value == math.huge or value == -math.huge then return "an infinite number" end
  if type(value) ~= "table" or value == core.null then return nil end
  local count, names, feature = 0, 0, nil
  for key, item in pairs(value) do
    count, names = count + 1, names + (type(key) == "string" and 1 or 0)
    feature = feature or beyond_json(key) or beyond_json(item)
  end
  for i = 1, names < count and count or 0 do
    if value[i] == nil then return "a table with keys that are not strings" end
  end
  return feature
end

---What keeps the rules from being JSON text, although they can be a table.
---@param rules peg.Rule[]
---@return peg.Obstacle?
function crlf.obstacle(rules)
  for _, rule in ipairs(rules) do
    local feature = beyond_json(rule.name)
    model.walk(
      rule.body,
      function(e)
        feature = feature or beyond_json(e.value) or beyond_json(e.from) or beyond_json(e.to)
      end
    )
    if feature then return { feature = feature .. ", which only g:totable can", rule = rule } end
  end
end

---A value as JSON, or where that would be another value, as Lua, which no reader will mistake.
---@param value any
---@return string
local function encode(value)
  if not beyond_json(value) then return json.encode(value) end
  if type(value) == "number" then return value > 0 and "math.huge" or "-math.huge" end
  if type(value) == "string" then
    return '"'
      .. value:gsub("[^0-9A-Za-z ]", function(c) return ("\\x%02X"):format(c:byte()) end)
      .. '"'
  end
  local fields = {}
  for key, item in pairs(value) do
    fields[#fields + 1] = ("[%s]=%s"):format(encode(key), encode(item))
  end
  table.sort(fields, core.precedes)
  return "{" .. table.concat(fields, ",") .. "}"
end

---@param node table
---@return string open, table[] parts, string close
local function split(node)
  local open = '{ "kind": "' .. node.kind .. '"'
  for _, field in ipairs({ "name", "value", "from", "to" }) do
    if node[field] ~= nil then open = ('%s, "%s": %s'):format(open, field, encode(node[field])) end
  end
  if node.of then return open .. ', "of": [', node.of, "] }" end
  if node.next then return open .. ', "next": ', { node.next }, " }" end
  if node.expr then return open .. ', "expr": ', { node.expr }, " }" end
  return open, {}, " }"
end

---@param node table
---@param room integer
---@return string? line unless the node needs more room than that
local function on_one_line(node, room)
  local open, parts, close = split(node)
  local texts = {}
  room = room - #open - #close
  for i, part in ipairs(parts) do
    texts[i] = room > 0 and on_one_line(part, room)
    if not texts[i] then return nil end
    room = room - #texts[i] - #", "
  end
  return room >= 0 and open .. table.concat(texts, ", ") .. close or nil
end

---@param lines string[]
---@param node table
---@param depth integer
---@param before string
---@param after string
local function add_lines(lines, node, depth, before, after)
  local indent = (" "):rep(math.min(2 * depth, MAX_INDENT))
  local open, parts, close = split(node)
  local line = on_one_line(node, display.WIDTH - #indent - #before - #after)
  if line or not parts[1] then
    lines[#lines + 1] = indent .. before .. (line or open .. close) .. after
    return
  end
  lines[#lines + 1] = indent .. before .. open:gsub(" $", "")
  for i, part in ipairs(parts) do
    add_lines(lines, part, depth + 1, "", i < #parts and "," or "")
  end
  lines[#lines + 1] = indent .. close:gsub("^ ", "") .. after
end

---@param names string[] the rules in the order to write them
---@param document table
---@param comment string?
---@return string
function crlf.to_text(names, document, comment)
  local lines = { "{" }
  if comment then lines[2] = ('  "comment": %s,'):format(json.encode(comment)) end
  lines[#lines + 1] = '  "lang": "PEG",\n  "ast": { "kind": "grammar", "rules": {'
  for i, name in ipairs(names) do
    add_lines(lines, document.ast.rules[name], 2, encode(name) .. ": ", i < #names and "," or "")
  end
  lines[#lines + 1] = "  } }\n}"
  return table.concat(lines, "\n")
end

---The first lines of a document's text.
---@param document table
---@return string
function crlf.outline(document)
  local names, lines = {}, {}
  for name in pairs(document.ast.rules) do
    names[#names + 1] = name
  end
  table.sort(names, core.precedes)
  for line in crlf.to_text(names, document):gmatch "[^\n]+" do
    lines[#lines + 1] = line
  end
  return display.list(lines, "line", function(line) return display.cut(line, display.WIDTH) end)
end

return crlf
