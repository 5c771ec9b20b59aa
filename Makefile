CFLAGS ?= -O2 -g
LUA_INCDIR ?= /usr/include/lua5.4
SOURCES := $(wildcard csrc/*.c csrc/*/*.c)
OBJECTS := $(SOURCES:csrc/%.c=build/obj/%.o)

build/peg/core.so: $(OBJECTS)
	@mkdir -p $(@D)
	$(CC) -shared $(LDFLAGS) -o $@ $^ -lutf8proc -lm

build/obj/%.o: csrc/%.c
	@mkdir -p $(@D)
	$(CC) -std=c11 -Wall -Wextra -Wconversion -fPIC -fvisibility=hidden -MMD -MP -Icsrc -I$(LUA_INCDIR) $(CFLAGS) -c -o $@ $<

-include $(OBJECTS:.o=.d)
