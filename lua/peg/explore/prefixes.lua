-- A trie of prefixes, which finds one that lies ahead wherever another does.
local charset = require "peg.explore.charset"

---@class peg.Prefixes
---@field owner any of the prefix that ends here
---@field set peg.Set? that leads here
---@field edges table<integer|string, peg.Prefixes> by character, or by the ranges of a wider set
---@field [integer] peg.Prefixes those that wider sets lead to

local prefixes = {}

local MAX_STEPS = 256 -- of one search beyond the length of its prefix; it then finds nothing

---@return peg.Prefixes
function prefixes.new() return { edges = {} } end

---@param node peg.Prefixes
---@param prefix peg.Prefix
---@param owner any
function prefixes.add(node, prefix, owner)
  for _, set in ipairs(prefix) do
    local key = charset.single(set) or table.concat(set, ",")
    if not node.edges[key] then
      node.edges[key] = { edges = {}, set = set }
      if not charset.single(set) then node[#node + 1] = node.edges[key] end
    end
    node = node.edges[key]
  end
  node.owner = node.owner or owner
end

---@param root peg.Prefixes
---@param prefix peg.Prefix
---@return any owner
function prefixes.find(root, prefix)
  local nodes, steps = { root }, MAX_STEPS + #prefix
  for depth = 1, #prefix + 1 do
    local set, deeper = prefix[depth], {}
    for _, node in ipairs(nodes) do
      if node.owner then return node.owner end
      deeper[#deeper + 1] = set and node.edges[charset.single(set)]
      for i = 1, set and math.min(#node, steps) or 0 do
        if charset.covers(node[i].set, set) then deeper[#deeper + 1] = node[i] end
      end
      steps = steps - #node
    end
    if not deeper[1] then return nil end
    nodes = deeper
  end
end

return prefixes
