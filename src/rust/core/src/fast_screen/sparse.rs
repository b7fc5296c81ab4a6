//! The sum of products of residuals over neighbours, at a cost that follows the marks' non-zeros.

use crate::marks::{ArraySums, Entry, Residuals, Roots, Shapes};
use crate::pairs::Neighbours;
use crate::simd::prefetch;
use crate::{memory, Need, Result};

/// Sites with a non-zero lie too far apart in memory for the CPU to foresee the next ones.
const AHEAD: usize = 8;

/// What the locations decide about the sum at one radius.
pub(crate) struct Neighbourhood {
    neighbours: Neighbours,
    /// For each site, the sums over its neighbours of the roots and of ones.
    around: Vec<[f64; 2]>,
    /// The sums over pairs of neighbouring sites of root x root, root x one and one x one.
    dense: [f64; 3],
    /// The ordered pairs of distinct points that are neighbours, and their share of all.
    pub pairs: f64,
    share: f64,
    /// Of the array that is 1 for neighbours and 0 for other pairs, less its mean.
    pub shapes: Shapes,
}

/// The sum of the entries at each site. All zero between uses.
pub(crate) struct SiteSums {
    values: Vec<f64>,
    is_used: Vec<bool>,
    used: Vec<u32>,
}

impl SiteSums {
    pub fn new(sites: usize) -> Result<Self> {
        Ok(Self {
            values: memory::zeros(sites + 1, Need::Points)?,
            is_used: memory::zeros(sites, Need::Points)?,
            used: memory::zeros(sites + 1, Need::Points)?,
        })
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Neighbourhood {
    /// For two or more points.
    pub fn new(neighbours: Neighbours, roots: &Roots) -> Result<Self> {
        let (of_roots, sizes) = (
            neighbours.by_site(roots.values.iter().copied())?,
            neighbours.by_site(std::iter::repeat(1.0))?,
        );
        let (near_roots, near) = (neighbours.around(&of_roots)?, neighbours.around(&sizes)?);
        let dense = [dot(&of_roots, &near_roots), dot(&of_roots, &near), dot(&sizes, &near)];
        let n = roots.values.len() as f64;
        let (pairs, all) = (dense[2] - n, n * (n - 1.0));
        let (share, rest) = (pairs / all, 1.0 - pairs / all);

        let row = |near: f64| near - 1.0 - pairs / n;
        let over_points = |of: &dyn Fn(f64) -> f64| -> f64 {
            sizes.iter().zip(&near).map(|(size, &near)| size * of(near)).sum()
        };
        let squares = over_points(&|near| row(near).powi(2));
        let rows = sizes.iter().zip(&near).map(|(size, &near)| size * row(near));
        let rows = memory::collect(rows, Need::Points)?;
        let corners = over_points(&|near| (near - 1.0) * (near - 2.0));
        let shapes = Shapes::new(&ArraySums {
            cells: [0.0, pairs * rest, pairs * rest * (rest - share)],
            rows: [squares, over_points(&|near| row(near).powi(3)), (rest - share) * squares],
            between_rows: dot(&rows, &neighbours.around(&rows)?) - rest * squares,
            triangles: neighbours.triangles - 3.0 * share * corners
                + 2.0 * share * share * pairs * (n - 2.0),
        });
        let around = near_roots.iter().zip(&near).map(|(&roots, &ones)| [roots, ones]);
        Ok(Self {
            neighbours,
            around: memory::collect(around, Need::Points)?,
            dense,
            pairs,
            share,
            shapes,
        })
    }

    /// The sum over ordered pairs of distinct neighbours, less its mean over all permutations.
    pub fn excess(&self, entries: &[Entry], residuals: &Residuals, sums: &mut SiteSums) -> f64 {
        let (SiteSums { values, is_used, used }, mut len) = (sums, 0);
        for &(point, value) in entries {
            let site = self.neighbours.site_of_point[point as usize];
            values[site as usize] += value;
            // Written in any case, since a branch here could not be predicted.
            used[len] = site;
            len += usize::from(!std::mem::replace(&mut is_used[site as usize], true));
        }
        let Residuals { slope, level, powers, .. } = *residuals;
        let mut sum = 0.0;
        for (place, site) in used[..len].iter().map(|&site| site as usize).enumerate() {
            if let Some(&[soon, .., later]) = used[..len].get(place + AHEAD..place + 2 * AHEAD) {
                self.neighbours.prefetch(soon as usize, later as usize);
                prefetch(&self.around[soon as usize]);
            }
            let mut later = 0.0;
            for others in self.neighbours.later(site) {
                let [a, b, c, d] = others.map(|other| values[other as usize]);
                later += (a + b) + (c + d);
            }
            let [roots, ones] = self.around[site];
            sum += values[site] * (values[site] + 2.0 * (later - slope * roots - level * ones));
        }
        used[..len]
            .iter()
            .for_each(|&site| (values[site as usize], is_used[site as usize]) = (0.0, false));
        let [roots, mixed, ones] = self.dense;
        sum + slope * (slope * roots + 2.0 * level * mixed) + level * level * ones
            - (1.0 - self.share) * powers[0]
    }
}
