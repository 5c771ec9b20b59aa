-- Compares the dialects with their own tools: npm's peggy, Debian's peg and leg, and LPeg's re. It
-- reads random grammars in each, and has peggy and re run what g:format writes for them.
--
--   lua5.4 spec/peers/run.lua [GRAMMARS [FIRST_SEED]]     (Node must find peggy, as by NODE_PATH)
local generate = require "spec.peers.generate"
local json = require "peg.json"
local peg = require "peg"
local random_grammar = require "spec.random.grammar"
local random_subject = require "spec.random.subject"
local re = require "re"
local render = require "spec.random.render"
local support = require "spec.support"

local GRAMMARS, FIRST_SEED = tonumber(arg[1]) or 50, tonumber(arg[2]) or 1

local function output_of(command)
  local output, ok = support.run(command)
  return assert(ok and output, output)
end

local function verdicts(subjects, accepts)
  local marks = {}
  for i, subject in ipairs(subjects) do
    marks[i] = accepts(subject) and "1" or "0"
  end
  return table.concat(marks)
end

-- Each gives a line of verdicts for each trial, which has a `source` and `subjects`.
local tools = {}

function tools.re(trials)
  local lines = {}
  for i, trial in ipairs(trials) do
    local pattern = re.compile(trial.source) / 0
    lines[i] = verdicts(trial.subjects, function(s) return pattern:match(s) == #s + 1 end)
  end
  return table.concat(lines, "\n") .. "\n"
end

function tools.peggy(trials)
  local items = {}
  for i, trial in ipairs(trials) do
    local subjects = {}
    for k, subject in ipairs(trial.subjects) do
      subjects[k] = json.encode(subject)
    end
    items[i] = ('{"source":%s,"subjects":[%s]}'):format(
      json.encode(trial.source),
      table.concat(subjects, ",")
    )
  end
  return support.with_file(
    "[" .. table.concat(items, ",") .. "]",
    function(path) return output_of("node spec/peers/peggy.js < " .. path) end
  )
end

-- A parser takes its subjects as arguments. It has matched one whole if it has no text left.
local DRIVER = [[
#include <stdio.h>
#include <string.h>
static const char *subject;
#define YY_CTX_LOCAL
#define YY_INPUT(yy, buffer, result, size) (result = *subject ? (*(buffer) = *subject++, 1) : 0)
%s
int main(int count, char **subjects) {
  for (int i = 1; i < count; i++) {
    yycontext context = {0};
    subject = subjects[i];
    putchar(yyparse(&context) && !*subject && context.__limit == 0 ? '1' : '0');
  }
  putchar('\n');
}
]]

local function run_generated(program, trial)
  local parser = support.with_file(
    trial.source,
    function(path) return output_of(("%s %s 2>/dev/null"):format(program, path)) end
  )
  local words = {}
  for i, subject in ipairs(trial.subjects) do
    words[i] = support.quote(subject)
  end
  return support.with_file(DRIVER:format(parser), function(path)
    local command = "cc -w -funsigned-char -o $P.out $P && $P.out %s; rm $P.out"
    return output_of("P=" .. path .. "; " .. command:format(table.concat(words, " ")))
  end, ".c")
end

for _, program in ipairs({ "peg", "leg" }) do
  tools[program] = function(trials)
    local lines = {}
    for i, trial in ipairs(trials) do
      lines[i] = run_generated(program, trial)
    end
    return table.concat(lines)
  end
end

local function read_trial(tool)
  local source = generate.grammar(tool)
  local g = peg.compile(source, { notation = tool == "peg" and "leg" or tool })
  return { source = source, grammar = g, subjects = generate.subjects(g) }
end

local function written_trial(tool)
  local grammar = random_grammar(({ "pest", "ford", "pegged" })[math.random(3)], nil, "utf8")
  local g, subjects = peg.compile(render(grammar)), {}
  local ok, source = pcall(g.format, g, tool, { trees = false })
  if not ok then return assert(source:find "cannot say", source) and nil end
  while #subjects < 12 do
    local subject = random_subject(grammar, grammar.rules[1]):sub(1, 16)
    subjects[#subjects + 1] = utf8.len(subject) and subject or "a"
  end
  return { source = source, grammar = g, subjects = subjects }
end

local differences = 0

local function compare(title, tool, make_trial)
  local trials, accepted = {}, 0
  for seed = FIRST_SEED, FIRST_SEED + GRAMMARS - 1 do
    math.randomseed(seed)
    trials[#trials + 1] = make_trial(tool)
  end
  local next_line = tools[tool](trials):gmatch "([^\n]*)\n"
  for _, trial in ipairs(trials) do
    local theirs = next_line()
    local ours = verdicts(trial.subjects, function(s) return trial.grammar:accepts(s) end)
    accepted = accepted + select(2, ours:gsub("1", ""))
    if ours ~= theirs then
      differences = differences + 1
      print(
        ("%s\nours   %s\ntheirs %s\non %q"):format(
          trial.source,
          ours,
          theirs,
          table.concat(trial.subjects, " ")
        )
      )
    end
  end
  print(("%s %s: %d grammars, %d subjects accepted"):format(title, tool, #trials, accepted))
  assert(accepted >= #trials, "too few subjects were accepted for the comparison to tell")
end

for _, tool in ipairs({ "re", "peggy", "peg", "leg" }) do
  compare("reading", tool, read_trial)
end
compare("writing", "re", written_trial)
compare("writing", "peggy", written_trial)
print(differences .. " differences")
os.exit(differences == 0)
