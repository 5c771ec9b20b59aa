-- The pieces of a railroad diagram: their sizes, and how each is drawn in SVG.
local display = require "peg.explore.display"

---A piece of track. It is entered on the left, and left on the right `drop` lower down.
---@class peg.Track
---@field width integer
---@field above integer its extent above the entry
---@field below integer its extent below the entry
---@field drop integer
---@field draw fun(canvas: peg.Canvas, x: integer, y: integer) from the entry

---@class peg.Canvas
---@field rails string[] the data of one path
---@field shapes string[] elements, which lie over the rails

local railroad = {}

local R = 10 -- the radius of a bend, and the space between two things
local BOX = 12 -- half the height of a box
local GLYPH, SMALL_GLYPH = 8, 7 -- the width of a character in a label, and in a note
local INK, FAINT_INK = "#26303b", "#5d6875"
local FILLS = { rule = "#e3edfb", literal = "#fdf3d4", class = "#e2f4e3" }

railroad.TURNS = 4 * R -- the width that a choice, an option or a loop adds

local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;" }

---@param text string
---@return string # with nothing that XML forbids
local function legible(text)
  return (display.cut(text, math.huge):gsub("\xEF\xBF[\xBE\xBF]", "\u{FFFD}"))
end

---@param canvas peg.Canvas
---@param x integer
---@param y integer
---@param attributes string
---@param text string
local function write(canvas, x, y, attributes, text)
  local element = '<text x="%d" y="%d" %s>%s</text>'
  table.insert(canvas.shapes, element:format(x, y, attributes, (text:gsub("[&<>]", ENTITIES))))
end

local DASHED = ('fill="none" stroke="%s" stroke-dasharray="4 3"'):format(FAINT_INK)
local NOTE = ('font-size="11" fill="%s"'):format(FAINT_INK)

-- Quarter circles, named by the direction of travel before and after.
local BENDS = {
  right_down = { 1, R, R },
  right_up = { 0, R, -R },
  down_right = { 0, R, R },
  down_left = { 1, -R, R },
  up_right = { 1, R, -R },
  up_left = { 0, -R, -R },
  left_up = { 1, -R, -R },
  left_down = { 0, -R, R },
}

---@param canvas peg.Canvas
---@param x integer
---@param y integer
---@param route string SVG's path data, with a %d for each of `...` and with the names of bends
---@param ... integer
local function lay(canvas, x, y, route, ...)
  local data = route:format(...):gsub(
    "%l+_%l+",
    function(bend) return ("a%d %d 0 0 %d %d %d"):format(R, R, table.unpack(BENDS[bend])) end
  )
  table.insert(canvas.rails, ("M%d %d %s"):format(x, y, data))
end

---@type peg.Track
railroad.NOTHING = { width = 0, above = 0, below = 0, drop = 0, draw = function() end }

