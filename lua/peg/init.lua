-- Parsing expression grammars: the public face of the C module peg.core.
local core = require "peg.core"
require "peg.match"
require "peg.source"

---@class peg.Options
---@field notation? "pest"|"ford"|"pegged"|"crlf"|"abnf"
---@field start? string the default rule
---@field name? string what messages call the source
---@field keep? string[] the only rules that make nodes
---@field encoding? "utf8"|"bytes"
---@field engine? "auto"|"vm"|"native"
---@field spacing? boolean skip blanks between the members of every sequence
---@field max_memory? number bytes for one attempt
---@field max_errors? integer that g:recover goes on after
---@field timeout? number CPU seconds for one attempt
---@field labels? table<string, string> words for rules in errors, and messages for commits
---@field word? string an expression for one character of a word
---@field guards? table<string, fun(text: string, start: integer): any, string?>
---@field externals? table<string, fun(subject: string, position: integer): (integer|boolean)?>
---@field import? table<integer|string, peg.Grammar> grammars that supply the names it lacks

---@class peg.Error
---@field kind "grammar"|"mismatch"|"encoding"|"file"|"limit"
---@field message string
---@field name string?
---@field position integer?
---@field line integer?
---@field column integer?
---@field expected string[]?
---@field found string?
---@field rule string?
---@field incomplete boolean?
---@field hint string?
---@field label string?

---@alias peg.Errors peg.Error[]|peg.Error those of a recovery, or why there is none
---@alias peg.Subject string|any[]
---@alias peg.Actions table<string, peg.Action|function>
---@alias peg.Stream string|file*|fun(): string?, string?
---@alias peg.Replacement string|fun(m: peg.Match): (string|number|false|nil)

---@class peg.Decoder
---@field parse fun(self, s: peg.Subject): ...
---@field parse_file fun(self, path: string): ...
---@field match fun(self, s: peg.Subject, init?: integer): ...
---@field find fun(self, s: peg.Subject, init?: integer): integer?, integer?, ...
---@field gmatch fun(self, s: peg.Subject, init?: integer): fun(): ...
---@field gsub fun(self, s: string, repl: string|table|function, n?: integer): string, integer
---@field records fun(self, source: peg.Stream): fun(): ...

---@class peg.Grammar
---@field rules string[]
---@field start string
---@field notation string
---@field engine string
---@field match fun(self, s: peg.Subject, rule?: string, init?: integer): peg.Match?, peg.Error?
---@field parse fun(self, s: peg.Subject, rule?: string): peg.Match?, peg.Error?
---@field parse_file fun(self, path: string, rule?: string): peg.Match?, peg.Error?
---@field recover fun(self, s: peg.Subject, rule?: string): peg.Match?, peg.Errors
---@field recover_file fun(self, s: string, rule?: string): peg.Match?, peg.Errors
---@field scan fun(self, s: peg.Subject, rule?: string, init?: integer): integer?, peg.Error?
---@field accepts fun(self, s: peg.Subject, rule?: string): boolean?, peg.Error?
---@field find fun(self, s: peg.Subject, rule?: string, init?: integer): peg.Match?, peg.Error?
---@field gmatch fun(self, s: peg.Subject, rule?: string, init?: integer): fun(): peg.Match?
---@field gsub fun(self, s: string, r: peg.Replacement, rule?: string, n?: integer): string, integer
---@field records fun(self, source: peg.Stream, rule?: string): fun(): peg.Match?
---@field decoder fun(self, actions?: peg.Actions, rule?: string): peg.Decoder
---@field extend fun(self, source: string|table, options?: peg.Options): peg.Grammar
---@field warnings peg.Warning[]
---@field format fun(self, notation?: string, options?: { trees: boolean? }): string
---@field totable fun(self): table
---@field trace fun(self, s: peg.Subject, rule?: string): peg.Attempt[]?, peg.Error?
---@field profile fun(self, s: peg.Subject, rule?: string): peg.Tally[]?, peg.Error?
---@field examples fun(self, rule?: string, count?: integer, seed?: integer): string[]
---@field diagram fun(self, rule?: string): string

-- The methods for exploring a grammar, each with the module that is loaded on its first use.
local EXPLORERS = {
  format = "peg.explore.format",
  totable = "peg.explore.format",
  trace = "peg.explore.trace",
  profile = "peg.explore.profile",
  examples = "peg.explore.examples",
  diagram = "peg.explore.diagram",
}

setmetatable(core.grammar_methods, {
  __index = function(_, name) return EXPLORERS[name] and require(EXPLORERS[name])[name] end,
})

function core.grammar_metatable.__tostring(grammar)
  return require("peg.explore.format").tostring(grammar)
end

local list_rules = core.grammar_fields.rules
local NAMES = {}

function NAMES.__tostring(names)
  local display = require "peg.explore.display"
  return display.list(names, "rule", tostring)
end

function core.grammar_fields.rules(grammar) return setmetatable(list_rules(grammar), NAMES) end

function core.grammar_fields.warnings(grammar)
  return require("peg.explore.warnings").warnings(grammar)
end

local peg = {
  version = "0.1.0",
  ---@type string
  unicode_version = core.unicode_version,
  ---@type fun(source: string|table, options?: peg.Options): peg.Grammar
  compile = core.compile,
  ---@type fun(path: string, options?: peg.Options): peg.Grammar
  load = core.load,
  ---@type fun(value: any): ("grammar"|"decoder"|"match"|"error")?
  type = core.type,
  null = core.null,
  as = require "peg.as",
}

---Prints a screenful on the module, or on one name.
---@param name? string
function peg.help(name) return require("peg.explore.help").help(name) end

return peg
