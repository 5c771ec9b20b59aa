-- examples/json.pest, with its implicit whitespace, beside the parser that pest generates from it.
local inputs = require "spec.bench.inputs"
local measure = require "spec.bench.measure"
local peg = require "peg"
local support = require "spec.support"

local FOLDER = (os.getenv "BUILD" or "build") .. "/bench/pest"
local CRATES = "/usr/share/cargo/registry"

-- The build uses Debian's crates, and no network.
local BUILD_PEER = table
  .concat({
    "mkdir -p FOLDER/src",
    "cp spec/bench/pest/Cargo.toml FOLDER",
    "cp -p spec/bench/pest/main.rs examples/json.pest FOLDER/src",
    "cd FOLDER",
    [[cargo build --release --offline --quiet --config 'source.crates-io.replace-with="debian"']]
      .. ([[ --config 'source.debian.directory="%s"']]):format(CRATES),
  }, " && ")
  :gsub("FOLDER", FOLDER)

local function must_run(command)
  local output, succeeded = support.run(command)
  return assert(succeeded and output, output)
end

-- The seconds that pest takes, and the nodes that it makes.
local function run_peer(path)
  local output = must_run(FOLDER .. "/target/release/pest-peer " .. path)
  local seconds, nodes = output:match "(%S+) (%d+)"
  return tonumber(seconds), tonumber(nodes)
end

local function contest(input)
  local path, text = inputs.paths[input], inputs.text(input)
  local function ours(engine)
    local g = peg.load("examples/json.pest", { engine = engine })
    -- pest makes one more node, for EOI.
    assert(inputs.count_nodes(g:parse(text)) + 1 == select(2, run_peer(path)), "the trees differ")
    return function() return g:parse(text) end
  end
  local peer = { time = function() return (run_peer(path)) end }
  return { name = path:match "[^/]*$", text = text, ours = ours, peer = peer }
end

return function()
  local title = "Building a tree with examples/json.pest"
  if not select(2, support.run("command -v cargo && ls -d " .. CRATES .. "/pest_derive-*")) then
    measure.heading(title)
    return print "skipped: this needs cargo and Debian's librust-pest-derive-dev"
  end
  must_run(BUILD_PEER)
  measure.beside(title, "pest", { contest "languages", contest "regions" })
end
