//! The sums of a column's products over the pairs of points in each ring of distances.
//!
//! All pairs count, however far apart, in time linear in the points. Far rings are wide, so their
//! points can be gathered into large cells:
//!
//! ```text
//! gather the points into cells of one pixel, each at the centroid of its points
//! repeat until all pairs have a ring:
//!     pair the cells that are not yet paired and within reach, in rings half a side wide
//!     gather the cells into cells twice as wide
//! ```
//!
//! The reach grows as the cells get fewer, since a tissue with a period is correlated far away too.
//! Only cells that hold a point exist, so holes, far plots and the globe cost nothing extra.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use rayon::prelude::*;

use super::basis::Basis;
use crate::control::Control;
use crate::pairs::Search;
use crate::simd::{long_dot, prefetch, Simd};
use crate::window::extent;
use crate::{memory, Need, Result};

const RINGS_PER_SIDE: f64 = 2.0;
/// The reach, in sides of a cell, for levels of up to so many cells.
const REACHES: [(usize, f64); 3] = [(600, 64.0), (2500, 8.0), (usize::MAX, 4.0)];
/// Each ring is cut into this many sectors of direction.
pub(super) const SECTORS: usize = 4;
/// A pattern is cut into up to this many regions along each of two axes, to compare their spreads.
const MOST_REGIONS: usize = 6;
const POINTS_PER_TASK: usize = 2048;
/// The points come in any order, so their cells are asked for in advance.
const POINTS_AHEAD: usize = 16;
/// A trend is fitted to the first level that has no more cells than this.
const TREND_CELLS: usize = 1000;

/// The columns that go through the rings together, which then look up each pair once for all.
pub(super) const BATCH: usize = 8;

/// Each unordered pair within `radius` once, in pieces.
pub(super) fn close_pairs(
    points: &[[f64; 3]],
    radius: f64,
    control: &Control,
) -> Result<Vec<Vec<[u32; 2]>>> {
    let (search, n, mut candidates) = (Search::within(points, radius, control)?, points.len(), 0);
    search.grid.candidates(0..n, false, |_, near| candidates += near.len());
    memory::require(8.0 * candidates as f64, Need::Pairs)?;
    let tasks = (0..n).into_par_iter().step_by(POINTS_PER_TASK).map(|first| {
        let pairs = search.pairs_from(first..n.min(first + POINTS_PER_TASK), false, control)?;
        let original = pairs.iter().map(|pair| pair.map(|it| search.grid.original[it as usize]));
        memory::collect(original, Need::Pairs)
    });
    tasks.collect()
}

pub(super) struct Level {
    /// The cell of each point, or of each cell of the level before.
    pub cell_of: Vec<u32>,
    pub centroids: Vec<[f64; 3]>,
    pub rings: Vec<[Vec<[u32; 2]>; SECTORS]>,
}

/// The rings of one pattern, and the region of each of its points.
pub(super) struct Rings {
    pub levels: Vec<Level>,
    pub regions: Vec<u8>,
}

/// What [`Rings::sums`] finds.
pub(super) struct RingSums {
    /// Over the ordered pairs of each sector of each ring. The first ring is that of distinct
    /// points in one pixel, and has no directions.
    pub products: Vec<[f64; SECTORS]>,
    /// For each region that has points, their number and their sum of squares about their mean.
    pub spreads: Vec<[f64; 2]>,
    /// The sum of the values in each cell that a trend is fitted to.
    pub coarse: Vec<f64>,
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}

/// The nearest of the directions at 0, 45, 90 and 135 degrees.
fn sector_of([x, y]: [f64; 2]) -> usize {
    const TAN_OF_HALF_A_SECTOR: f64 = SQRT_2 - 1.0;
    let is_diagonal = x.abs().min(y.abs()) > TAN_OF_HALF_A_SECTOR * x.abs().max(y.abs());
    let is_second = if is_diagonal { (x < 0.0) != (y < 0.0) } else { y.abs() > x.abs() };
    usize::from(is_diagonal) + 2 * usize::from(is_second)
}

