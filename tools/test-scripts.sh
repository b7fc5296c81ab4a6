#!/bin/sh
# Tests the search for Rust with stand-ins for its programs. Prints counts as `cargo test` does.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
passed=0 failed=0

stand_in() {
  mkdir -p "$work/$1"
  for program in cargo rustc; do
    printf '#!/bin/sh\n[ "$1" = --print ] && echo "%s/$4" || echo "%s %s"\n' "$work" $program "$2" \
      > "$work/$1/$program"
    chmod +x "$work/$1/$program"
  done
}

# expect TEXT HOME USERPROFILE [ARGUMENT [CARGO_HOME]]
expect() {
  if env -i PATH="$work/old:/usr/bin:/bin" HOME="$work/$2" USERPROFILE="$work/$3" CARGO_HOME="${5:-}" \
    sh tools/check-rust.sh "${4:-}" 2>&1 | grep -q "$1"; then
    passed=$((passed + 1))
  else
    echo "check-rust.sh did not say: $1"
    failed=$((failed + 1))
  fi
}

stand_in old 1.63.0
stand_in user/.cargo/bin 1.90.0
expect "this system has rustc 1.63.0" nobody nobody
expect "Using rustc 1.90.0" user nobody
expect "rustup target add x86_64-pc-windows-gnu$" nobody user windows
mkdir "$work/x86_64-pc-windows-gnu"
expect "Using rustc 1.90.0" nobody user windows
printf '#!/bin/sh\necho "$2" | sed "s|^C:|%s|"\n' "$work" > "$work/old/cygpath"
chmod +x "$work/old/cygpath"
expect "Using rustc 1.90.0" nobody nobody windows C:/user/.cargo
echo "test result: $passed passed; $failed failed"
[ "$failed" -eq 0 ]
