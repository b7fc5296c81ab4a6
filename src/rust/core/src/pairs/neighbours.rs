//! Each point with all its neighbours within one radius, in any space.

use rayon::prelude::*;

use super::bins::{Binning, Bins};
use super::edge::Correction;
use super::pattern::{Pattern, Space};
use super::search::Search;
use crate::control::{Control, Stage};
use crate::threads::share_out;
use crate::{memory, Need, Result};

const POINTS_PER_TASK: usize = 32;

/// `of(point, neighbours)` for each point that `is_wanted`, and the default for the others.
pub(crate) fn map_neighbours<T: Default + Clone + Send>(
    pattern: &Pattern,
    radius: f64,
    is_wanted: impl Fn(usize) -> bool + Sync,
    of: impl Fn(u32, &[u32]) -> T + Sync,
    control: &Control,
) -> Result<Vec<T>> {
    let (binning, n) = (Binning::up_to(radius), pattern.points.len());
    let mut results = memory::collect(std::iter::repeat_n(T::default(), n), Need::Points)?;
    control.begin(Stage::Pairs, n);
    if let Space::Metric(metric) = &pattern.space {
        let reach = Bins::new(&binning, metric.slack(radius), None).reach();
        let wanted = results.iter_mut().enumerate().filter(|(point, _)| is_wanted(*point));
        let scratch = || Ok((metric.finder()?, Vec::new()));
        share_out(
            wanted,
            rayon::current_num_threads(),
            scratch,
            |(finder, found), (point, result)| {
                finder.find(point, reach, found);
                *result = of(point as u32, &Vec::from_iter(found.drain(..).map(|other| other.0)));
                control.advance(Stage::Pairs, 1);
                control.check()
            },
        )?;
        return Ok(results);
    }
    let search = Search::new(pattern, &binning, Correction::None, control)?;
    let original = &search.grid.original;
    let is_wanted = |sorted: usize| is_wanted(original[sorted] as usize);
    let tasks = (0..n).into_par_iter().step_by(POINTS_PER_TASK).map(|first| {
        let batch = first..n.min(first + POINTS_PER_TASK);
        control.advance(Stage::Pairs, batch.len());
        if !batch.clone().any(is_wanted) {
            return Ok(Vec::new());
        }
        let pairs = search.pairs_from(batch, true, control)?;
        let by_point = pairs.chunk_by(|a, b| a[0] == b[0]);
        let each = by_point.filter(|pairs| is_wanted(pairs[0][0] as usize)).map(|pairs| {
            let point = original[pairs[0][0] as usize];
            let others = pairs.iter().filter(|pair| pair[0] != pair[1]);
            (point, of(point, &Vec::from_iter(others.map(|pair| original[pair[1] as usize]))))
        });
        Ok(Vec::from_iter(each))
    });
    for (point, result) in tasks.collect::<Result<Vec<_>>>()?.into_iter().flatten() {
        results[point as usize] = result;
    }
    Ok(results)
}
