-- HTTP's header fields, on top of the grammar of URIs. Run it from the project's root.
local peg = require "peg"

local uri = peg.load "examples/uri.abnf"
local fields = peg.load("examples/headers.abnf", { import = { uri } })

local host = assert(fields:parse "Host: example.org:8080")
print(host:only("uri-host").text, host:only("port").text)
print(assert(fields:parse "Location: https://example.org/a?b"):only("query").text)
for method in assert(fields:parse "Allow: GET, , HEAD,PUT"):each "method" do
  print(method.text)
end
