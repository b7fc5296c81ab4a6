# Sourced by the build scripts. Sets `needed` to the oldest usable Rust, and puts the first Rust
# that is new enough at the front of PATH. `root` is the package's folder.
needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$root/src/rust/Cargo.toml" | tr -d '\r')

minor() { echo "$1" | sed 's/^[^0-9]*[0-9]*\.\([0-9]*\).*/\1/'; }

is_recent() {
  version=$("$1" --version 2>/dev/null) && [ "$(minor "$version")" -ge "$(minor "$needed")" ]
}

# On Windows R's HOME is the Documents folder, and a drive's colon would split PATH.
without_drive() {
  if [ -n "$1" ] && command -v cygpath >/dev/null 2>&1; then cygpath -u "$1"; else printf '%s' "$1"; fi
}

if ! { is_recent rustc && is_recent cargo; }; then
  for home in "${CARGO_HOME:-}" "${HOME:-}/.cargo" "${USERPROFILE:-}/.cargo"; do
    # An unset CARGO_HOME would stand for /bin.
    [ -n "$home" ] || continue
    folder="$(without_drive "$home")/bin"
    if is_recent "$folder/rustc" && is_recent "$folder/cargo"; then
      PATH="$folder:$PATH"
      break
    fi
    # An old one is still worth naming in the advice.
    PATH="$PATH:$folder"
  done
fi

# Cargo's flags for the AVX-512 path, if this compiler can build it.
engine_features() {
  [ "$(minor "$(rustc --version)")" -lt 89 ] || echo --features avx512
}

# The Rust target that matches R's compiler on Windows.
windows_target() {
  case "${R_COMPILED_BY:-}${COMPILED_BY:-}" in
    *clang*) echo aarch64-pc-windows-gnullvm ;;
    *) echo x86_64-pc-windows-gnu ;;
  esac
}
