//! A screen with exact scaling, in which each mark stops once enough simulations match its data.
//!
//! The marks that are still open go through the simulations in groups. Rough sums for a whole group
//! tell nearly every simulation from the data; only those that they leave in doubt are summed
//! exactly. So the p-values are those of exact sums throughout.

use std::ops::Range;

use ndarray::Array2;
use rayon::prelude::*;

use super::finding::{as_row, Finding, Row};
use super::mark_test::exact_spreads;
use super::screen::{ByPattern, MarkFinding, Screen};
use crate::control::{Control, Stage};
use crate::curves::{Pool, WeightContrasts};
use crate::deviation::{self, Reducer, SequentialCount, Spread};
use crate::marks::{Formula, MarkFunction, Request};
use crate::pairs::ClosePairs;
use crate::simd::{Lanes, LANES};
use crate::sums::{Block, RoughBlock, RoughMarks, RoughPairs, ROUGH_MARKS};
use crate::threads::{share_out, Spares};
use crate::{memory, Need, Result};

/// With fewer open marks than this in a group, exact sums are quicker.
const FEWEST_ROUGH: usize = 12;
/// The most simulations between two looks at which marks are still open.
const LONGEST_STEP: usize = 1024;

/// What a mark keeps from one group to the next.
#[derive(Clone, Copy)]
struct Progress {
    /// Its p-value and number of simulations are not known until the count ends.
    found: MarkFinding,
    count: SequentialCount,
}

/// A mark in a group.
struct Trial<'a> {
    functions: &'a ByPattern<'a>,
    pool: Pool<'a>,
    spreads: Vec<Spread>,
    reducer: Reducer,
    /// For each distance, how far a rough curve can be off.
    errors: Vec<f64>,
}

struct Sequential<'a> {
    screen: &'a Screen<'a>,
    stop_at: usize,
    contrasts: Vec<WeightContrasts>,
    /// One for each pattern; none if no rough sums are taken.
    rough_pairs: Vec<RoughPairs>,
    blocks: Vec<Spares<Block<'a>>>,
    rough_blocks: Vec<Spares<RoughBlock<'a>>>,
    rough_sums: Spares<Vec<Lanes>>,
    control: &'a Control,
}

impl Screen<'_> {
    /// Tests each mark with exact scaling, until `stop_at` simulations are as extreme as its data.
    pub fn run_sequentially(
        &self,
        stop_at: usize,
        control: &Control,
    ) -> Result<Vec<Row<MarkFinding>>> {
        let (pairs, count) = (&self.study.pairs, self.table.column_count());
        self.study.require_pairs(control)?;
        let threads = rayon::current_num_threads();
        let groups = self.affordable_groups(threads).min(threads);
        let is_rough = groups > 0 && count >= FEWEST_ROUGH && is_quadratic(self.function, control);
        let (group, workers) = if is_rough { (ROUGH_MARKS, groups) } else { (1, threads) };
        let rough_pairs =
            pairs.iter().filter(|_| is_rough).map(|pairs| RoughPairs::new(pairs, control));
        let contrasts = pairs.iter().map(|pairs| WeightContrasts::cumulative(pairs, control));
        let run = Sequential {
            screen: self,
            stop_at,
            contrasts: contrasts.collect::<Result<_>>()?,
            rough_pairs: rough_pairs.collect::<Result<_>>()?,
            blocks: pairs.iter().map(|_| Spares::default()).collect(),
            rough_blocks: pairs.iter().map(|_| Spares::default()).collect(),
            rough_sums: Spares::default(),
            control,
        };
        control.begin(Stage::Marks, count * self.nsim);
        let mut states: Vec<(usize, Row<Option<Progress>>)> =
            (0..count).map(|column| (column, Ok(None))).collect();
        // A state is a mark's column and its progress, or the fault that keeps it from a test.
        let mut start = 0;
        while start <= self.nsim {
            // As marks stop, the open ones are grouped afresh. That has a cost for each of them.
            let end = (start + (3 * start).clamp(64, 512).max(start / 2)).min(self.nsim + 1);
            let is_open = |state: &Row<Option<Progress>>| {
                state.is_ok_and(|progress| {
                    progress.is_none_or(|progress| progress.count.missing() > 0)
                })
            };
            let mut open = Vec::from_iter(states.iter_mut().filter(|state| is_open(&state.1)));
            let test = |(): &mut (), group| run.test_group(group, start..end);
            share_out(open.chunks_mut(group), workers, || Ok(()), test)?;
            start = end;
        }
        let findings = states.into_iter().map(|(_, state)| {
            let Progress { mut found, count } = state?.expect("the data come first");
            (found.finding.p_value, found.finding.nsim) = count.conclude(self.nsim);
            Ok(found)
        });
        Ok(findings.collect())
    }

    /// How many groups can be open at once within the memory budget.
    fn affordable_groups(&self, threads: usize) -> usize {
        let pairs = &self.study.pairs;
        let (n, bins) = (pairs.iter().map(ClosePairs::point_count), pairs[0].bin_count());
        let blocks: usize = n.clone().map(|n| threads * RoughBlock::bytes(n, bins)).sum();
        let shared = blocks + pairs.iter().map(RoughPairs::bytes).sum::<usize>();
        // A mark has two copies in double precision and one in single, and curves on each thread.
        let group = ROUGH_MARKS * (20 * n.sum::<usize>() + 2 * threads * bins * size_of::<Lanes>());
        let spare = pairs[pairs.len() - 1].spare_bytes.saturating_sub(shared);
        let has_plain_pairs = |pairs: &ClosePairs| pairs.is_held() && pairs.groups().is_none();
        usize::from(pairs.iter().all(has_plain_pairs)) * (spare / group)
    }
}

