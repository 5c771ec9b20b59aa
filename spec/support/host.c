// A Lua module for the specs that does what host programs do: it handles signals, sets allocators
// and runs threads.
// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for POSIX
#define _DEFAULT_SOURCE

#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <time.h>

#include <lauxlib.h>
#include <lua.h>

// ---- Threads -----------------------------------------------------------------------------------

// Waits for the work to end. False if no thread could be started.
static bool run_thread(void *(*work)(void *), void *data, size_t stack_size) {
  pthread_attr_t attributes;
  pthread_t thread;
  pthread_attr_init(&attributes);
  bool ran = pthread_attr_setstacksize(&attributes, stack_size) == 0 &&
             pthread_create(&thread, &attributes, work, data) == 0 &&
             pthread_join(thread, NULL) == 0;
  pthread_attr_destroy(&attributes);
  return ran;
}

static void *spin(void *seconds) {
  clock_t end = clock() + (clock_t)(*(double *)seconds * CLOCKS_PER_SEC);
  while (clock() < end) continue;
  return NULL;
}

typedef struct {
  lua_State *L;
  int status;
} call;

static void *make_call(void *data) {
  call *c = data;
  c->status = lua_pcall(c->L, 0, LUA_MULTRET, 0);
  return NULL;
}

// on_stack(kilobytes, f) calls `f` on a thread whose stack has that size.
static int on_stack(lua_State *L) {
  call c = {L, LUA_OK};
  size_t size = (size_t)luaL_checkinteger(L, 1) << 10;
  lua_settop(L, 2);
  if (!run_thread(make_call, &c, size)) return luaL_error(L, "cannot start a thread");
  return c.status == LUA_OK ? lua_gettop(L) - 1 : lua_error(L);
}

// ---- Allocators --------------------------------------------------------------------------------

enum { LARGE_BLOCK = 256 << 10 };

// Stands before a state's allocator, and acts on requests for large blocks.
typedef struct {
  lua_Alloc inner;
  void *context;
  int signal;     // to raise at the first one, or 0
  double seconds; // that another thread is to work for at the first one, or 0
  bool refuses;
} filter;

static void *allocate(void *context, void *block, size_t old_size, size_t size) {
  filter *f = context;
  if (size >= LARGE_BLOCK && f->refuses) return NULL;
  if (size >= LARGE_BLOCK) {
    if (f->signal) (void)raise(f->signal);
    if (f->seconds > 0 && !run_thread(spin, &f->seconds, 1 << 20)) return NULL;
    *f = (filter){.inner = f->inner, .context = f->context};
  }
  return f->inner(f->context, block, old_size, size);
}

static int pcall_filtered(lua_State *L, filter f) {
  f.inner = lua_getallocf(L, &f.context);
  lua_setallocf(L, allocate, &f);
  int status = lua_pcall(L, lua_gettop(L) - 1, LUA_MULTRET, 0);
  lua_setallocf(L, f.inner, f.context);
  lua_pushboolean(L, status == LUA_OK);
  lua_insert(L, 1);
  return lua_gettop(L);
}

// pcall_capped(f, ...) is pcall, with an allocator that refuses large blocks.
static int pcall_capped(lua_State *L) {
  return pcall_filtered(L, (filter){.refuses = true});
}

// pcall_signalled(signal, f, ...) is pcall, and the signal comes when a large block is first asked
// for. That puts it in the middle of a long match, with no clock.
static int pcall_signalled(lua_State *L) {
  int number = (int)luaL_checkinteger(L, 1);
  lua_remove(L, 1);
  return pcall_filtered(L, (filter){.signal = number});
}

// pcall_crowded(seconds, f, ...) is pcall, and at that moment another thread uses so much CPU time.
static int pcall_crowded(lua_State *L) {
  double seconds = luaL_checknumber(L, 1);
  lua_remove(L, 1);
  return pcall_filtered(L, (filter){.seconds = seconds});
}

// ---- Signals -----------------------------------------------------------------------------------

static lua_State *listener;

static void run_handler(lua_State *L, lua_Debug *event) {
  (void)event;
  lua_sethook(L, NULL, 0, 0);
  lua_rawgetp(L, LUA_REGISTRYINDEX, &listener);
  lua_call(L, 0, 0);
}

static void set_hook(int number) {
  (void)number;
  lua_sethook(listener, run_handler, LUA_MASKCALL | LUA_MASKRET | LUA_MASKCOUNT, 1);
}

// on_signal(f) has `f` handle SIGUSR1, from a hook, as luaposix does.
static int on_signal(lua_State *L) {
  listener = L;
  lua_rawsetp(L, LUA_REGISTRYINDEX, &listener);
  sigaction(SIGUSR1, &(struct sigaction){.sa_handler = set_hook}, NULL);
  return 0;
}

static int raise_signal(lua_State *L) {
  (void)raise((int)luaL_checkinteger(L, 1));
  return 0;
}

int luaopen_spec_support_host(lua_State *L) {
  static const luaL_Reg functions[] = {{"pcall_capped", pcall_capped},
                                       {"pcall_signalled", pcall_signalled},
                                       {"on_signal", on_signal},
                                       {"raise", raise_signal},
                                       {"pcall_crowded", pcall_crowded},
                                       {"on_stack", on_stack},
                                       {NULL, NULL}};
  luaL_newlib(L, functions);
  lua_pushinteger(L, SIGINT);
  lua_setfield(L, -2, "SIGINT");
  lua_pushinteger(L, SIGUSR1);
  lua_setfield(L, -2, "SIGUSR1");
  return 1;
}
