#!/bin/sh
# Installs the system packages that are missing. Arguments name further groups: see `packages`.
set -eu

packages() {
  case $1 in
    base) echo gcc libc6-dev pkgconf lua5.4 liblua5.4-dev libutf8proc-dev lua-busted ;;
    bench) echo lua-lpeg lua-cjson lua-penlight iso-codes ieee-data unicode-data perl-doc \
      librust-pest-derive-dev ;;
    fuzz) echo clang libclang-rt-dev ;;
    lint | format) echo clang clang-format clang-tidy lua-check ;;
    peers) echo lua-lpeg peg ;;
    locales) echo locales ;;
    arm64) echo gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user ;;
    windows) echo gcc-mingw-w64-x86-64-win32 wine wine64 ;;
    musl) echo musl-tools ;;
    rock) echo luarocks git zip unzip ;;
    *) echo "setup: no group of packages is named '$1'" >&2 && exit 2 ;;
  esac
}

as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

is_installed() {
  dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
}

install_missing() {
  missing=
  for package in "$@"; do
    is_installed "$package" || missing="$missing $package"
  done
  [ -n "$missing" ] || return 0
  echo "Installing$missing"
  as_root apt-get update -qq
  # shellcheck disable=SC2086 # one word for each package
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends $missing
}

# Debian does not package StyLua.
install_stylua() {
  command -v stylua >/dev/null && return 0
  command -v npm >/dev/null || install_missing npm
  as_root npm install --global @johnnymorganz/stylua-bin@2.5.2
}

install_peggy() {
  command -v peggy >/dev/null && return 0
  command -v npm >/dev/null || install_missing npm
  as_root npm install --global peggy@5.1.0
}

wanted=
for group in base "$@"; do wanted="$wanted $(packages "$group")"; done

if ! command -v apt-get >/dev/null; then
  echo "This system has no apt. Install a C11 compiler, pkg-config, Lua 5.4 and utf8proc with their"
  echo "headers, and busted for Lua 5.4. Debian calls the packages:$wanted"
  exit 0
fi

# shellcheck disable=SC2086 # one word for each package
install_missing $wanted
case " $* " in *" lint "* | *" format "*) install_stylua ;; esac
case " $* " in *" peers "*) install_peggy ;; esac
