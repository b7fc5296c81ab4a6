//! The sum of products of residuals over neighbours, at a cost that follows the marks' non-zeros.
//!
//! A residual is `entry - fitted`, where the entry is mostly zero and `fitted = slope * u + level`.
//! So the sum over neighbours, each point counting as its own, has three parts:
//!
//! 1. entry x entry, which needs only the neighbours of the sites that have an entry;
//! 2. entry x fitted, which needs the sums of `u` and of ones round each of those sites;
//! 3. fitted x fitted, which needs three sums over all pairs.
//!
//! The sums in 2 and 3 do not depend on the mark, and are made once.

use super::neighbours::Neighbours;
use crate::curves::{ArraySums, Shapes};
use crate::marks::{Entry, Residuals, Scaling};
use crate::simd::{dot, prefetch};
use crate::{memory, Need, Result};

/// Sites with a non-zero lie too far apart in memory for the CPU to foresee the next ones.
const AHEAD: usize = 8;

/// What the locations decide about the sum at one radius.
pub(super) struct Neighbourhood {
    pub neighbours: Neighbours,
    /// One for each profile.
    fitted: Vec<FittedSums>,
    /// The ordered pairs of distinct points that are neighbours, and their share of all.
    pub pairs: f64,
    pub share: f64,
    /// Of the array that is 1 for neighbours and 0 for other pairs, less its mean.
    pub shapes: Shapes,
}

struct FittedSums {
    /// For each site, the sums of `u` and of ones over its neighbours.
    around: Vec<[f64; 2]>,
    /// The sums of u x u, u x one and one x one over all pairs of neighbours.
    over_pairs: [f64; 3],
}

/// The sum of the entries at each site. All zero between uses.
pub(super) struct SiteSums {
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

impl Neighbourhood {
    /// For two or more points.
    pub fn new(neighbours: Neighbours, scaling: &Scaling) -> Result<Self> {
        let sizes = neighbours.by_site(std::iter::repeat(1.0))?;
        let near = neighbours.around(&sizes)?;
        let (n, with_selves) = (scaling.point_count() as f64, dot(&sizes, &near));
        let fitted = scaling.profiles.iter().map(|profile| {
            let u = neighbours.by_site(profile.values.iter().copied())?;
            let near_u = neighbours.around(&u)?;
            let around = near_u.iter().zip(&near).map(|(&u, &ones)| [u, ones]);
            Ok(FittedSums {
                around: memory::collect(around, Need::Points)?,
                over_pairs: [dot(&u, &near_u), dot(&u, &near), with_selves],
            })
        });
        let fitted = fitted.collect::<Result<_>>()?;
        let (pairs, all) = (with_selves - n, n * (n - 1.0));
        let (share, rest) = (pairs / all, 1.0 - pairs / all);

        // The centred array has the cell `rest` for neighbours and `-share` for other pairs, so its
        // sums follow from each point's number of neighbours and from the number of triangles.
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
        Ok(Self { neighbours, fitted, pairs, share, shapes })
    }

    /// The sum of the products of the residuals over ordered pairs of neighbours, each point being
    /// its own too.
    pub fn sum(&self, entries: &[Entry], residuals: &Residuals, sums: &mut SiteSums) -> f64 {
        // The entries are added up by site, and the sites that have any are listed in `used`.
        let (SiteSums { values, is_used, used }, mut len) = (sums, 0);
        for &(point, value) in entries {
            let site = self.neighbours.site_of_point[point as usize];
            values[site as usize] += value;
            // Written in any case, since a branch here could not be predicted.
            used[len] = site;
            len += usize::from(!std::mem::replace(&mut is_used[site as usize], true));
        }
        let Residuals { profile, slope, level, .. } = *residuals;
        let FittedSums { around, over_pairs } = &self.fitted[profile];
        // Parts 1 and 2. A site meets itself once, and each later neighbour in both orders.
        let mut sum = 0.0;
        for (place, site) in used[..len].iter().map(|&site| site as usize).enumerate() {
            if let Some(&[soon, .., later]) = used[..len].get(place + AHEAD..place + 2 * AHEAD) {
                self.neighbours.prefetch(soon as usize, later as usize);
                prefetch(&around[soon as usize]);
            }
            let mut later = 0.0;
            for others in self.neighbours.later(site) {
                let [a, b, c, d] = others.map(|other| values[other as usize]);
                later += (a + b) + (c + d);
            }
            let [u, ones] = around[site];
            sum += values[site] * (values[site] + 2.0 * (later - slope * u - level * ones));
        }
        used[..len]
            .iter()
            .for_each(|&site| (values[site as usize], is_used[site as usize]) = (0.0, false));
        // Part 3.
        let [squares, mixed, ones] = *over_pairs;
        sum + slope * (slope * squares + 2.0 * level * mixed) + level * level * ones
    }
}
