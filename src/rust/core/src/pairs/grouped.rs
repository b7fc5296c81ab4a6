//! The source of terms for a tolerance: far pairs are merged into pairs of groups.
//!
//! A term has the bin and the edge weight of its two centroids, times the pairs that it stands for.

use std::ops::Range;

use rayon::prelude::*;

use super::bins::{Binning, Bins};
use super::edge::{Correction, EdgeWeights, MAX_WEIGHT};
use super::group_tree::{GroupTree, Partner, Walk};
use super::patch::TILE_POINTS;
use super::pattern::Pattern;
use super::source::{PairsInBin, Source};
use super::terms::Terms;
use super::tile::{Draft, Tile};
use crate::control::Control;
use crate::{memory, Need, Result};

/// Terms are counted for stretches of this many points,
const STRETCH_POINTS: usize = 256;
/// and stretches are joined until a piece has this many terms.
const PIECE_TERMS: usize = 1 << 18;

/// Groups of like size have many partners in common, so a tile takes its terms from one class of
/// sizes. Each class spans this many doublings.
const CLASS_DOUBLINGS: u32 = 3;

/// The terms of the groups that start at some of the tree's points.
struct Piece {
    points: Range<usize>,
    terms: usize,
}

pub(super) struct Grouped {
    tree: GroupTree,
    tolerance: f64,
    bins: Bins,
    weights: EdgeWeights,
    pieces: Vec<Piece>,
}

impl Grouped {
    pub fn new(
        pattern: &Pattern,
        binning: &Binning,
        correction: Correction,
        tolerance: f64,
        control: &Control,
    ) -> Result<Self> {
        let (bins, _, weights) = pattern.weighed_bins(binning, correction, control)?;
        let (tree, n) = (GroupTree::new(&pattern.points, control)?, pattern.points.len());
        let mut source = Self { tree, tolerance, bins, weights, pieces: Vec::new() };
        let stretches = (0..n).into_par_iter().step_by(STRETCH_POINTS).map(|start| {
            let (points, mut terms) = (start..n.min(start + STRETCH_POINTS), 0);
            source.for_each_group(&points, control, |_, partners| terms += partners.len())?;
            Ok(Piece { points, terms })
        });
        for stretch in stretches.collect::<Result<Vec<_>>>()? {
            match source.pieces.last_mut() {
                Some(last) if last.terms < PIECE_TERMS => {
                    (last.points.end, last.terms) = (stretch.points.end, last.terms + stretch.terms)
                }
                _ => source.pieces.push(stretch),
            }
        }
        Ok(source)
    }

    /// Shows `visit` each group that starts at one of these `points`, with its later partners.
    fn for_each_group(
        &self,
        points: &Range<usize>,
        control: &Control,
        mut visit: impl FnMut(u32, &[Partner]),
    ) -> Result<()> {
        let mut walk = Walk::new(&self.tree, self.tolerance, self.bins.reach(), false);
        walk.run(points, control, |group, _, partners| {
            if points.contains(&(self.tree.get(group).start as usize)) {
                visit(group, partners);
            }
        })
    }

    /// Where a group is for its edge weights. Circles must be centred inside the window.
    #[inline(always)]
    fn place(&self, group: u32) -> [f64; 3] {
        if self.weights.is_directed() {
            self.tree.middle(group)
        } else {
            self.tree.get(group).centroid
        }
    }

    /// A tile of the first `terms`, as many as have their groups fit, which it takes off the front.
    /// `slots` has a zero for each group.
    fn next_tile(
        &self,
        terms: &mut &[(u32, Partner)],
        slots: &mut [u16],
        draft: &mut Draft,
        control: &Control,
    ) -> Result<Tile> {
        draft.begin(terms.len(), &self.bins, false)?;
        let (mut members, mut places) = (Vec::new(), Vec::new());
        for &(group, (partner, distance)) in *terms {
            if members.len() + 2 > TILE_POINTS {
                break;
            }
            let ends = [group, partner].map(|end| {
                let slot = &mut slots[end as usize];
                if *slot == 0 {
                    members.push(end);
                    places.push(self.place(end));
                    *slot = members.len() as u16;
                }
                *slot - 1
            });
            let [from, to] = ends.map(|end| places[usize::from(end)]);
            draft.push(
                ends,
                distance,
                self.weights.in_draft(from, to, distance, control),
                &self.bins,
            );
        }
        *terms = &terms[draft.pairs.len()..];
        members.iter().for_each(|&member| slots[member as usize] = 0);
        draft.count_from(0, &self.bins);
        draft.weigh(&places, &self.weights, control)?;

        let sizes =
            Vec::from_iter(members.iter().map(|&member| self.tree.get(member).size as usize));
        let (mut pair_count, mut capped) = (0, 0);
        for (index, term) in draft.pairs.iter_mut().enumerate() {
            let count = sizes[usize::from(term.ends[0])] * sizes[usize::from(term.ends[1])];
            let out = draft.forward.get(index).map_or(term.weight / 2.0, |&out| out);
            pair_count += count;
            capped += count * usize::from(out.max(term.weight - out) > 0.999_999 * MAX_WEIGHT);
            term.weight *= count as f64;
            if let Some(forward) = draft.forward.get_mut(index) {
                *forward *= count as f64;
            }
        }
        let same_numbers = std::array::from_fn(|member| member as u16);
        Ok(Tile {
            points: members.iter().map(|&member| self.tree.row(member)).collect(),
            pairs: draft.sorted(&same_numbers, &self.bins, self.weights.is_directed(), None)?,
            by_point: None,
            pair_count,
            capped,
            ends_piece: terms.is_empty(),
        })
    }
}

