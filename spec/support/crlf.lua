-- Short ways to write expressions in crlf form.
local crlf = { empty = { kind = "empty" }, anything = { kind = "anything" } }

function crlf.terminal(value) return { kind = "terminal", value = value } end
function crlf.range(from, to) return { kind = "range", from = from, to = to } end
function crlf.rule(name) return { kind = "rule", name = name } end
function crlf.sequence(...) return { kind = "sequence", of = { ... } } end
function crlf.alternative(...) return { kind = "alternative", of = { ... } } end
function crlf.negation(next) return { kind = "negation", next = next } end
function crlf.grammar(rules) return { kind = "grammar", rules = rules } end

for _, kind in ipairs({ "suffix", "star", "plus", "optional" }) do
  crlf[kind] = function(expr) return { kind = kind, expr = expr } end
end

return crlf
