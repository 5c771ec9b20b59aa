-- g:diagram.
local peg = require "peg"
local support = require "spec.support"

local xml = peg.compile [[
  document = { SOI ~ element ~ "\n" ~ EOI }
  element = { "<" ~ PUSH(name) ~ attribute* ~ ("/>" ~ DROP | ">" ~ content ~ "</" ~ POP ~ ">") }
  content = _{ (element | text)* }
  attribute = { (" " | "\n")+ ~ name ~ "=\"" ~ value ~ "\"" }
  name = { (ASCII_ALPHANUMERIC | "-" | ":")+ }
  value = { (!("\"" | "<" | "&") ~ ANY)* }
  text = { ("&amp;" | "&lt;" | "&gt;" | "\n" | !("<" | "&" | CONTROL | "\u{FFFF}") ~ ANY)+ }
]]

local ENTITIES = { ["&amp;"] = "&", ["&lt;"] = "<", ["&gt;"] = ">" }

-- The elements of a well-formed document, each with its attributes and its text.
local function elements_of(svg)
  local elements = {}
  for element in assert(xml:parse(svg)):each "element" do
    local found = { name = element[1].text }
    for _, child in ipairs(element) do
      if child.rule == "attribute" then found[child[1].text] = child[2].text end
      if child.rule == "text" then found.text = child.text:gsub("&%l+;", ENTITIES) end
    end
    elements[#elements + 1] = found
  end
  return elements
end

local function labels_of(svg)
  local labels = {}
  for _, element in ipairs(elements_of(svg)) do
    if element.name == "text" then labels[#labels + 1] = element.text end
  end
  return table.concat(labels, " | ")
end

describe("g:diagram", function()
  it("draws every rule, one rule or an expression", function()
    local g = peg.compile "A <- B (',' B)* !.  B <- [0-9]{2,3} / ''"
    local labels = "A | B | ',' | if not ahead | . | B | [0-9] | 2 to 3 | ''"
    assert.equal(labels, labels_of(g:diagram()))
    assert.equal("B | [0-9] | 2 to 3 | ''", labels_of(g:diagram "B"))
    assert.equal("A? | A", labels_of(g:diagram "A?"))
    assert.matches("bad argument #1 to 'diagram'", support.raised(g.diagram, g, "C"))
  end)

  it("has something for the features of every notation", function()
    local pest = peg.compile 'a = @{ #t = PUSH(NEWLINE) ~ &POP } WHITESPACE = _{ " " }'
    local labels =
      'a | atomic | #t | PUSH | NEWLINE | if ahead | POP | WHITESPACE | skipped implicitly | " "'
    assert.equal(labels, labels_of(pest:diagram()))
    assert.equal(
      "A | longest | 'a' | digits",
      labels_of(peg.compile("G: A < :'a' | digits"):diagram())
    )
    local abnf = peg.compile("a = 2DIGIT <words>\nb = a", { notation = "abnf" })
    assert.equal("a | DIGIT | 2 times | <words>", labels_of(abnf:diagram "a"))
  end)

  it("keeps the grammar's text as text", function()
    local hostile = "'</text><script>&amp;]]>'"
    assert.equal("start | " .. hostile, labels_of(peg.compile(hostile):diagram()))
    local rules = { ['<a b="\1">\u{FFFF}'] = { kind = "anything" } }
    local labels = labels_of(peg.compile({ kind = "grammar", rules = rules }):diagram())
    assert.equal('<a b="\\x01">\u{FFFD} | anything', labels)
  end)

  it("folds a long sequence, and keeps the boxes apart and on the page", function()
    local g = peg.compile("A <- (" .. ("'word' ('a' / 'b' A?)* "):rep(12) .. ")+ / 'end'")
    local elements, boxes = elements_of(g:diagram()), {}
    local width, height = tonumber(elements[1].width), tonumber(elements[1].height)
    assert.is_true(width < 900)
    for _, box in ipairs(elements) do
      if box.rx then
        local a =
          { x = box.x + 0, y = box.y + 0, right = box.x + box.width, bottom = box.y + box.height }
        assert.is_true(a.x > 0 and a.y > 0 and a.right < width and a.bottom < height)
        for _, b in ipairs(boxes) do
          assert.is_true(a.right < b.x or b.right < a.x or a.bottom < b.y or b.bottom < a.y)
        end
        boxes[#boxes + 1] = a
      end
    end
    assert.equal(49, #boxes)
  end)

  it("is as docs/diagram.svg shows it", function()
    local advice =
      [[renew it: lua -l peg -e 'io.write(peg.load("examples/json.pest"):diagram "number")']]
    assert.equal(
      peg.load("examples/json.pest"):diagram "number",
      support.read "docs/diagram.svg",
      advice
    )
  end)
end)