impl Source for Grouped {
    fn bins(&self) -> &Bins {
        &self.bins
    }

    fn piece_count(&self) -> usize {
        self.pieces.len()
    }

    fn bytes_at_most(&self) -> f64 {
        (0..self.pieces.len()).map(|piece| self.piece_bytes_at_most(piece)).sum()
    }

    fn piece_bytes_at_most(&self, piece: usize) -> f64 {
        // The lists of members and of runs come to less than a byte a term.
        let each = 1 + Terms::bytes_each(self.weights.is_directed(), self.bins.has_offsets());
        self.pieces[piece].terms as f64 * each as f64
    }

    fn build(
        &self,
        piece: usize,
        draft: &mut Draft,
        spent: Option<Tile>,
        control: &Control,
    ) -> Result<Vec<Tile>> {
        drop(spent);
        let Piece { points, terms: count } = &self.pieces[piece];
        let mut found = memory::with_capacity(*count, Need::Pairs)?;
        let mut stretches = Vec::new();
        self.for_each_group(points, control, |group, partners| {
            let class = self.tree.get(group).size.ilog2() / CLASS_DOUBLINGS;
            stretches.push((class, found.len()..found.len() + partners.len()));
            found.extend(partners.iter().map(|&partner| (group, partner)));
        })?;
        stretches.sort_by_key(|stretch| stretch.0);
        let mut by_class = memory::with_capacity(*count, Need::Pairs)?;
        stretches.into_iter().for_each(|stretch| by_class.extend_from_slice(&found[stretch.1]));

        let mut slots = memory::zeros(self.tree.groups.len(), Need::Points)?;
        let (mut tiles, mut left) = (Vec::new(), &by_class[..]);
        while tiles.is_empty() || !left.is_empty() {
            tiles.push(self.next_tile(&mut left, &mut slots, draft, control)?);
        }
        Ok(tiles)
    }

    /// A point has the pairs of all groups that it lies in, so the totals are handed down the tree.
    fn for_each_point(
        &self,
        points: Range<usize>,
        visit: &mut dyn FnMut(&[PairsInBin]),
        control: &Control,
    ) -> Result<()> {
        let none = (0..self.bins.len()).map(|bin| PairsInBin { bin, ..PairsInBin::default() });
        let mut totals = Vec::from_iter(none);
        // What the groups on the way down have overwritten, and where each one's entries start.
        let (mut undo, mut starts) = (Vec::<PairsInBin>::new(), Vec::new());
        let mut occupied = Vec::new();
        let mut walk = Walk::new(&self.tree, self.tolerance, self.bins.reach(), true);
        walk.run(&points, control, |group, depth, partners| {
            let kept = starts.get(depth).map_or(undo.len(), |&start| start);
            undo.drain(kept..).rev().for_each(|earlier| totals[earlier.bin] = earlier);
            starts.truncate(depth);
            starts.push(kept);
            for &(partner, distance) in partners {
                let total = &mut totals[self.bins.find(distance)];
                undo.push(*total);
                let weights =
                    self.weights.of_pair(self.place(group), self.place(partner), distance);
                total.add(weights, f64::from(self.tree.get(partner).size));
            }
            if self.tree.get(group).size == 1 {
                occupied.clear();
                occupied.extend(totals.iter().filter(|total| total.parts[0] > 0.0));
                visit(&occupied);
            }
        })
    }

    fn groups(&self) -> Option<&GroupTree> {
        Some(&self.tree)
    }
}
