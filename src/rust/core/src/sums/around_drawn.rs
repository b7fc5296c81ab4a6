//! Sums from a few points to the partners that were drawn for all of them.

use super::around::{Around, Partner};
use crate::marks::{Formula, Quadratic};
use crate::simd::{Lanes, LANES};

/// Points are looked for among the partners by the remainder of their numbers over this.
const SIEVE: usize = 4096;

/// The partners, with working space that is reused.
pub(crate) struct Drawn {
    /// In each lane, distinct points other than the last.
    pub points: Vec<[u32; LANES]>,
    partners: Vec<Partner>,
    /// All false between calls.
    sieve: [bool; SIEVE],
}

impl Drawn {
    pub fn new() -> Self {
        Self { points: Vec::new(), partners: Vec::new(), sieve: [false; SIEVE] }
    }

    /// As [`Around::sums`], for `centres` that are ordered from most partners to fewest.
    pub fn sums(&mut self, around: Around, centres: &[(u32, u32)], sums: &mut [Lanes]) {
        if around.function.quadratic() == Some(Quadratic::Product) {
            return self.sums_of_products(around.marks[0], centres, sums);
        }
        self.partners.resize(self.points.len(), Partner::default());
        self.partners.iter_mut().zip(&self.points).for_each(|(it, points)| around.fill(it, points));
        around.sums(centres, &self.partners, sums);
    }

    /// A centre's own mark is a factor of its sum, so one running sum of the partners serves all.
    fn sums_of_products(&mut self, marks: &[f64], centres: &[(u32, u32)], sums: &mut [Lanes]) {
        centres.iter().for_each(|centre| self.sieve[centre.0 as usize % SIEVE] = true);
        let (mut running, mut added, mut meetings) = ([0.0; LANES], 0, Vec::new());
        for (place, &(centre, count)) in centres.iter().enumerate().rev() {
            for points in &self.points[added..count as usize] {
                let mut may_meet = false;
                for (sum, &point) in running.iter_mut().zip(points) {
                    *sum += marks[point as usize];
                    may_meet |= self.sieve[point as usize % SIEVE];
                }
                if may_meet {
                    meetings.push((points, place));
                }
            }
            added = count as usize;
            sums[place] = running.map(|sum| marks[centre as usize] * sum);
        }
        // A centre that meets itself takes the last point instead. That sum is made afresh, since
        // taking a huge mark off again would leave its rounding behind.
        for (points, last_place) in meetings {
            let lanes = points.iter().enumerate().filter(|it| self.sieve[*it.1 as usize % SIEVE]);
            for (lane, &point) in lanes {
                if let Some(place) = centres[..=last_place].iter().position(|it| it.0 == point) {
                    let others = self.points[..centres[place].1 as usize].iter().map(|row| {
                        marks[if row[lane] == point { marks.len() - 1 } else { row[lane] as usize }]
                    });
                    sums[place][lane] = marks[point as usize] * others.sum::<f64>();
                }
            }
        }
        centres.iter().for_each(|centre| self.sieve[centre.0 as usize % SIEVE] = false);
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::marks::null::Urn;

    #[test]
    fn running_sums_equal_plain_ones_also_where_a_huge_mark_meets_itself() {
        let (mut rng, mut drawn) = (crate::random::generator(1), Drawn::new());
        for n in [12, 100, 3 * SIEVE] {
            let mut marks = Vec::from_iter((0..n).map(|_| f64::from(rng.random_range(-9..9))));
            marks[3] = 1e20;
            let (centres, mut urn) = ([(3, 11), (11, 7), (0, 7), (5, 1)], Urn::new(n - 1).unwrap());
            for _ in 0..200 {
                let mut sums = [[0.0; LANES]; 4];
                drawn.points.resize(11, [0; LANES]);
                urn.draw(&mut drawn.points, &mut rng);
                drawn.sums_of_products(&marks, &centres, &mut sums);
                for (&(centre, count), sums) in centres.iter().zip(sums) {
                    for (lane, sum) in sums.into_iter().enumerate() {
                        let others = drawn.points[..count as usize].iter().map(|row| row[lane]);
                        let others =
                            others.map(|it| if it == centre { n - 1 } else { it as usize });
                        let plain: f64 = others.map(|other| marks[other]).sum();
                        assert_eq!(sum, marks[centre as usize] * plain);
                    }
                }
            }
        }
    }
}
