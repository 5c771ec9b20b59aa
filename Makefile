# Builds, tests and measures peg. `make help` lists the targets.

BUILD ?= build
CFLAGS ?= -O2 -g
LUA ?= lua5.4
PKG_CONFIG ?= pkg-config
PREFIX ?= /usr/local
LUADIR ?= $(PREFIX)/share/lua/5.4
LIBDIR ?= $(PREFIX)/lib/lua/5.4
FUZZ_SECONDS ?= 30
FUZZERS ?= match pest ford pegged crlf abnf peggy peglib leg re detect

# `make setup test` installs these tools first, so they are looked up only as a recipe runs.
LUA_CFLAGS ?= $(shell $(PKG_CONFIG) --cflags lua5.4 2>/dev/null || $(PKG_CONFIG) --cflags lua)
UTF8PROC_CFLAGS ?= $(shell $(PKG_CONFIG) --cflags libutf8proc 2>/dev/null)
UTF8PROC_LIBS ?= $(shell $(PKG_CONFIG) --libs libutf8proc 2>/dev/null || echo -lutf8proc)
BUSTED ?= $(LUA) $(shell command -v busted || echo busted)
AFTER_SETUP := $(filter setup,$(MAKECMDGOALS))

WARNINGS := -Wall -Wextra -Wconversion
C_OPTIONS = -std=c11 $(WARNINGS) -Icsrc $(LUA_CFLAGS) $(UTF8PROC_CFLAGS) $(CPPFLAGS)
LIBRARIES = $(UTF8PROC_LIBS) $(LUA_LIBS) -lm
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