---@param label string
---@param kind "rule"|"literal"|"class"
---@return peg.Track
function railroad.station(label, kind)
  label = legible(label)
  local width = GLYPH * display.width(label) + 2 * R
  local function draw(canvas, x, y)
    local element = '<rect x="%d" y="%d" width="%d" height="%d" rx="%d" fill="%s" stroke="%s"/>'
    local corner = kind == "rule" and 2 or BOX
    table.insert(
      canvas.shapes,
      element:format(x, y - BOX, width, 2 * BOX, corner, FILLS[kind], INK)
    )
    write(canvas, x + width // 2, y + 4, 'text-anchor="middle"', label)
  end
  return { width = width, above = BOX, below = BOX, drop = 0, draw = draw }
end

---@param tracks peg.Track[]
---@return peg.Track
local function row(tracks)
  local whole = { width = -R, above = 0, below = 0, drop = 0 }
  for _, track in ipairs(tracks) do
    whole.above = math.max(whole.above, track.above - whole.drop)
    whole.below = math.max(whole.below, track.below + whole.drop)
    whole.width, whole.drop = whole.width + R + track.width, whole.drop + track.drop
  end
  function whole.draw(canvas, x, y)
    for i, track in ipairs(tracks) do
      if i > 1 then lay(canvas, x - R, y, "h%d", R) end
      track.draw(canvas, x, y)
      x, y = x + track.width + R, y + track.drop
    end
  end
  return whole
end

---@param tracks peg.Track[]
---@return integer
local function widest(tracks)
  local width = 0
  for _, track in ipairs(tracks) do
    width = math.max(width, track.width)
  end
  return width
end

---Rows that are run through in turn, with a rail back to the left between them.
---@param rows peg.Track[]
---@return peg.Track
local function fold(rows)
  local levels, returns, width = { 0 }, {}, widest(rows) + railroad.TURNS
  for i = 2, #rows do
    local before = rows[i - 1]
    returns[i] = levels[i - 1] + math.max(before.below + R, before.drop + 2 * R)
    levels[i] = returns[i] + math.max(rows[i].above + R, 2 * R)
  end
  local function draw(canvas, x, y)
    lay(canvas, x, y, "h%d", 2 * R)
    for i, track in ipairs(rows) do
      track.draw(canvas, x + 2 * R, y + levels[i])
      local right, exit = x + 2 * R + track.width, levels[i] + track.drop
      if i == #rows then return lay(canvas, right, y + exit, "H%d", x + width) end
      local route = "right_down V%d down_left H%d left_down V%d down_right"
      lay(canvas, right, y + exit, route, y + returns[i + 1] - R, x + 2 * R, y + levels[i + 1] - R)
    end
  end
  local last, level = rows[#rows], levels[#rows]
  return {
    width = width,
    above = rows[1].above,
    below = level + last.below,
    drop = level + last.drop,
    draw = draw,
  }
end

---@param tracks peg.Track[]
---@param room integer the width beyond which it goes on in another row
---@return peg.Track
function railroad.sequence(tracks, room)
  if row(tracks).width <= room then return row(tracks) end
  local rows, current, width = {}, {}, railroad.TURNS
  for _, track in ipairs(tracks) do
    if current[1] and width + track.width > room then
      rows[#rows + 1], current, width = row(current), {}, railroad.TURNS
    end
    current[#current + 1], width = track, width + track.width + R
  end
  rows[#rows + 1] = row(current)
  return rows[2] and fold(rows) or rows[1]
end

---@param tracks peg.Track[] from the top down
---@return peg.Track
function railroad.choice(tracks)
  local levels, inner, first = { 0 }, widest(tracks), tracks[1]
  for i = 2, #tracks do
    local level = levels[i - 1] + tracks[i - 1].below + R + tracks[i].above
    levels[i] = math.max(level, first.drop + 2 * R)
  end
  local function draw(canvas, x, y)
    for i, track in ipairs(tracks) do
      local level, right = y + levels[i], x + 2 * R + inner
      lay(
        canvas,
        x,
        y,
        i == 1 and "H%d" or "right_down V%d down_right",
        i == 1 and x + 2 * R or level - R
      )
      track.draw(canvas, x + 2 * R, level)
      local route = i == 1 and "H%d h%d" or "H%d right_up V%d up_right"
      lay(
        canvas,
        x + 2 * R + track.width,
        level + track.drop,
        route,
        right,
        i == 1 and 2 * R or y + first.drop + R
      )
    end
  end
  local below = levels[#tracks] + tracks[#tracks].below
  return {
    width = inner + railroad.TURNS,
    above = first.above,
    below = below,
    drop = first.drop,
    draw = draw,
  }
end

---Draws a track in the middle of a wider stretch of straight rail.
---@param canvas peg.Canvas
---@param x integer
---@param y integer
---@param track peg.Track
---@param width integer
local function centre(canvas, x, y, track, width)
  local left = x + (width - track.width) // 2
  lay(canvas, x, y, "H%d", left)
  track.draw(canvas, left, y)
  lay(canvas, left + track.width, y + track.drop, "H%d", x + width)
end

---@param track peg.Track
---@return peg.Track
function railroad.optional(track)
  local width, above = track.width + railroad.TURNS, math.max(track.above + R, 2 * R)
  local function draw(canvas, x, y)
    centre(canvas, x, y, track, width)
    local route = "right_up V%d up_right h%d right_down V%d down_right"
    lay(canvas, x, y, route, y - above + R, track.width, y + track.drop - R)
  end
  return { width = width, above = above, below = track.below, drop = track.drop, draw = draw }
end

---@param track peg.Track
---@param separator peg.Track? a station on the way back
---@param note string? under the way back
---@return peg.Track
function railroad.loop(track, separator, note)
  local back = separator or railroad.NOTHING
  local width = math.max(track.width, back.width + 2 * R, SMALL_GLYPH * #(note or "")) + 3 * R
  local level = math.max(track.below + R + back.above, track.drop + 2 * R)
  local function draw(canvas, x, y)
    centre(canvas, x, y, track, width)
    local route = "right_down V%d down_left H%d left_up V%d up_right"
    lay(canvas, x + width - R, y + track.drop, route, y + level - R, x + R, y + R)
    back.draw(canvas, x + (width - back.width) // 2, y + level)
    local tip = separator and x + R + 2 or x + width // 2 - 3
    table.insert(canvas.shapes, ('<path d="M%d %d l7 -4 v8 z"/>'):format(tip, y + level))
    if note then
      write(canvas, x + width // 2, y + level + 16, NOTE .. ' text-anchor="middle"', note)
    end
  end
  local below = level + (note and 2 * R or math.max(back.below, 4))
  return { width = width, above = track.above, below = below, drop = track.drop, draw = draw }
end

---A track inside a dashed frame, with a note above it.
---@param track peg.Track
---@param note string
---@return peg.Track
function railroad.frame(track, note)
  local width = math.max(track.width + 2 * R, SMALL_GLYPH * #note)
  local top, below = track.above + 6, track.below + 6
  local function draw(canvas, x, y)
    local element = '<rect x="%d" y="%d" width="%d" height="%d" rx="4" %s/>'
    table.insert(canvas.shapes, element:format(x, y - top, width, top + below, DASHED))
    write(canvas, x, y - top - 4, NOTE, note)
    centre(canvas, x, y, track, width)
  end
  return { width = width, above = top + 14, below = below, drop = track.drop, draw = draw }
end

---@class peg.Figure
---@field title string
---@field note string beside the title
---@field track peg.Track

---Draws a figure with its top at `top`.
---@param canvas peg.Canvas
---@param figure peg.Figure
---@param top integer
---@return integer right
---@return integer bottom
local function draw_figure(canvas, figure, top)
  local title, track, left = legible(figure.title), figure.track, 2 * R
  local y, note_left =
    top + 2 * BOX + math.max(track.above, R), left + GLYPH * display.width(title) + R
  write(canvas, left, top + BOX, 'font-weight="bold"', title)
  if figure.note ~= "" then write(canvas, note_left, top + BOX, NOTE, figure.note) end
  local right = left + track.width + railroad.TURNS
  centre(canvas, left, y, track, right - left)
  lay(canvas, left, y - 7, "v14 M%d %d v14", right, y + track.drop - 7)
  return math.max(right, note_left + SMALL_GLYPH * #figure.note), y + math.max(track.below, R)
end

local DOCUMENT = [[
<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %d %d" fill="%s"
 font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="13" xml:space="preserve">
<rect width="100%%" height="100%%" fill="#fff"/>
%s
</svg>
]]

---@param figures peg.Figure[]
---@return string svg
function railroad.render(figures)
  local groups, width, height = {}, 0, 2 * R
  for i, figure in ipairs(figures) do
    local canvas = { rails = {}, shapes = {} }
    local right, bottom = draw_figure(canvas, figure, height)
    local group = '<g>\n<path fill="none" stroke="%s" stroke-width="1.5" d="%s"/>\n%s\n</g>'
    groups[i] =
      group:format(INK, table.concat(canvas.rails, "\n"), table.concat(canvas.shapes, "\n"))
    width, height = math.max(width, right + 2 * R), bottom + 2 * R
  end
  return DOCUMENT:format(width, height, width, height, INK, table.concat(groups, "\n"))
end

return railroad