fn is_quadratic(function: &str, control: &Control) -> bool {
    let request = Request::named(function, &[1.0, 2.0, 2.0]);
    MarkFunction::new(&request, control).is_ok_and(|function| function.quadratic().is_some())
}

impl<'a> Sequential<'a> {
    /// Takes some columns through these simulations, or until they stop.
    ///
    /// 1. Each mark gets its functions, exact moments and error bounds. On its first visit its data
    ///    are measured too.
    /// 2. The simulations go by in steps that grow, since a mark that has lasted tends to go on.
    /// 3. In each step, rough sums give an interval for every deviation. Those whose interval holds
    ///    the data's value are summed exactly, and then all are counted in their order.
    /// 4. A mark whose count is full leaves the group.
    fn test_group(
        &self,
        group: &mut [&mut (usize, Row<Option<Progress>>)],
        mut simulations: Range<usize>,
    ) -> Result<()> {
        let (screen, control) = (self.screen, self.control);
        let marks = group.par_iter().map(|state| screen.table.dense(state.0));
        let marks = marks.collect::<Result<Vec<_>>>()?;
        let requests = Vec::from_iter(marks.iter().map(|marks| screen.requests(marks)));
        let functions =
            requests.par_iter().map(|of_mark| as_row(Screen::functions(of_mark, control)));
        let functions = functions.collect::<Result<Vec<_>>>()?;
        let open = group.par_iter_mut().zip(&functions).filter_map(|(state, functions)| {
            functions.as_ref().inspect_err(|&&fault| state.1 = Err(fault)).ok().map(|functions| {
                let trial = self.trial(functions)?;
                let progress = match state.1.as_mut().expect("only open marks come here") {
                    Some(progress) => progress,
                    unstarted => unstarted.insert(self.start(&trial)?),
                };
                Ok((trial, progress))
            })
        });
        let mut open = open.collect::<Result<Vec<_>>>()?;
        simulations.start = simulations.start.max(LANES);
        let mut rough = Vec::new();
        while !simulations.is_empty() && !open.is_empty() {
            // Exact sums share their work out by mark, so a step can be one block.
            let least = if open.len() < FEWEST_ROUGH { LANES } else { 2 * LANES };
            let len = (simulations.start / 8).clamp(least, LONGEST_STEP).next_multiple_of(LANES);
            let step = simulations.start..simulations.end.min(simulations.start + len);
            let trials = Vec::from_iter(open.iter().map(|(trial, _)| trial));
            if rough.is_empty() {
                rough = self.rough_marks(&trials)?;
            }
            let bounds = self.bounds(&trials, &rough, step.clone())?;
            open.par_iter_mut().zip(bounds).try_for_each(|((trial, progress), bounds)| {
                self.count(trial, &mut progress.count, step.start, bounds)
            })?;
            let before = open.len();
            open.retain(|(_, progress)| progress.count.missing() > 0);
            if open.len() < before {
                rough.clear();
            }
            let skipped = (before - open.len()) * (screen.nsim + 1 - step.end);
            control.advance(Stage::Marks, before * step.len() + skipped);
            simulations.start = step.end;
        }
        Ok(())
    }

