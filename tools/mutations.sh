#!/usr/bin/env bash
# Plants one fault at a time in a copy of the package, and fails unless the tests catch each.
set -euo pipefail
work="$(pwd)/out/mutations"
rm -rf "$work" && mkdir -p "$work/marktest" "$work/library"
git ls-files -z | xargs -0 tar -cf - | tar -xf - -C "$work/marktest"
cd "$work/marktest"
export CARGO_TARGET_DIR="$work/cargo" R_LIBS="$work/library"
export CARGO_PROFILE_RELEASE_INCREMENTAL=true

# The number of failed tests in the files that match $1.
failures() {
  R CMD INSTALL --no-docs --no-byte-compile --no-test-load --library="$work/library" . \
    >"$work/install.log" 2>&1 || return 1
  Rscript -e "
    results <- as.data.frame(testthat::test_dir('tests/testthat', '$1', 'silent',
      package = 'marktest', load_package = 'installed', stop_on_failure = FALSE))
    cat(sum(results\$failed > 0 | results\$error))" 2>/dev/null
}

survivors=0
# plant NAME FILE FROM TO TESTS
plant() {
  local file="src/rust/core/src/$2" original count
  [[ $2 != R/* ]] || file=$2
  original=$(cat "$file")
  [[ $original == *"$3"* ]] || { echo "$1: the code to change is gone from $2"; exit 1; }
  echo "${original/"$3"/"$4"}" > "$file"
  count=$(failures "$5") || { echo "$1: does not build"; exit 1; }
  echo "$1: caught by $count tests"
  [ "$count" -gt 0 ] || survivors=$((survivors + 1))
  echo "$original" > "$file"
}

files='mark-(test|k|tolerance|screen|cor|types|local|compare)|two-marks|null-|function-program|samples'
files+='|curve-test|edge|study-layout|screen-gaps|input-distances|space|mark-links|pooling'
[ "$(failures "$files")" = 0 ] || { echo "Tests fail without a fault."; exit 1; }
plant "swapped sample windows" R/input-samples.R 'value[[places[index]]]' 'value[[index]]' samples
plant "variances without their floor" analyses/groups/regression.rs \
  "self.sandwich.larger(squares * chance.larger(spread))" "self.sandwich" mark-compare
plant "> for >= in the p-value" deviation/order.rs \
  "|lower, _| curves - lower" "|lower, tied| curves - lower - tied + 1" mark-test
plant "n^2 for n(n - 1)" pairs/pattern.rs "n * (n - 1.0) /" "n * n /" mark-k
plant "a biased shuffle" marks/null/shuffle.rs \
  "below(index as u32 + 1," "below((index as u32).max(1)," mark-test
plant "swapped quantiles" deviation/tails.rs "[low[1], -high[1]])" "[-high[1], low[1]])" mark-test
plant "no allowance for rounding" curves/set.rs "self.relative *" "0.0 * self.relative *" mark-test
plant "swapped isotropic weights" pairs/by_centre.rs \
  "pairs[index as usize].weight = *out + weight;" \
  "(pairs[index as usize].weight, *out) = (*out + weight, weight);" mark-k
plant "a fan of the wrong width" pairs/tile.rs "*left <= rest" "*left < rest" mark-k
plant "stale curves" curves/pool.rs "of_group, index == 0" "of_group, index == 9" mark-test
plant "a wrong sequential p-value" deviation/order.rs \
  "share(self.stop_at, simulation)" "share(self.stop_at, simulation + 1)" mark-screen$
plant "a kernel off its centre" curves/smoothed.rs "self.bandwidth + 0.5 /" "self.bandwidth + 0.4 /" mark-cor
plant "two marks the wrong way round" marks/functions/two_marks.rs \
  "(out + out) * (a * second_b)" "(out + out) * (b * second_a)" two-marks
plant "a family-wise p-value without ties" deviation/order.rs "(&tied).is_le()" "(&data).is_lt()" mark-types
plant "a wrong third moment" curves/cumulants.rs "(3, 24.0), (3, 8.0)" "(3, 24.0), (3, 4.0)" screen-fast
plant "residuals that are not fitted again" marks/null/refitted.rs "rest.store(row);" "" null-residuals
plant "a point that meets itself" sums/around.rs \
  "who.if_equal(itself, last[0]," "who.if_equal(itself, centre[0]," mark-local
plant "a point that meets itself in a product" sums/around_drawn.rs "if may_meet {" "if may_meet && false {" mark-local
plant "counts of types that keep the counted one" analyses/links/type_rings.rs \
  "(to_all - to_left_out)" "(to_all - 0.0 * to_left_out)" mark-links
plant "pmin for pmax in a program" marks/program.rs "y, x.larger(y)" "y, x.smaller(y)" function-program
plant "unsettled ties of rank length" deviation/rank_length.rs "tied.len() > 1" "tied.len() > 9999" curve-test
plant "no bound on the error of single precision" sums/rough_pairs.rs "1.1 * roundings" "0.0 * roundings" mark-screen$
plant "groups without their variance" marks/functions/variogram.rs " + (second_a + second_b)" \
  " + (second_a - second_b)" tolerance
plant "no allowance for a model's fit" analyses/fast_screen/covariates.rs "diag().sum() - " "diag().sum() + " screen-gaps
plant "blocks without a level of their own" analyses/groups/regression.rs \
  "it.block == members[start].block" "it.block >= members[start].block" study-layout
plant "fields without their patches" marks/null/fields.rs "lattice.add_to(&mut self.field, &mut self.noise, rng);" \
  "" null-fields
plant "a link that is not studentised" analyses/regions.rs "data_roots[row] / square.sqrt()" "1.0" \
  null-fields
plant "shifts without the variance correction" analyses/shifts.rs "MARGIN: f64 = 0.875" "MARGIN: f64 = 0.0" \
  null-shifts
plant "listed pairs in one direction" pairs/metric.rs "(b, (a, distance))" "(b, (a, f64::MAX))" input-distances
plant "chords for arcs" pairs/bins.rs "|radius| chord_of(r, radius)" "|_| r" space
plant "the long way round a loop" pairs/network.rs "(first + along).min(last + (length - along))" \
  "if first.is_finite() { first + along } else { last + (length - along) }" space
plant "links between points that are not patchy" analyses/links/score.rs \
  "dot(&left.rings, &right.rings).max(0.0)" "0.0 * dot(&left.rings, &right.rings)" mark-links
plant "a point's own value among its neighbours" analyses/links/sides.rs "*sum += by * own" "*sum += 0.0 * by * own" \
  mark-links
plant "types pooled with even weights" marks/standing.rs "Standing::Count(share) => share," \
  "Standing::Count(_) => 1.0," pooling
plant "counts of types without the variance between strata" analyses/type_counts/moments.rs \
  "if t == u { 1.0 } else { 2.0 }" "if t == u { 1.0 } else { 1.0 }" types-moments
plant "pairs of one type counted twice" analyses/type_counts/moments.rs \
  "if is_one_type { 2.0 } else { 1.0 };" "if is_one_type { 1.0 } else { 1.0 };" types-moments
plant "strata that are not fitted again" marks/null/refitted.rs "subtract_own_terms(self.basis, rows);" \
  "" null-residuals
exit "$survivors"
