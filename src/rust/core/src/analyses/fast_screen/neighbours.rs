//! Who is whose neighbour within one radius, with no bins and no weights.
//!
//! Points lie at sites. Where there are few enough pairs each point is its own site; otherwise the
//! points of one grid cell share a site at its centre. A site is its own neighbour.

use rayon::prelude::*;

use crate::control::Control;
use crate::pairs::Search;
use crate::simd::prefetch;
use crate::window::extent;
use crate::{memory, Need, Result};

/// A disc then has 21 cells, which is near its area of 19.6.
const CELLS_PER_RADIUS: f64 = 2.5;
const SITES_PER_TASK: usize = 4096;
/// Triangles are counted round at most this many sites,
const SAMPLED_SITES: usize = 2000;
/// and from at most this many neighbours of each.
const SAMPLED_NEIGHBOURS: usize = 64;

pub(crate) struct Neighbours {
    pub site_of_point: Vec<u32>,
    /// The later neighbours of site `s` are `later[starts[s]..starts[s + 1]]`.
    starts: Vec<usize>,
    later: Vec<[u32; 4]>,
    /// The ordered triples of distinct points that are all neighbours. Exact in small patterns.
    pub triangles: f64,
}

impl Neighbours {
    /// Points are their own sites if that means looking at no more than `most_candidates` pairs.
    pub fn new(
        points: &[[f64; 3]],
        radius: f64,
        most_candidates: usize,
        control: &Control,
    ) -> Result<Self> {
        let all = 0..points.len();
        let search = Search::within(points, radius, control)?;
        let mut candidates = 0;
        search.grid.candidates(all.clone(), false, |_, near| candidates += near.len());
        if candidates <= most_candidates {
            return Self::of_sites(&search, all, control);
        }
        let (cells, cell_of_point) = occupied_cells(points, radius / CELLS_PER_RADIUS)?;
        let search = Search::within(&cells, CELLS_PER_RADIUS, control)?;
        Self::of_sites(&search, cell_of_point.into_iter(), control)
    }

    /// `places` gives each point's place among those that `search` was made from.
    fn of_sites(
        search: &Search,
        places: impl ExactSizeIterator<Item = usize>,
        control: &Control,
    ) -> Result<Self> {
        let sites = search.grid.points.len();
        let mut site_of_place = memory::zeros(sites, Need::Points)?;
        (0..).zip(&search.grid.original).for_each(|(site, &at)| site_of_place[at as usize] = site);
        let tasks = (0..sites).into_par_iter().step_by(SITES_PER_TASK).map(|first| {
            search.pairs_from(first..sites.min(first + SITES_PER_TASK), false, control)
        });
        let parts = tasks.collect::<Result<Vec<_>>>()?;
        let mut starts: Vec<usize> = memory::zeros(sites + 1, Need::Points)?;
        parts.iter().flatten().for_each(|pair| starts[pair[0] as usize + 1] += 1);
        (0..sites)
            .for_each(|site| starts[site + 1] = starts[site] + starts[site + 1].div_ceil(4).max(1));
        let mut later =
            memory::collect(std::iter::repeat_n([sites as u32; 4], starts[sites]), Need::Pairs)?;
        for part in parts {
            for of_point in part.chunk_by(|a, b| a[0] == b[0]) {
                let cells = later[starts[of_point[0][0] as usize]..].as_flattened_mut();
                cells.iter_mut().zip(of_point).for_each(|(cell, pair)| *cell = pair[1]);
            }
        }
        let site_of_point = memory::collect(places.map(|at| site_of_place[at]), Need::Points)?;
        let mut neighbours = Self { site_of_point, starts, later, triangles: 0.0 };
        neighbours.triangles = neighbours.count_triangles(search, control)?;
        Ok(neighbours)
    }

    pub fn site_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// In fours, which spares branches. The last is filled up with the number of sites.
    #[inline(always)]
    pub fn later(&self, site: usize) -> &[[u32; 4]] {
        &self.later[self.starts[site]..self.starts[site + 1]]
    }

