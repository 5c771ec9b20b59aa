/* The rock's C module exports its entry point and nothing else. */
VERSION { { global: luaopen_peg_core; local: *; }; }
