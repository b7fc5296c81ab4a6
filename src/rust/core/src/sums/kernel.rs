//! The hot loop: many permutations ride through each pair together, one per vector lane.

use super::outlet::Outlet;
use crate::geometry::{Run, Terms, Tile, TILE_POINTS, WIDEST_FAN};
use crate::simd::{InQuads, Quad, Simd};

/// Permutations per block. Sums of this many stay in registers while a run of pairs is added.
pub const LANES: usize = 16;
pub(super) const QUADS: usize = LANES / 4;

/// One value for each permutation of a block.
pub(crate) type Lanes = [f64; LANES];

/// `K` sums over pairs that are found together, sharing each load.
pub(crate) trait Summand<const K: usize>: Copy {
    /// For the marks of a pair, the sum of its two weights, and the weight from `a` to `b`.
    fn of_pair<Q: Quad>(self, a: Q, b: Q, both: Q, out: Q) -> [Q; K];

    /// Applies factors that depend only on `a` to the sums over a fan.
    #[inline(always)]
    fn of_fan<Q: Quad>(self, _a: Q, sums: [Q; K]) -> [Q; K] {
        sums
    }
}

/// Where the sums over a tile go. Each mark function has a slot.
pub(crate) enum Target<'a, 'b> {
    /// They are added to `slots` rows for each bin.
    Sums { rows: &'a mut [Lanes], slots: usize },
    /// They are final, and go straight to the curves. For a tile that [`Tile::is_whole`].
    Curves(&'a mut [Outlet<'b>]),
}

/// One tile with one block of permuted marks.
pub(crate) struct Sweep<'a, 'b> {
    pub tile: &'a Tile,
    /// The marks of the tile's points. The fixed size spares a bounds check on each pair.
    pub marks: &'a [Lanes; TILE_POINTS],
    pub target: Target<'a, 'b>,
    pub simd: Simd,
}

impl Sweep<'_, '_> {
    /// Takes the sums over the tile's pairs to `slots`.
    pub fn add<const K: usize>(&mut self, slots: [usize; K], summand: impl Summand<K>) {
        self.add_terms(&self.tile.pairs, slots, summand);
    }

    /// The same over other terms for the tile's points.
    pub fn add_terms<const K: usize>(
        &mut self,
        terms: &Terms,
        slots: [usize; K],
        summand: impl Summand<K>,
    ) {
        let pass = Pass { marks: self.marks, terms, slots, summand };
        match &mut self.target {
            Target::Sums { rows, slots } => {
                self.simd.run_in_quads(ToSums { pass, rows, rows_per_bin: *slots })
            }
            Target::Curves(outlets) => self.simd.run_in_quads(ToCurves { pass, outlets }),
        }
    }
}

struct Pass<'a, S, const K: usize> {
    marks: &'a [Lanes; TILE_POINTS],
    terms: &'a Terms,
    slots: [usize; K],
    summand: S,
}

// Closures are avoided from here on: the compiler may leave one out of line, and so without AVX2.
impl<S: Summand<K>, const K: usize> Pass<'_, S, K> {
    /// The sums over a run of fans.
    #[inline(always)]
    fn sums<Q: Quad, const WIDTH: usize>(&self, run: &Run) -> [[Q; K]; QUADS] {
        let (marks, terms) = (self.marks, self.terms);
        let forward = terms.forward.as_ref().unwrap_or(&terms.weights);
        let mut totals = [[Q::splat(0.0); K]; QUADS];
        let ends = terms.ends[run.terms()].chunks_exact(WIDTH);
        let both = terms.weights[run.terms()].chunks_exact(WIDTH);
        for ((ends, both), out) in ends.zip(both).zip(forward[run.terms()].chunks_exact(WIDTH)) {
            let fan = Fan::<WIDTH> { marks, ends, both, out };
            // Written out, since the compiler keeps the totals in memory if this stays a loop.
            add_to(&mut totals[0], fan.sums(0, self.summand));
            add_to(&mut totals[1], fan.sums(1, self.summand));
            add_to(&mut totals[2], fan.sums(2, self.summand));
            add_to(&mut totals[3], fan.sums(3, self.summand));
        }
        totals
    }
}