    /// Prepares [`later`](Self::later) for a site that comes soon, and for one that comes after it.
    #[inline(always)]
    pub fn prefetch(&self, soon: usize, after: usize) {
        prefetch(&self.starts[after]);
        let first = self.later.as_ptr().wrapping_add(self.starts[soon]);
        prefetch(first);
        prefetch(first.wrapping_add(4));
    }

    /// For each site, the sum of the values of its points.
    pub fn by_site(&self, values: impl Iterator<Item = f64>) -> Result<Vec<f64>> {
        let mut sums = memory::zeros(self.site_count(), Need::Points)?;
        self.site_of_point
            .iter()
            .zip(values)
            .for_each(|(&site, value)| sums[site as usize] += value);
        Ok(sums)
    }

    /// For each site, the sum of the values of its neighbours, itself included.
    pub fn around(&self, values: &[f64]) -> Result<Vec<f64>> {
        let mut sums = memory::collect(values.iter().copied(), Need::Points)?;
        for site in 0..self.site_count() {
            let later = self.later(site).as_flattened().iter();
            for &other in later.take_while(|&&other| (other as usize) < values.len()) {
                sums[site] += values[other as usize];
                sums[other as usize] += values[site];
            }
        }
        Ok(sums)
    }

    /// The pairs of neighbours that a point has, times the share of them that are neighbours too.
    fn count_triangles(&self, search: &Search, control: &Control) -> Result<f64> {
        let sizes = self.by_site(std::iter::repeat(1.0))?;
        let mut corners = self.around(&sizes)?;
        corners
            .iter_mut()
            .zip(&sizes)
            .for_each(|(near, size)| *near = size * (*near - 1.0) * (*near - 2.0));
        if sizes.len() > SAMPLED_SITES {
            // A systematic sample, in proportion to the corners.
            let (step, mut passed) = (corners.iter().sum::<f64>() / SAMPLED_SITES as f64, 0.5);
            for coordinate in corners.iter_mut().filter(|coordinate| **coordinate > 0.0) {
                passed += *coordinate / step;
                (*coordinate, passed) = (passed.floor() * step, passed.fract());
            }
        }
        let sample = Vec::from_iter((0..sizes.len()).filter(|&site| corners[site] > 0.0));
        let counts = sample
            .par_iter()
            .map(|&site| Ok(corners[site] * closed_share(search, site, &sizes, control)?));
        Ok(counts.collect::<Result<Vec<f64>>>()?.iter().sum())
    }
}

/// Of the pairs of neighbours of a point at this site, the share that are neighbours of each other.
fn closed_share(search: &Search, site: usize, sizes: &[f64], control: &Control) -> Result<f64> {
    let near = search.pairs_from(site..site + 1, true, control)?;
    let near = near.iter().map(|pair| pair[1] as usize);
    let places = Vec::from_iter(near.clone().map(|other| search.grid.points[other]));
    let counts =
        Vec::from_iter(near.map(|other| sizes[other] - f64::from(u8::from(other == site))));
    let (others, mut closed, mut all) = (counts.iter().sum::<f64>() - 1.0, 0.0, 0.0);
    for (&place, count) in
        places.iter().zip(&counts).step_by(counts.len().div_ceil(SAMPLED_NEIGHBOURS))
    {
        let mut shared = -1.0;
        search.close_pairs(place, &places, control, |other, _, _| shared += counts[other]);
        closed += count * shared;
        all += count * others;
    }
    Ok(closed / all)
}

/// The cells that hold a point, in units of their `side`, and each point's place among them.
fn occupied_cells(points: &[[f64; 3]], side: f64) -> Result<(Vec<[f64; 3]>, Vec<usize>)> {
    let (corner, mut cells) = (extent(points.iter()).map(|ends| ends[0]), Vec::new());
    let mut places = std::collections::HashMap::new();
    let of_points = points.iter().map(|point| {
        let cell: [f64; 3] =
            std::array::from_fn(|axis| ((point[axis] - corner[axis]) / side).floor());
        *places.entry(cell.map(f64::to_bits)).or_insert_with(|| {
            cells.push(cell);
            cells.len() - 1
        })
    });
    let of_points = memory::collect(of_points, Need::Points)?;
    Ok((cells, of_points))
}
