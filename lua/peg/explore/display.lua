-- Fits what the tools return to a terminal.
local core = require "peg.core"

local display = {}

display.WIDTH = 100 -- columns
display.ROWS = 40 -- of a listing, before the rest is left out

---@param text string
---@return integer columns
function display.width(text) return (core.fit(text)) end

---Puts a text on one line of at most `width` columns.
---@param text string
---@param width integer
---@return string
function display.cut(text, width)
  local unfit = utf8.len(text) and "[\0-\31\127]" or "[^ -~]"
  text = text:gsub(unfit, function(byte) return ("\\x%02X"):format(byte:byte()) end)
  if display.width(text) <= width then return text end
  local _, bytes = core.fit(text, math.max(width - #"...", 0))
  return text:sub(1, bytes) .. "..."
end

---@param text string
---@param width integer
---@return string
function display.pad(text, width) return text .. (" "):rep(width - display.width(text)) end

---Breaks a sentence at its blanks, and starts each line but the first with `indent`.
---@param text string
---@param indent string
---@return string
function display.wrap(text, indent)
  local lines = {}
  for gap, word in text:gmatch "( *)([^ ]+)" do
    local longer = lines[1] and lines[#lines] .. gap .. word
    if longer and display.width(longer) <= display.WIDTH then
      lines[#lines] = longer
    else
      lines[#lines + 1] = display.cut(lines[1] and indent .. word or word, display.WIDTH)
    end
  end
  return table.concat(lines, "\n")
end

---@param count integer
---@param noun string
---@return string
function display.count(count, noun) return count .. " " .. noun .. (count == 1 and "" or "s") end

---Makes lines of rows of cells, with the cells in columns.
---@param rows string[][]
---@return string[]
function display.align(rows)
  local widths, lines = {}, {}
  for _, cells in ipairs(rows) do
    for i, cell in ipairs(cells) do
      widths[i] = math.max(widths[i] or 0, display.width(cell))
    end
  end
  for row, cells in ipairs(rows) do
    local line = ""
    for i = 1, #cells - 1 do
      line = line .. display.pad(cells[i], widths[i] + 2)
    end
    lines[row] = display.cut(line .. cells[#cells], display.WIDTH)
  end
  return lines
end

---Sorts distinct items by a number, leaving those that tie in their order.
---@generic T
---@param items T[]
---@param rank fun(item: T): number
---@return T[] items
function display.sort_by(items, rank)
  local ranks, order = {}, {}
  for i, item in ipairs(items) do
    ranks[item], order[item] = rank(item), i
  end
  table.sort(items, function(a, b)
    if ranks[a] ~= ranks[b] then return ranks[a] < ranks[b] end
    return order[a] < order[b]
  end)
  return items
end

---Shows the first items of an array, and says how many more there are.
---@generic T
---@param items T[]
---@param noun string what one item is called
---@param show fun(item: T): string
---@return string
function display.list(items, noun, show)
  local shown, rows = {}, 0
  while items[#shown + 1] and rows < display.ROWS do
    shown[#shown + 1] = show(items[#shown + 1])
    rows = rows + 1 + select(2, shown[#shown]:gsub("\n", ""))
  end
  if #items > #shown then
    shown[#shown + 1] = "... and " .. display.count(#items - #shown, "more " .. noun)
  end
  return items[1] and table.concat(shown, "\n") or ("no %ss"):format(noun)
end

---Lets a table print as `show` says.
---@generic T: table
---@param value T
---@param show fun(value: T): string
---@return T
function display.printable(value, show) return setmetatable(value, { __tostring = show }) end

return display