struct ToSums<'a, S, const K: usize> {
    pass: Pass<'a, S, K>,
    rows: &'a mut [Lanes],
    rows_per_bin: usize,
}

impl<S: Summand<K>, const K: usize> InQuads for ToSums<'_, S, K> {
    type Output = ();

    #[inline(always)]
    fn run<Q: Quad>(mut self) {
        self.add_fans::<Q, 1>();
        self.add_fans::<Q, 2>();
        self.add_fans::<Q, 3>();
        self.add_fans::<Q, 4>();
        const { assert!(WIDEST_FAN == 4, "each width needs its line above") };
    }
}

impl<S: Summand<K>, const K: usize> ToSums<'_, S, K> {
    #[inline(always)]
    fn add_fans<Q: Quad, const WIDTH: usize>(&mut self) {
        for run in &self.pass.terms.runs[WIDTH - 1] {
            let totals = self.pass.sums::<Q, WIDTH>(run);
            for (index, slot) in self.pass.slots.iter().enumerate() {
                let sum: &mut [[f64; 4]; QUADS] =
                    bytemuck::cast_mut(&mut self.rows[run.bin as usize * self.rows_per_bin + slot]);
                for quad in 0..QUADS {
                    sum[quad] = (Q::from(sum[quad]) + totals[quad][index]).into();
                }
            }
        }
    }
}

struct ToCurves<'a, 'b, S, const K: usize> {
    pass: Pass<'a, S, K>,
    outlets: &'a mut [Outlet<'b>],
}

impl<S: Summand<K>, const K: usize> InQuads for ToCurves<'_, '_, S, K> {
    type Output = ();

    #[inline(always)]
    fn run<Q: Quad>(self) {
        for run in &self.pass.terms.runs[0] {
            let [first, second, third, fourth] = self.pass.sums::<Q, 1>(run);
            for (index, &slot) in self.pass.slots.iter().enumerate() {
                self.outlets[slot].push([first[index], second[index], third[index], fourth[index]]);
            }
        }
    }
}

/// Pairs that share their first point.
struct Fan<'a, const WIDTH: usize> {
    marks: &'a [Lanes; TILE_POINTS],
    ends: &'a [[u16; 2]],
    both: &'a [f64],
    out: &'a [f64],
}

impl<const WIDTH: usize> Fan<'_, WIDTH> {
    #[inline(always)]
    fn sums<Q: Quad, const K: usize>(&self, quad: usize, summand: impl Summand<K>) -> [Q; K] {
        let a = self.marks(self.ends[0][0], quad);
        let mut sums = self.of_pair(0, a, quad, summand);
        for pair in 1..WIDTH {
            add_to(&mut sums, self.of_pair(pair, a, quad, summand));
        }
        summand.of_fan(a, sums)
    }

    #[inline(always)]
    fn of_pair<Q: Quad, const K: usize>(
        &self,
        pair: usize,
        a: Q,
        quad: usize,
        summand: impl Summand<K>,
    ) -> [Q; K] {
        let b = self.marks(self.ends[pair][1], quad);
        summand.of_pair(a, b, Q::splat(self.both[pair]), Q::splat(self.out[pair]))
    }

    #[inline(always)]
    fn marks<Q: Quad>(&self, point: u16, quad: usize) -> Q {
        let row: &[[f64; 4]; QUADS] = bytemuck::cast_ref(&self.marks[point as usize % TILE_POINTS]);
        row[quad].into()
    }
}

#[inline(always)]
fn add_to<Q: Quad, const K: usize>(sums: &mut [Q; K], terms: [Q; K]) {
    for index in 0..K {
        sums[index] = sums[index] + terms[index];
    }
}