impl Level {
    /// Gathers `places` that hold `counts` points, which then become those of the cells.
    fn gather(places: &[[f64; 3]], counts: &mut Vec<f64>, corner: [f64; 3], side: f64) -> Self {
        let keys = places.iter().enumerate().map(|(index, place)| {
            ([0, 1, 2].map(|axis| ((place[axis] - corner[axis]) / side) as i64), index)
        });
        // Cells that lie together get numbers close together, so their values share the cache.
        let mut keys = Vec::from_iter(keys);
        keys.sort_unstable();
        let (mut cell_of, mut centroids, mut sizes) = (vec![0; places.len()], vec![], vec![]);
        for (cell, members) in (0..).zip(keys.chunk_by(|a, b| a.0 == b.0)) {
            let (mut sum, mut size) = ([0.0; 3], 0.0);
            for &(_, member) in members {
                cell_of[member] = cell;
                add_products(&mut sum, &[counts[member]; 3], &places[member]);
                size += counts[member];
            }
            centroids.push(sum.map(|it| it / size));
            sizes.push(size);
        }
        *counts = sizes;
        Self { cell_of, centroids, rings: Vec::new() }
    }

    fn pair_up(
        &mut self,
        side: f64,
        apart: Range<f64>,
        axes: [usize; 2],
        control: &Control,
    ) -> Result<()> {
        self.rings = vec![Default::default(); (apart.end * RINGS_PER_SIDE) as usize];
        for piece in close_pairs(&self.centroids, apart.end * side, control)? {
            for pair in piece {
                let [a, b] = pair.map(|cell| self.centroids[cell as usize]);
                let sides = distance(a, b) / side;
                if apart.contains(&sides) {
                    let sector = sector_of(axes.map(|axis| a[axis] - b[axis]));
                    self.rings[(sides * RINGS_PER_SIDE) as usize][sector].push(pair);
                }
            }
        }
        self.rings.retain(|ring| ring.iter().any(|sector| !sector.is_empty()));
        self.rings.iter_mut().flatten().for_each(Vec::shrink_to_fit);
        Ok(())
    }
}

impl Rings {
    pub fn new(points: &[[f64; 3]], pixel: f64, control: &Control) -> Result<Self> {
        let sides = extent(points.iter());
        let (corner, mut counts) = (sides.map(|ends| ends[0]), vec![1.0; points.len()]);
        // Directions and regions lie in the plane of the two longest sides.
        let length = |axis: usize| sides[axis][1] - sides[axis][0];
        let shortest = (0..3).rev().min_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(2);
        let axes = [(shortest + 1) % 3, (shortest + 2) % 3];
        let diameter = distance(corner, sides.map(|ends| ends[1]));
        let mut side = pixel.max(1e-9 * diameter).max(1e-300);
        let (mut levels, mut paired): (Vec<Level>, f64) = (Vec::new(), 0.0);
        while paired * side <= diameter {
            let places = levels.last().map_or(points, |level| &level.centroids);
            let mut level = Level::gather(places, &mut counts, corner, side);
            let reach =
                REACHES.iter().find(|it| counts.len() <= it.0).expect("the last has no limit").1;
            level.pair_up(side, paired..reach, axes, control)?;
            levels.push(level);
            (side, paired) = (2.0 * side, reach / 2.0);
        }
        let across = (points.len() / 20).isqrt().clamp(1, MOST_REGIONS);
        let regions = points.iter().map(|point| {
            let shares = axes.map(|axis| (point[axis] - corner[axis]) / length(axis));
            let [row, column] =
                shares.map(|share| ((share * across as f64) as usize).min(across - 1));
            (row * across + column) as u8
        });
        Ok(Self { levels, regions: memory::collect(regions, Need::Points)? })
    }