TARGET := $(shell $(CC) -dumpmachine 2>/dev/null)
SUFFIX := so
SHARED := -shared
SPEC_SOURCES := $(wildcard spec/support/*.c)
ifneq ($(findstring darwin,$(TARGET)),)
SHARED := -bundle -undefined dynamic_lookup
LINKAGE := -fPIC -fvisibility=hidden
else ifneq ($(findstring mingw,$(TARGET))$(findstring windows,$(TARGET)),)
SUFFIX := dll
SHARED += -static-libgcc
# MinGW's isnan converts its argument to every size of float.
WARNINGS += -Wno-float-conversion
SPEC_SOURCES := spec/support/scarcity.c
LUA_LIBS ?= $(shell $(PKG_CONFIG) --libs lua5.4 2>/dev/null || $(PKG_CONFIG) --libs lua)
else
# A short match makes several calls of Lua, and each is quicker without a stub.
LINKAGE := -fPIC -fvisibility=hidden -fno-plt
endif

SOURCES := $(wildcard csrc/*/*.c csrc/*/*/*.c)
OBJECTS := $(SOURCES:csrc/%.c=$(BUILD)/obj/%.o)
CORE_OBJECTS := $(filter-out $(BUILD)/obj/binding/%,$(OBJECTS))
MODULE := $(BUILD)/peg/core.$(SUFFIX)
SPEC_MODULES := $(SPEC_SOURCES:%.c=$(BUILD)/%.$(SUFFIX))
C_FILES := $(wildcard csrc/*.[ch] csrc/*/*.[ch] csrc/*/*/*.[ch] spec/*/*.[ch])
ROCKSPEC := $(wildcard rockspec/*.rockspec)
LUA_FOLDERS := $(wildcard lua spec examples scripts)

export BUILD LUA
export LUA_PATH := lua/?.lua;lua/?/init.lua;;
export LUA_CPATH := $(BUILD)/?.$(SUFFIX);;
# Lua would take these in preference to the two above.
unexport LUA_PATH_5_4 LUA_CPATH_5_4

.PHONY: all help setup demo repl test sanitize fuzz run-fuzzers peers bench lint floors format \
  install rock clean
.DELETE_ON_ERROR:

all: $(MODULE) ## build the C module, in the folder BUILD

help: ## list these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-9s %s\n", $$1, $$2 }' Makefile

setup: ## install the missing system packages, with those for the targets named beside it
	@sh scripts/setup.sh $(filter bench fuzz lint format peers rock,$(MAKECMDGOALS))

demo: $(MODULE) ## parse a file and print its tree (GRAMMAR= and INPUT= choose others)
	@$(LUA) examples/demo.lua "$(GRAMMAR)" "$(INPUT)"

repl: $(MODULE) ## open Lua with `peg` loaded
	@$(LUA) -i -l peg

test: $(MODULE) $(SPEC_MODULES) ## run the specs (SPECS= gives busted files or options)
	$(TEST_ENV) $(BUSTED) --ignore-lua --cpath='$(BUILD)/?.$(SUFFIX)' $(SPECS)

# The interpreter is not built with ASan, whose runtime must therefore be loaded ahead of it.
sanitize: | $(AFTER_SETUP) ## run the specs under ASan and UBSan
	$(MAKE) test BUILD=$(BUILD)/sanitize CC=gcc CFLAGS='-O1 -g $(SANITIZERS)' \
	  TEST_ENV="LD_PRELOAD=$$(gcc -print-file-name=libasan.so) UBSAN_OPTIONS=print_stacktrace=1"

fuzz: | $(AFTER_SETUP) ## run each libFuzzer target for FUZZ_SECONDS (FUZZERS= chooses some)
	$(MAKE) run-fuzzers BUILD=$(BUILD)/fuzz CC=clang \
	  CFLAGS='-O1 -g $(SANITIZERS) -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp'

peers: $(MODULE) ## compare the dialects with peggy, peg, leg and re, on GRAMMARS random grammars
	NODE_PATH="$$(npm root --global):$$NODE_PATH" $(LUA) spec/peers/run.lua $(GRAMMARS)

bench: $(MODULE) ## measure speed and memory (SECTIONS= chooses some)
	@$(LUA) spec/bench/run.lua $(SECTIONS)

lint: | $(AFTER_SETUP) ## check the format and run the linters
	@clang-format --dry-run --Werror $(C_FILES)
	stylua --check $(LUA_FOLDERS)
	luacheck --quiet .
	@printf '%s\n' $(filter %.c,$(C_FILES)) | \
	  xargs -P "$$(getconf _NPROCESSORS_ONLN)" -I {} clang-tidy --quiet {} -- $(C_OPTIONS)

floors: $(OBJECTS) ## check that no folder of csrc includes or calls one above it
	@$(LUA) scripts/floors.lua $(BUILD)/obj
	@printf '#include "%s"\n' $(patsubst csrc/%,%,$(filter csrc/%.h,$(C_FILES))) | \
	  $(CC) $(C_OPTIONS) -Werror -fsyntax-only -x c -

format: | $(AFTER_SETUP) ## format the C and Lua source
	@clang-format -i $(C_FILES)
	stylua $(LUA_FOLDERS)

install: $(MODULE) ## copy the module to LUADIR and LIBDIR, under DESTDIR
	mkdir -p "$(DESTDIR)$(LUADIR)" "$(DESTDIR)$(LIBDIR)/peg"
	cp -R lua/peg "$(DESTDIR)$(LUADIR)"
	rm -f "$(DESTDIR)$(LIBDIR)/peg/$(notdir $(MODULE))"
	cp $(MODULE) "$(DESTDIR)$(LIBDIR)/peg"

rock: | $(AFTER_SETUP) ## pack the last commit as a source rock, in the folder BUILD
	@mkdir -p $(BUILD)
	sed 's|url = ".*"|url = "git+file://$(CURDIR)"|' $(ROCKSPEC) > $(BUILD)/$(notdir $(ROCKSPEC))
	cd $(BUILD) && luarocks --lua-version=5.4 pack $(notdir $(ROCKSPEC))

clean: ## remove all that make and `luarocks make` built
	rm -rf $(BUILD)

$(MODULE): $(OBJECTS)
	@mkdir -p $(@D)
	@echo "$(CC) -o $@"
	@$(CC) $(SHARED) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBRARIES)

$(BUILD)/obj/%.o: csrc/%.c | $(AFTER_SETUP)
	@mkdir -p $(@D)
	@echo "$(CC) $<"
	@$(CC) $(C_OPTIONS) $(LINKAGE) -MMD -MP $(CFLAGS) -c -o $@ $<

$(BUILD)/spec/%.$(SUFFIX): spec/%.c | $(AFTER_SETUP)
	@mkdir -p $(@D)
	$(CC) $(SHARED) $(C_OPTIONS) -fPIC -pthread $(CFLAGS) $(LDFLAGS) -o $@ $< $(LUA_LIBS)

# A find is saved in $(BUILD)/finds. To see it again: FUZZ_SHOW=1 build/fuzz/fuzz-TARGET FILE
run-fuzzers: $(FUZZERS:%=$(BUILD)/fuzz-%)
	mkdir -p $(BUILD)/finds $(FUZZERS:%=$(BUILD)/corpus/%)
	for target in $(FUZZERS); do \
	  $(LUA) spec/fuzz/seeds.lua $$target $(BUILD)/corpus/$$target && \
	  $(BUILD)/fuzz-$$target $(BUILD)/corpus/$$target -artifact_prefix=$(BUILD)/finds/$$target- \
	    -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=20 -verbosity=0 \
	    -print_final_stats=1 $(FUZZ_OPTIONS) || exit; \
	done

FUZZ_HARNESS := spec/fuzz/harness.c spec/fuzz/harness.h $(CORE_OBJECTS)
LINK_FUZZER = $(CC) $(C_OPTIONS) -fsanitize=fuzzer $(CFLAGS) -o $@ $(filter-out %.h,$^) $(LIBRARIES)

$(BUILD)/fuzz-match: spec/fuzz/match.c $(FUZZ_HARNESS)
	@$(LINK_FUZZER)

$(BUILD)/fuzz-%: spec/fuzz/reader.c $(FUZZ_HARNESS)
	@$(LINK_FUZZER) -DFUZZ_NOTATION=PEG_NOTATION_$$(echo $* | tr a-z A-Z)

-include $(OBJECTS:.o=.d)
