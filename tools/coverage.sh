#!/usr/bin/env bash
# Line coverage of the R and the Rust code by the testthat tests that stay in one process.
# Needs the llvm-profdata and llvm-cov that match rustc: rustup component add llvm-tools.
set -euo pipefail
work="$(pwd)/out/coverage"
rm -rf "$work" && mkdir -p "$work"
llvm=${LLVM_BIN:-$(rustc --print target-libdir)/../bin}
export CARGO_TARGET_DIR="$work/cargo" RUSTFLAGS="-C instrument-coverage" NOT_CRAN=false
export LLVM_PROFILE_FILE="$work/profiles/%m.profraw"

# Threads on two cores would fight over the counters, which is many times slower.
one_core=$(command -v taskset >/dev/null && echo "taskset -c 0" || true)
# The linker would drop the code that writes Rust's counts, since nothing refers to it.
$one_core Rscript -e "
  options(covr.flags = c(LDFLAGS = '-Wl,-u,__llvm_profile_runtime'))
  coverage <- covr::package_coverage(install_path = '$work/library', clean = FALSE)
  print(coverage)
  write.csv(covr::zero_coverage(coverage), '$work/r-missed.csv')"
"$llvm/llvm-profdata" merge -sparse "$work"/profiles/*.profraw -o "$work/all.profdata"
rust_coverage() {
  "$llvm/llvm-cov" "$1" "$work/library/marktest/libs/marktest.so" \
    --instr-profile="$work/all.profdata" --ignore-filename-regex='registry|rustc' "${@:2}"
}
rust_coverage report
rust_coverage export --format=lcov > "$work/rust.lcov"
sh cleanup
