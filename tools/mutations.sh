#!/usr/bin/env bash
# Plants one fault at a time in a copy of the package, and fails unless the tests catch each.
set -euo pipefail
work="$(pwd)/out/mutations"
rm -rf "$work" && mkdir -p "$work/marktest" "$work/library"
git ls-files -z | xargs -0 tar -cf - | tar -xf - -C "$work/marktest"
cd "$work/marktest"
export CARGO_TARGET_DIR="$work/cargo" CARGO_PROFILE_RELEASE_LTO=false R_LIBS="$work/library"
export CARGO_PROFILE_RELEASE_CODEGEN_UNITS=16 CARGO_PROFILE_RELEASE_INCREMENTAL=true

# The number of failed tests in the files that match $1.
failures() {
  R CMD INSTALL --no-docs --library="$work/library" . >"$work/install.log" 2>&1 || return 1
  Rscript -e "
    results <- as.data.frame(testthat::test_dir('tests/testthat', '$1', 'silent',
      package = 'marktest', load_package = 'installed', stop_on_failure = FALSE))
    cat(sum(results\$failed > 0 | results\$error))" 2>/dev/null
}

survivors=0
# plant NAME FILE FROM TO TESTS
plant() {
  local file="src/rust/core/src/$2" original count
  original=$(cat "$file")
  [[ $original == *"$3"* ]] || { echo "$1: the code to change is gone from $2"; exit 1; }
  echo "${original/"$3"/"$4"}" > "$file"
  count=$(failures "$5") || { echo "$1: does not build"; exit 1; }
  echo "$1: caught by $count tests"
  [ "$count" -gt 0 ] || survivors=$((survivors + 1))
  echo "$original" > "$file"
}

[ "$(failures 'mark-test|mark-k|mark-screen')" = 0 ] || { echo "Tests fail without a fault."; exit 1; }
plant "> for >= in the p-value" deviation/order.rs \
  "|lower, _| curves - lower" "|lower, tied| curves - lower - tied + 1" mark-test
plant "n^2 for n(n - 1)" geometry/mod.rs "(n * (n - 1.0))" "(n * n)" mark-k
plant "a biased shuffle" shuffle.rs "below(index as u32 + 1," "below((index as u32).max(1)," mark-test
plant "swapped quantiles" deviation/tails.rs "[low[1], -high[1]])" "[-high[1], low[1]])" mark-test
plant "no allowance for rounding" deviation/curve_set.rs "self.relative *" "0.0 * self.relative *" mark-test
plant "swapped isotropic weights" geometry/tile.rs \
  "forward[slot] = pair.weights[0]" "forward[slot] = pair.weights[1]" mark-k
plant "a fan of the wrong width" geometry/tile.rs "*left <= rest" "*left < rest" mark-k
plant "stale curves" curves/mod.rs "if index == 0 { first }" "if index == 9 { first }" mark-test
plant "a wrong sequential p-value" screen.rs "/ simulation as f64" "/ (simulation + 1) as f64" mark-screen
exit "$survivors"