    pub fn trend_level(&self) -> usize {
        self.levels
            .iter()
            .position(|level| level.centroids.len() <= TREND_CELLS)
            .unwrap_or(self.levels.len() - 1)
    }

    /// For each of up to `N` `columns` of values at these `points`, which count from `first`.
    pub fn sums<const N: usize>(
        &self,
        points: &[u32],
        first: usize,
        columns: &[&[f64]],
        simd: Simd,
    ) -> Result<Vec<RingSums>> {
        let zeros = |count| memory::collect(std::iter::repeat_n([0.0; N], count), Need::Points);
        let mut cells = zeros(self.levels[0].centroids.len())?;
        let mut regions = [(0.0, [0.0; N], [0.0; N]); MOST_REGIONS * MOST_REGIONS];
        // Lanes beyond the columns repeat the last one.
        let lanes: [&[f64]; N] = std::array::from_fn(|lane| columns[lane.min(columns.len() - 1)]);
        let cell_of = |point: u32| self.levels[0].cell_of[point as usize - first] as usize;
        simd.run(
            #[inline(always)]
            || {
                for (place, &point) in points.iter().enumerate() {
                    if let Some(&later) = points.get(place + POINTS_AHEAD) {
                        prefetch(&cells[cell_of(later)]);
                    }
                    let values: [f64; N] = std::array::from_fn(|lane| lanes[lane][place]);
                    let (count, sums, squares) =
                        &mut regions[usize::from(self.regions[point as usize - first])];
                    *count += 1.0;
                    add_products(sums, &values, &[1.0; N]);
                    add_products(squares, &values, &values);
                    add_products(&mut cells[cell_of(point)], &values, &[1.0; N]);
                }
            },
        );
        let mut of_cells = [0.0; N];
        cells.iter().for_each(|cell| add_products(&mut of_cells, cell, cell));
        let mut all = Vec::from_iter(columns.iter().enumerate().map(|(lane, values)| {
            let filled = regions.iter().filter(|region| region.0 > 0.0);
            let spread = |&(n, sums, squares): &(f64, [f64; N], [f64; N])| {
                [n, squares[lane] - sums[lane] * sums[lane] / n]
            };
            let in_pixels = (of_cells[lane] - long_dot(values, values)) / SECTORS as f64;
            let spreads = filled.map(spread).collect();
            RingSums { products: vec![[in_pixels; SECTORS]], spreads, coarse: Vec::new() }
        }));
        for (index, level) in self.levels.iter().enumerate() {
            if index > 0 {
                let mut larger = zeros(level.centroids.len())?;
                for (&to, cell) in level.cell_of.iter().zip(&cells) {
                    add_products(&mut larger[to as usize], cell, &[1.0; N]);
                }
                cells = larger;
            }
            for ring in &level.rings {
                let sectors = ring.each_ref().map(|pairs| sum_of_products(pairs, &cells, simd));
                for (lane, sums) in all.iter_mut().enumerate() {
                    sums.products.push(sectors.map(|sector| 2.0 * sector[lane]));
                }
            }
            if index == self.trend_level() {
                for (lane, sums) in all.iter_mut().enumerate() {
                    sums.coarse = cells.iter().map(|cell| cell[lane]).collect();
                }
            }
        }
        Ok(all)
    }

