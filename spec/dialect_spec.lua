-- The dialects of Ford's notation: peggy, cpp-peglib, leg and re.
local cases = require "spec.support.cases"
local peg = require "peg"
local support = require "spec.support"

-- The assertions of spec.support.cases, for one notation and on every engine.
local function dialect(notation)
  local function with(options)
    options = options or {}
    options.notation = notation
    return options
  end
  local function takes(source, consumed, options)
    for _, engine in ipairs(support.engines) do
      options = with(options)
      options.engine = engine
      cases.takes(source, consumed, options)
    end
  end
  local function tree(source, subject) return cases.tree(source, subject, with()) end
  local function refuses(source, place, words) cases.refuses(source, place, words, with()) end
  return takes, tree, refuses
end

local function at_start(_, position) return position == 1 end

describe("peggy", function()
  local takes, tree, refuses = dialect "peggy"

  it("passes over code by its braces alone, and says how much", function()
    local g = peg.compile '{{ a() }} { b("{", "}") };\ns = "x" { c({}) } / /* /* */ "y" { return }'
    assert.same({ "peggy", true, 1 }, { g.notation, g:accepts "y", #g.warnings })
    assert.matches("^4 actions", g.warnings[1].message)
    refuses('s = "x" { "{" }', "1:9", "never closed")
  end)

  it("tags all the nodes of a label, and names a rule by its title", function()
    local source = 's = x:(a y:a a) @z:$a\na "an a" = "a"'
    assert.equal("s(0,4 a#x(0,1) a#y(1,2) a#x(2,3) a#z(3,4))", tree(source, "aaaa"))
    assert.same({ "an a" }, select(2, peg.compile(source):parse "ab").expected)
  end)

  it("repeats within bounds, and with a delimiter", function()
    takes('s = "a"|2..3|', { a = false, aaaa = "aaa" })
    takes('s = "a"|..2, ","|', { b = "", ["a,"] = "a", ["a,a,a"] = "a,a" })
    takes('s = "a"|2, "," / b| "!"|1|\nb = ";"', { ["a;a!"] = "a;a!", ["a!"] = false })
    takes('s = "a"|3..2|', { aaa = false })
    refuses('s = n:"x" "a"|n|', "1:14", "a count that a label")
    refuses('s = "a"|..{ return 1 }|', "1:8", "a count that a label")
  end)

  it("reads JavaScript's escapes and Unicode's properties", function()
    takes([[s = "\q\0\x41\uD83D\uDE00\u{E9}" 'É'i]], { ["q\0A😀éé"] = "q\0A😀éé" })
    takes('s = "a\\\nb"', { ab = "ab" })
    takes([=[s = [\p{Lu}\p{Script=Greek}]+ [^\P{Nd}]]=], { ["Aβ7"] = "Aβ7", a7 = false })
    refuses([=[s = [\p{Klingon}]]=], "1:6", '"Klingon" is unknown')
  end)

  it("takes JavaScript's blanks, spare semicolons, and a flag that touches a name", function()
    local source = "s\u{A0}= 'a'i_\u{3000}'b';;\u{FEFF}\n_ = ' ';\u{2028}"
    takes(source, { ["A b"] = "A b" })
  end)

  it("is told by escapes that Ford's notation lacks, unless they may be slips", function()
    assert.equal("peggy", peg.compile([[s = [\.] "\/"]]).notation)
    assert.is_true(peg.compile([=[s = [\uD800-\uDBFF] [\uDC00-\uDFFF]]=]):accepts "😀")
    assert.matches("unknown escape", support.raised(peg.compile, [=[s = [\d]]=]).message)
  end)

  it("warns of a letter that is no escape, and of a fifth digit after \\u", function()
    local function warnings(source) return peg.compile(source, { notation = "peggy" }).warnings end
    takes([=[s = [\s] "\d"]=], { sd = "sd", [" 1"] = false })
    assert.equal(2, #warnings [=[s = [\s] "\d"]=])
    assert.matches("\\p is no escape", warnings([=[s = [\pL]]=])[1].message, 1, true)
    assert.matches("four digits", warnings([=[s = [a-\u10FFFF]]=])[1].message)
    assert.same({}, warnings [=[s = [\.\-\0] "\uD83D\uDE00\v"]=])
  end)

  it("refuses an octal escape, as peggy does", function()
    refuses([[s = "\012"]], "1:6", "no octal escapes")
    refuses([=[s = [\000-\037]]=], "1:6", "no octal escapes")
  end)

  it("reads surrogates as the characters that they encode", function()
    takes([=[s = [\uD83D] [\uDE00-\uDE01]]=], { ["😁"] = "😁", ["😂"] = false })
    takes([[s = "\uD83D" "\uDE02"]], { ["😂"] = "😂" })
    takes([[s = [\u0080-\uFFFF]+ [^"] ]], { ["é😀a"] = "é😀a" })
    takes([=[s = [\u0080-\uD7FF]]=], { ["😀"] = false })
    local g = peg.compile([=[s = [\uDC00-\uDFFF]]=], { notation = "peggy" })
    assert.matches("never matches by itself", g.warnings[1].message)
  end)

  it("asks for a function for each predicate", function()
    local source = 's = (&{ first } "a" / !{\n  first\n} "b" / &{ "x" } "c")+'
    refuses(source, "1:6", '["first"], ["\\"x\\""]')
    local predicates = { first = at_start, ['"x"'] = function() end }
    takes(source, { abba = "abb", b = false, c = false }, { predicates = predicates })
  end)

  it("takes its imports from the option", function()
    local library = peg.compile "Number = Digit+  Digit = [0-9]"
    local source = [[
      import N, { Digit as D } from "a"; import * as lib from "b"
      import "c"
      s = N "." D lib.Digit]]
    takes(source, { ["10.234"] = "10.23" }, { import = { library } })
    takes(source, { ["10.234"] = "10.23" }, { import = { lib = library } })
    refuses(source, "3:11", 'undefined rule "N"')
  end)
end)

describe("cpp-peglib", function()
  local takes, tree, refuses = dialect "peglib"
  local BLANKS = "\n%whitespace <- ' '*"

  it("skips whitespace at the start and after tokens, but not inside them", function()
    local source = "S <- A < A > [!]  A <- 'a' 'b'" .. BLANKS
    takes(source, { [" a b ab !"] = " a b ab !", ["ab a b!"] = false })
    takes("S <- [x] S / 'y'" .. BLANKS, { [" xy "] = " xy ", ["x y"] = false })
    takes(
      "S <- A [!]  A <- 'a' 'b' { no_whitespace }" .. BLANKS,
      { ["ab !"] = "ab !", ["a b!"] = false }
    )
    assert.equal("S(0,6 N(1,2) N(4,5))", tree("S <- N N  N <- < [0-9] >" .. BLANKS, " 1  2 "))
    assert.equal("E(0,4 E(1,2))", tree("E <- E [+] [0-9] / [0-9]" .. BLANKS, " 1+2"))
  end)

  it("ends a literal or a dictionary at the end of a word", function()
    for _, word in ipairs({ "[a-z]+", "!'_' [a-z]" }) do
      takes("S <- '+' 'if' / 'a' | 'abc'  %word <- " .. word, {
        ["+if("] = "+if",
        ["+iffy"] = false,
        abc = "abc",
        ab = false,
      })
    end
  end)

  it("leaves out macros and what is ignored", function()
    local source = "S <- L(A) ~B C  L(x) <- x+  A <- 'a'  B <- A 'b' / 'b'  ~C <- 'c'"
    assert.equal("S(0,4 A(0,1) A(1,2))", tree(source, "aabc"))
    takes("S <- M('a')  M(x) <- x M(x / 'b') / ''", { abab = "abab", ba = "" })
  end)

  it("matches a capture again, within its scope", function()
    local source = "E <- $( '<' $tag<[a-z]> '>' E* '</' $tag '>' )"
    takes(source, { ["<a><b></b></a>"] = "<a><b></b></a>", ["<a><b></b></b>"] = false })
    takes(
      "S <- $a<.> $b<.> ($a<.> '!')? $a $b",
      { xyxy = "xyxy", ["xyz!zy"] = "xyz!zy", xyzy = false }
    )
    local _, err = peg.compile(source):parse "<a><b></b></c>"
    assert.same({ '"a"' }, err.expected)
    refuses("S <- $a", "1:6", 'nothing captures "a"')
  end)

  it("ends a word and skips whitespace after a back reference", function()
    local source = "S <- < $n<[a-z]+> > ':' R [a-z]?  R <- $n  %word <- [a-z]+" .. BLANKS
    takes(source, { ["ab : ab c"] = "ab : ab c", ["ab:abc"] = false })
    takes("S <- < $n<[a-z]> $n [!] >" .. BLANKS, { ["aa!"] = "aa!", ["aa !"] = false })
  end)

  it("never matches an empty alternative, which peg does", function()
    local source = "S <- < 'a' > ('b' / )"
    takes(source, { ab = "ab", a = false })
    assert.is_true(peg.compile(source):accepts "a")
    assert.matches("empty alternative", peg.compile(source .. BLANKS).warnings[1].message)
  end)

  it("is told by a dictionary that cannot be a misread choice", function()
    assert.is_true(peg.compile("S <- 'a' | 'ab' | 'c'"):accepts "ab")
    assert.is_true(peg.compile("S <- 'x' 'a' | 'b' / 'c'"):accepts "xb")
    for _, slip in ipairs({ "S <- 'x' 'a' | 'b' | 'c'", "S <- 'a' | 'b' | 'c'+" }) do
      assert.matches('is written "/"', support.raised(peg.compile, slip).message)
    end
  end)

  it("lets a cut end the innermost choice that is running", function()
    takes(
      "S <- I / 'ac!'  I <- A / 'ac'  A <- 'a' ↑ 'b'",
      { ab = "ab", ac = false, ["ac!"] = "ac!" }
    )
    takes("S <- ('a' ↑ 'b')* '!' / .", { ["ab!"] = "ab!", abx = false, x = "x" })
    takes("S <- ('a' ↑)? 'b' ↑ 'c' / .", { ax = false, bx = false, x = "x" })
  end)

  it("does not accept text that needs a recovery", function()
    local g = peg.compile "S <- ('a' ';'^semi)*  semi <- '' { error_message 'a ; is missing' }"
    local _, err = g:parse "a;aa;"
    assert.same({ "semi", "a ; is missing", 4 }, { err.label, err.message, err.position })
    assert.equal(1, #select(2, g:recover "a;aa;"))
    takes("S <- ('a' / %recover(R))* '.'  R <- [b-z]", { ["aa."] = "aa.", ["ab."] = false })
    takes("S <- 'a' 'b'⇑R / 'a' .  R <- 'c'", { ab = "ab", ac = false, ad = false })
  end)

  it("takes the operators that precedence lists", function()
    local source = "E <- N (O N)* { precedence L + '-' R ^ }  N <- [0-9]  O <- < [-+^%] >"
    takes(source, { ["1+2^3-4"] = "1+2^3-4", ["1%2"] = "1", ["1+"] = false })
    local sum = "E <- N (O N)* { precedence L + }  N <- [0-9]  O <- "
    takes(sum .. "< '+=' / [-+] >", { ["1+2"] = "1+2", ["1+=2"] = "1" })
    takes(sum .. "'+' | '+='", { ["1+2"] = "1+2", ["1+=2"] = "1" })
    takes(sum .. "'+' / '+1'", { ["1+1"] = "1+1" })
    refuses("E <- N O N { precedence L + }", "1:14", "Atom (Operator Atom)*")
    refuses("E <- 'a' { fast }", "1:12", "an instruction")
  end)

  it("reads its classes, escapes and names", function()
    takes([=[語 <- [\d[:upper:]]+ [[:^alpha:]] [\W]]=], { ["1A--"] = "1A--", ["1a--"] = false })
    takes([=[S <- '\xC3\xA9\x9' [\u10000-\u10FFFF]]=], { ["é\t😀"] = "é\t😀" })
  end)
end)

describe("leg", function()
  local takes, tree, refuses = dialect "leg"

  it("reads leg's rules, and passes over its code", function()
    local source = "%{ } %}\nsum = - l:n-1 '+' ~{ a } @{ b } < n-1 > { {} } | 'x' ;\n"
      .. "n-1 = [0-9]\n- = ' '*\n%%\n} '"
    assert.equal("sum(0,4 -(0,1) n-1#l(1,2) n-1(3,4))", tree(source, " 1+2"))
    assert.matches("^5 actions", peg.compile(source).warnings[1].message)
  end)

  it("matches bytes, unless the encoding is given", function()
    takes([[s = [\303] . '\e']], { ["é\27"] = "é\27" })
    takes("s = .", { ["é"] = "é" }, { encoding = "utf8" })
  end)

  it("takes < and > for marks in peg, and for brackets in PackCC", function()
    takes("s <- 'a' < 'b' / 'c' >", { c = "c", ac = false })
    takes("s <- 'a' < 'b' / 'c' > { $$ = 1; }", { c = false, ac = "ac" })
  end)

  it("tells PackCC from peg, and so characters from bytes", function()
    takes("s <- v:t { f(v); }  t <- .", { ["é"] = "é" })
    takes([=[s <- [\u00E0-\u0101] { f(); }]=], { ["é"] = "é" })
    takes([[s <- . '\\u'? { if (a) { f(); } n = n % 2 ^ 1; }]], { ["é"] = "\xC3" })
  end)

  it("reads unknown escapes and reversed ranges as PackCC does, with warnings", function()
    local source = [=[s <- ^ '\.\?' [\s\]] [+-*/]]=]
    takes(source, { ["\\.?s/"] = "\\.?s/", [".?s/"] = false, ["\\.?]+"] = false })
    assert.equal(3, #peg.compile(source, { notation = "leg" }).warnings)
    takes("s <- ^ 'a\\\nb'", { ab = "ab" })
  end)

  it("reads PackCC's directives and C", function()
    local source = [[
      %prefix "p" # note
      %header { char c = '}'; /* } */ // }
      #define X }
      }
      s <- ^ '\uD83D\uDE00' . { puts("}"); }
      %import "ast.peg"
      %%
      ]]
    takes(source, { ["😀é"] = "😀é" })
    refuses("%marker @m\ns <- @m", "2:6", "a marker variable")
    refuses("%fast\ns <- 'a'", "1:1", "unknown directive %fast")
  end)

  it("gives each call of a rule its own captures", function()
    takes("s <- < [a-c] > s? $1", { abba = "abba", abab = false })
    takes("s <- (< 'a' > / 'b') $1 '.'", { ["aa."] = "aa.", ["b."] = "b." })
    refuses("s <- < 'a' > t  t <- $1", "1:22", "an earlier < >")
  end)
end)

describe("re", function()
  local takes, tree, refuses = dialect "re"

  it("has LPeg's classes and counts, and no escapes", function()
    takes("%u %l^2 %D^-1 [_%d]^+1 %nl -- note", { ["Abc-_1\n"] = "Abc-_1\n", ["Ab1\n"] = false })
    takes([=[[]\] '\n' [^%s]]=], { ["]\\n."] = "]\\n." })
    takes("[\x80-\xFF] '\xA9'", { ["é"] = "é" })
  end)

  it("reads every capture, and tags a named group's nodes", function()
    local source =
      "s <- {| {:k: <a> :} {~ a -> 'x' ~} {: {} {a} -> {} :} |} -> f ~> g  a <- 'a' -> 1"
    assert.equal("s(0,3 a#k(0,1) a(1,2) a(2,3))", tree(source, "aaa"))
    assert.matches("^5 actions", peg.compile(source).warnings[1].message)
    refuses("s <- (t <- 'a')", "1:6", "a grammar inside parentheses")
  end)

  it("refers back to a group that no other capture has closed", function()
    takes("'[' {:n: '='* :} '[' (!(']' =n ']') .)* ']' =n ']'", { ["[=[a]]]=]x"] = "[=[a]]]=]" })
    takes("{:n: {.} :} { {:n: . :} } =n", { aba = "aba", abb = false })
    refuses("{:n: 'a' -> 'b' :} =n", "1:1", "cannot be honoured")
  end)

  it("says why an underscore cannot follow a class's name", function()
    refuses("[%w_]+", "1:2", "[_%w]")
    takes("[_%w]+", { ["a_1-"] = "a_1" })
  end)

  it("calls externals by %name, and predicates by =>", function()
    local function two(_, position) return position + 2 end
    takes("two <- %two [%two!]", { abcde = "abcd", ["ab!"] = "ab!" }, { externals = { two = two } })
    takes("'a' => skip '.'", { ["axy."] = "axy." }, { predicates = { skip = two } })
    refuses("%two", "1:1", "the option externals")
  end)

  it("may be imported by a grammar of characters if it matches only ASCII", function()
    cases.takes("S <- 'é' n", { ["é12"] = "é12" }, { import = { peg.compile "n <- %d+" } })
    local options = { import = { peg.compile "n <- %D" } }
    assert.matches("encoding", support.raised(peg.compile, "S <- n", options).message)
  end)
end)

describe("a dialect", function()
  local SAMPLES = {
    peggy = "s 'title' = x:a|1.., ','| { return x; }\na = 'a'i &{ p }",
    peglib = "S <- $( $x<A> ↑ L(B)^E $x ) / 'a'  L(x) <- x+  A <- 'a'  B <- < 'b' A >"
      .. "  E <- 'e'\n%whitespace <- ' '*",
    leg = "%{ int n; %}\ns = x:a-1 ( ',' a-1 )* { n++; }\na-1 = 'a' &{ p }\n%%\nint main() {}",
    re = "s <- {:x: a :} (',' =x)* => p -> {}\na <- %l",
  }
  local options = { predicates = { p = function() return true end } }

  for notation, source in pairs(SAMPLES) do
    it("is told from the text, and known to the tools: " .. notation, function()
      local g = peg.compile(source, options)
      assert.equal(notation, g.notation)
      assert.is_true(g:accepts(g:examples()[1]))
      assert.matches("<svg", g:diagram())
      assert.is_table(g.warnings)
      assert.equal(g.start, g:trace("a")[1].rule)
      assert.same(g.rules, peg.compile(tostring(g), options).rules)
      assert.is_true(g:accepts("aa", "'a'+"))
    end)
  end

  it("is chosen by a file's suffix", function()
    for suffix, notation in pairs({ pegjs = "peggy", peggy = "peggy", leg = "leg", re = "re" }) do
      local source = notation == "re" and "s <- 'a'" or "s = 'a'"
      assert.equal(notation, support.with_file(source, peg.load, "." .. suffix).notation)
    end
  end)

  it("is extended in its own syntax", function()
    local g = peg.compile("s <- n -- one\nn <- %d"):extend "n <- %a"
    assert.same({ true, false }, { g:accepts "a", g:accepts "1" })
    assert.is_true(peg.compile(g:format()):accepts "a")
  end)

  it("is named where Ford's reader meets its syntax", function()
    cases.refuses("S <- < x >", "1:6", 'notation = "peglib"')
    cases.refuses("s = 'a' | 'b'", "1:9", 'notation = "leg"')
    cases.refuses("s = 'a' {}", "1:9", 'notation = "peggy"')
    for _, class in ipairs({ "[^%nl]", "[%S]", "[%alpha_]", "[%w]" }) do
      assert.matches('notation = "re"', peg.compile("s <- " .. class).warnings[1].message)
    end
  end)

  it("points to the option import where an import statement is left unmet", function()
    cases.refuses('import { b } from "b.js"\na = b', "2:5", "in the option import")
    cases.refuses('%import "b.peg"\na <- b', "2:6", "in the option import")
  end)

  it(
    "warns once of a fault in an expression that its reader copies",
    function() assert.equal(1, #peg.compile('s = ("a" / "ab")|1.., ","|').warnings) end
  )

  it("that is not supported is named", function()
    cases.refuses("# a\npackage a\ntype A Peg {}\na <- 'a'", "2:1", "pointlander/peg")
    cases.refuses('{\npackage a\nfunc f() { g() }\n}\nA "a" <- x:B { return x }', "2:1", "pigeon")
    cases.refuses("grammar A\n  a <- 'a'", "1:1", "Canopy")
    cases.refuses("a <- {| 'a'^Oops |}", "1:13", "LPegLabel")
    assert.equal("peggy", peg.compile("{ package a }\nA = x:'a' { return x, nil }").notation)
    assert.is_true(peg.compile("grammar <- package\npackage <- 'a'"):accepts "a")
    local import = { peg.compile "package <- 'a'" }
    assert.is_true(peg.compile("package package 'b'", { import = import }):accepts "aab")
  end)

  it("is not chosen for a slip in another notation", function()
    for _, source in ipairs({
      'a = { PUSH("x") ~ b }',
      'a = "x" { "," "x" } ;',
      "A <- 'x'{1-3}",
      "A <- 'x' | 'y'",
      "[a-z] { f(); }",
    }) do
      assert.not_matches("read in the notation", support.raised(peg.compile, source).message)
    end
    assert.equal("ford", peg.compile("[%d]+").notation)
  end)

  it(
    "gives its own error where the text is plainly in it",
    function()
      cases.refuses("s = x:a y:b { return x; }\na = 'a'", "1:11", "(read in the notation peggy)")
    end
  )
end)
