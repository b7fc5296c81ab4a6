#!/usr/bin/env bash
# Runs the engine's tests for Windows under Wine, links the package's library as Makevars.win does,
# and ends with the counts. debian13.sh provides what it needs.
set -uo pipefail
target=x86_64-pc-windows-gnu
mingw=x86_64-w64-mingw32
mkdir -p out

# Debian has no standard library for Windows, so cargo builds one. It leaves out two start-up objects.
export RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std
libraries=$(rustc --print target-libdir --target $target)
mkdir -p "$libraries"
for object in rsbegin rsend; do
  rustc --target $target --emit obj -o "$libraries/$object.o" \
    "$(rustc --print sysroot)/lib/rustlib/src/rust/library/rtstartup/$object.rs"
done

export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine WINEDEBUG=-all
cargo test --manifest-path src/rust/Cargo.toml --locked --release --target $target \
  -p marktest-core --tests --no-fail-fast 2>&1 | tee out/windows.log
broken=$?

# There is no R.dll here. A stand-in exports what this R does, so any other symbol that the flags of
# Makevars.win do not supply fails the link.
link() (
  set -e
  R_HOME=$(R RHOME)
  export R_HOME
  cd src
  sh ../tools/build-rust.sh windows
  { echo "LIBRARY R.dll"; echo EXPORTS; nm -D --defined-only "$R_HOME/lib/libR.so" |
    awk '{ print $3, ($2 == "T" ? "" : "DATA") }'; } > R.def
  $mingw-dlltool --input-def R.def --output-lib libR.dll.a
  # shellcheck disable=SC2046
  $mingw-gcc -shared -o marktest.dll marktest-win.def entrypoint.c $(R CMD config --cppflags) \
    $(sed -n 's/^PKG_LIBS = //p' Makevars.win) -L. -lR
  $mingw-objdump -p marktest.dll | grep 'R_init_marktest$'
)
link
is_unlinked=$(($? != 0))

count() { grep '^test result' out/windows.log | grep -oE "[0-9]+ $1" | awk '{ n += $1 } END { print n + 0 }'; }
failed=$(count failed)
[ "$failed" -gt 0 ] || failed=$((broken != 0))
echo "$(($(count passed) + 1 - is_unlinked)) passed, $((failed + is_unlinked)) failed"
[ $((failed + is_unlinked)) -eq 0 ]