    /// Polynomials up to this `degree` in the coordinates, for cells with these `counts` of points.
    /// Their dot products with [`RingSums::coarse`] are a column's orthonormal coefficients.
    pub fn trends(&self, counts: &[f64], degree: i32) -> Basis {
        let centroids = &self.levels[self.trend_level()].centroids;
        let sides = extent(centroids.iter());
        let scaled = |place: &[f64; 3], axis: usize| {
            let [low, high] = sides[axis];
            (2.0 * place[axis] - low - high) / (high - low).max(1e-300)
        };
        let powers_of = |axis: usize| {
            let each =
                |power| Vec::from_iter(centroids.iter().map(|at| scaled(at, axis).powi(power)));
            Vec::from_iter((0..=degree).map(each))
        };
        let ([x, y, z], degree) = ([0, 1, 2].map(powers_of), degree as usize);
        let (roots, mut basis) =
            (Vec::from_iter(counts.iter().map(|n| n.sqrt())), Basis::default());
        let powers = (0..=degree).flat_map(|a| (0..=degree - a).map(move |b| (a, b)));
        for (a, b, c) in powers.flat_map(|(a, b)| (0..=degree - a - b).map(move |c| (a, b, c))) {
            let factors = x[a].iter().zip(&y[b]).zip(&z[c]).zip(&roots);
            let column = Vec::from_iter(factors.map(|(((x, y), z), root)| x * y * z * root));
            let squares = long_dot(&column, &column);
            basis.extend(column, squares);
        }
        for column in &mut basis.0 {
            column.iter_mut().zip(&roots).for_each(|(cell, root)| *cell /= root.max(1.0));
        }
        basis
    }
}

#[inline(always)]
fn add_products<const N: usize>(sums: &mut [f64; N], a: &[f64; N], b: &[f64; N]) {
    for lane in 0..N {
        sums[lane] += a[lane] * b[lane];
    }
}

/// Two running sums keep the CPU from waiting for each addition.
fn sum_of_products<const N: usize>(
    pairs: &[[u32; 2]],
    values: &[[f64; N]],
    simd: Simd,
) -> [f64; N] {
    simd.run(
        #[inline(always)]
        || {
            let (twos, [mut even, mut odd]) = (pairs.chunks_exact(2), [[0.0; N]; 2]);
            for &[a, b] in twos.remainder() {
                add_products(&mut even, &values[a as usize], &values[b as usize]);
            }
            for two in twos {
                add_products(&mut even, &values[two[0][0] as usize], &values[two[0][1] as usize]);
                add_products(&mut odd, &values[two[1][0] as usize], &values[two[1][1] as usize]);
            }
            add_products(&mut even, &odd, &[1.0; N]);
            even
        },
    )
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::simd::Simd;

    #[test]
    fn a_sector_holds_the_directions_nearest_to_its_own() {
        for degrees in 0..360 {
            let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
            assert_eq!(sector_of([cos, sin]), (degrees as usize + 22) / 45 % SECTORS);
        }
    }

    #[test]
    fn the_rings_hold_about_all_pairs_and_give_the_variance_that_single_pairs_give() {
        let mut rng = crate::random::generator(1);
        let points = Vec::from_iter((0..1500).map(|_| [rng.random(), rng.random(), 0.0]));
        let wave =
            Vec::from_iter(points.iter().map(|at: &[f64; 3]| (9.0 * at[0] + 5.0 * at[1]).sin()));
        let rings = Rings::new(&points, 0.025, &Control::new(0, Simd::PORTABLE)).unwrap();
        let all = Vec::from_iter(0..1500);
        let [counts, sums] = [&vec![1.0; 1500], &wave].map(|values| {
            Vec::from_iter(
                rings
                    .sums::<BATCH>(&all, 0, &[values], Simd::PORTABLE)
                    .unwrap()
                    .remove(0)
                    .products
                    .iter()
                    .map(|ring| ring.iter().sum::<f64>()),
            )
        });
        assert!((counts.iter().sum::<f64>() / 1500.0 / 1499.0 - 1.0).abs() < 0.1);

        let mut plain = [[0.0; 2]; 60];
        for (a, b) in (0..1500).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let ring = &mut plain[(distance(points[a], points[b]) / 0.025) as usize];
            *ring = [ring[0] + 2.0 * wave[a] * wave[b], ring[1] + 2.0];
        }
        let wanted: f64 = plain.iter().map(|[sum, count]| sum * sum / count.max(1.0)).sum();
        let found: f64 = sums.iter().zip(&counts).map(|(sum, count)| sum * sum / count).sum();
        assert!((found / wanted - 1.0).abs() < 0.2, "{found} {wanted}");
    }
}