    fn trial<'b>(&'b self, functions: &'b ByPattern<'b>) -> Result<Trial<'b>> {
        let pool = self.screen.pool(functions, self.control)?;
        let contrasts = functions.iter().map(|(pattern, _)| &self.contrasts[*pattern]);
        let spreads = exact_spreads(&pool, &Vec::from_iter(contrasts), self.control)?.remove(0);
        let mut errors = Vec::from_iter(spreads.iter().map(|spread| spread.noise));
        for (part, (pattern, function)) in functions.iter().enumerate() {
            if let Some((pairs, f)) = self.rough_pairs.get(*pattern).zip(function.quadratic()) {
                let (factor, of_sums) =
                    (pool.k_factor(part)?, pairs.errors(&function.columns()[0], f));
                errors
                    .iter_mut()
                    .zip(of_sums)
                    .for_each(|(error, of_sum)| *error += factor * of_sum);
            }
        }
        let reducer = Reducer::new(&pool.r, &spreads, &self.screen.test);
        Ok(Trial { functions, pool, spreads, reducer, errors })
    }

    /// The data, with the simulations that share their block.
    fn start(&self, trial: &Trial) -> Result<Progress> {
        let simulations = Vec::from_iter(0..LANES.min(self.screen.nsim + 1));
        let (curves, deviations) = self.exactly(trial, &simulations)?;
        let (statistic, observed) = (deviations[0], curves.column(0).to_vec());
        let tolerance = trial.reducer.tolerance.at(statistic);
        let mut count = SequentialCount::new(statistic, tolerance, self.stop_at);
        simulations[1..]
            .iter()
            .for_each(|&simulation| count.add(simulation, deviations[simulation]));
        let peak = deviation::peak(&trial.pool.r, &observed, &trial.spreads, &self.screen.test);
        let finding = Finding { statistic, p_value: 1.0, nsim: 0, peak };
        let expected = Vec::from_iter(trial.spreads.iter().map(|spread| spread.centre));
        let found = MarkFinding::new(finding, [&observed, &expected], &trial.pool, self.control)?;
        Ok(Progress { found, count })
    }

    /// The curves of up to [`LANES`] simulations, and their deviations.
    fn exactly(&self, trial: &Trial, simulations: &[usize]) -> Result<(Array2<f64>, [f64; LANES])> {
        let (study, control) = (self.screen.study, self.control);
        let mut curves = memory::matrix(trial.pool.r.len(), LANES, Need::Curves)?;
        for (part, (pattern, function)) in trial.functions.iter().enumerate() {
            let (pairs, functions) = (&study.pairs[*pattern], std::slice::from_ref(function));
            let new = || Block::new(pairs, functions, &*study.replicates[*pattern].null);
            self.blocks[*pattern].with(new, |block| {
                block.start(functions, simulations, control)?;
                block.add_all(functions, control)?;
                trial.pool.add_estimate(part, block.sums(0), curves.view_mut(), control)
            })?;
        }
        let mut deviations = [0.0; LANES];
        trial.reducer.reduce(curves.view(), &mut deviations, control.simd);
        Ok((curves, deviations))
    }

    /// One for each pattern, or none if rough sums would not pay.
    fn rough_marks(&self, trials: &[&Trial]) -> Result<Vec<RoughMarks>> {
        let f = trials[0].functions[0].1.quadratic().filter(|_| trials.len() >= FEWEST_ROUGH);
        let Some(f) = f else { return Ok(Vec::new()) };
        let marks = (0..self.rough_pairs.len()).map(|pattern| {
            let columns = trials.iter().map(|trial| {
                trial.part_of(pattern).map(|part| &trial.functions[part].1.columns()[0])
            });
            let n = self.screen.study.pairs[pattern].point_count();
            RoughMarks::new(&Vec::from_iter(columns), n, f)
        });
        marks.collect()
    }

    /// For each trial and simulation, the least and the most that its deviation can be.
    fn bounds(
        &self,
        trials: &[&Trial],
        marks: &[RoughMarks],
        simulations: Range<usize>,
    ) -> Result<Vec<Vec<[f64; 2]>>> {
        if marks.is_empty() {
            let unknown = [f64::NEG_INFINITY, f64::INFINITY];
            return Ok(vec![vec![unknown; simulations.len()]; trials.len()]);
        }
        let (study, control, simulations) =
            (self.screen.study, self.control, Vec::from_iter(simulations));
        let of_blocks = simulations.par_chunks(LANES).map(|simulations| {
            let shape = |trial: &&Trial| memory::matrix(trial.pool.r.len(), LANES, Need::Curves);
            let mut curves = trials.iter().map(shape).collect::<Result<Vec<_>>>()?;
            for (pattern, marks) in marks.iter().enumerate() {
                let (pairs, n) = (&self.rough_pairs[pattern], study.pairs[pattern].point_count());
                let new = || RoughBlock::new(pairs, n, &*study.replicates[pattern].null);
                self.rough_blocks[pattern].with(new, |block| {
                    block.run(pairs, marks, simulations, control)?;
                    self.rough_sums.with(
                        || Ok(Vec::new()),
                        |rows| {
                            let sums = trials.iter().zip(block.sums(trials.len(), rows));
                            sums.zip(&mut curves).try_for_each(|((trial, sums), curves)| {
                                let Some(part) = trial.part_of(pattern) else { return Ok(()) };
                                trial.pool.add_estimate(part, sums, curves.view_mut(), control)
                            })
                        },
                    )
                })?;
            }
            let bounds = trials.iter().zip(curves).map(|(trial, curves)| {
                trial.reducer.bounds(curves.view(), &trial.errors, control.simd)
            });
            Ok(Vec::from_iter(bounds))
        });
        let of_blocks = of_blocks.collect::<Result<Vec<_>>>()?;
        let of_trial = |trial: usize| {
            let bounds = of_blocks.iter().flat_map(|block| block[trial].iter().copied());
            bounds.take(simulations.len()).collect()
        };
        Ok((0..trials.len()).map(of_trial).collect())
    }

    /// Counts the simulations from `first` on, after settling those that `bounds` leave in doubt.
    fn count(
        &self,
        trial: &Trial,
        count: &mut SequentialCount,
        first: usize,
        mut bounds: Vec<[f64; 2]>,
    ) -> Result<()> {
        // The mark stops no later than where the sure matches alone fill its count, so doubts
        // beyond that simulation need no settling.
        let mut sure = 0;
        let needed = (first..).zip(&bounds).take_while(|(_, [low, _])| {
            sure += usize::from(*low >= count.threshold);
            sure < count.missing()
        });
        let doubtful = needed.filter(|(_, [low, high])| (*low..=*high).contains(&count.threshold));
        let doubtful = Vec::from_iter(doubtful.map(|(simulation, _)| simulation));
        let exact = doubtful.par_chunks(LANES).map(|block| Ok(self.exactly(trial, block)?.1));
        let exact = exact.collect::<Result<Vec<_>>>()?;
        for (simulation, &deviation) in doubtful.iter().zip(exact.as_flattened()) {
            bounds[simulation - first] = [deviation; 2];
        }
        (first..).zip(bounds).for_each(|(simulation, [low, _])| count.add(simulation, low));
        Ok(())
    }
}

impl Trial<'_> {
    /// The place of a pattern among those of the pool.
    fn part_of(&self, pattern: usize) -> Option<usize> {
        self.functions.binary_search_by_key(&pattern, |part| part.0).ok()
    }
}
