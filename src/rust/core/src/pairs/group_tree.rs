//! Nested groups of points, and which pairs of groups lie far enough apart to act as two points.
//!
//! This is the fair-split tree and the well-separated pair decomposition of Callahan and Kosaraju
//! (1995). Neither depends on the order of the points, which could follow their marks.

use std::ops::Range;

use crate::control::Control;
use crate::{memory, Need, Result};

/// Smaller groups are not worth a task of their own.
const PARALLEL_POINTS: usize = 4096;

/// One point, or the points of two smaller groups.
#[derive(Clone, Copy, Default)]
pub(super) struct Group {
    pub centroid: [f64; 3],
    /// The largest distance of a member from the centroid.
    radius: f64,
    /// Its members' places in the order of the tree.
    pub start: u32,
    pub size: u32,
    /// The place of the member nearest to the centroid, which itself may lie outside the window.
    middle: u32,
    /// The index of its second half. The first one follows it directly.
    second_half: u32,
}

/// How a group's row of marks follows from those of its two halves.
pub(crate) struct Merge {
    pub rows: [u32; 2],
    /// The shares of its points that the halves have.
    pub shares: [f64; 2],
}

/// A point with its index as the caller has it.
type Member = ([f64; 3], u32);

/// Each group is followed by all groups in its first half, and then by those in its second.
pub(crate) struct GroupTree {
    pub(super) groups: Vec<Group>,
    members: Vec<Member>,
    /// One for each group of several points. Their rows follow those of the points in this order,
    /// so each comes before its halves.
    pub merges: Vec<Merge>,
}

#[inline(always)]
fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2) + (a[2] - b[2]).powi(2)).sqrt()
}

impl GroupTree {
    pub(super) fn new(points: &[[f64; 3]], control: &Control) -> Result<Self> {
        let numbered = points.iter().enumerate().map(|(index, &point)| (point, index as u32));
        let mut members = memory::collect(numbered, Need::Points)?;
        let blank = std::iter::repeat_n(Group::default(), 2 * points.len() - 1);
        let mut groups = memory::collect(blank, Need::Points)?;
        fill(&mut groups, &mut members, 0, control)?;
        for index in 0..groups.len() - 1 {
            groups[index].second_half = index as u32 + 2 * groups[index + 1].size;
        }
        let mut tree = Self { groups, members, merges: Vec::new() };
        let mut merges = memory::with_capacity(points.len(), Need::Points)?;
        for (index, group) in (0..).zip(&tree.groups).filter(|(_, group)| group.size > 1) {
            let halves = tree.halves(index);
            let share = |half: u32| f64::from(tree.get(half).size) / f64::from(group.size);
            merges
                .push(Merge { rows: halves.map(|half| tree.row(half)), shares: halves.map(share) });
        }
        tree.merges = merges;
        Ok(tree)
    }

    #[inline(always)]
    pub(super) fn get(&self, group: u32) -> &Group {
        &self.groups[group as usize]
    }

    #[inline(always)]
    fn halves(&self, group: u32) -> [u32; 2] {
        [group + 1, self.get(group).second_half]
    }

    /// Where the marks of a group are kept.
    pub(super) fn row(&self, group: u32) -> u32 {
        match *self.get(group) {
            Group { size: 1, start, .. } => self.members[start as usize].1,
            Group { start, .. } => self.members.len() as u32 + group - start,
        }
    }

    /// The member that is nearest to a group's centroid.
    pub(super) fn middle(&self, group: u32) -> [f64; 3] {
        self.members[self.get(group).middle as usize].0
    }
}

/// Sorts `members`, whose places begin at `start`, into the `groups` that they make.
fn fill(groups: &mut [Group], members: &mut [Member], start: u32, control: &Control) -> Result<()> {
    let (group, inner) = groups.split_first_mut().expect("a group for each point");
    let size = members.len() as u32;
    *group =
        Group { centroid: members[0].0, radius: 0.0, start, size, middle: start, second_half: 0 };
    if size == 1 {
        return Ok(());
    }
    control.check()?;
    let count = split(members);
    let (first, second) = inner.split_at_mut(2 * count - 1);
    let (lower, upper) = members.split_at_mut(count);
    let mut fill_first = || fill(first, lower, start, control);
    let mut fill_second = || fill(second, upper, start + count as u32, control);
    let filled = if size as usize >= PARALLEL_POINTS {
        rayon::join(fill_first, fill_second)
    } else {
        (fill_first(), fill_second())
    };
    filled.0.and(filled.1)?;

    let ([a, b], share) =
        ([first[0].centroid, second[0].centroid], second[0].size as f64 / size as f64);
    group.centroid = [0, 1, 2].map(|axis| a[axis] + share * (b[axis] - a[axis]));
    let mut nearest = f64::INFINITY;
    for (place, member) in (start..).zip(&*members) {
        let apart = distance(member.0, group.centroid);
        group.radius = group.radius.max(apart);
        if apart < nearest {
            (nearest, group.middle) = (apart, place);
        }
    }
    Ok(())
}

/// Moves the members below the middle of their longest extent to the front, and counts them.
fn split(members: &mut [Member]) -> usize {
    let (mut low, mut high) = (members[0].0, members[0].0);
    for (point, _) in &*members {
        for axis in 0..3 {
            (low[axis], high[axis]) = (low[axis].min(point[axis]), high[axis].max(point[axis]));
        }
    }
    let side = |axis: usize| high[axis] - low[axis];
    let axis = (0..3).max_by(|&a, &b| side(a).total_cmp(&side(b))).expect("there are axes");
    if side(axis) == 0.0 {
        return members.len() / 2;
    }
    // Between neighbouring numbers, the middle can round to the lower one.
    let middle = low[axis] + side(axis) / 2.0;
    let mut count = 0;
    for index in 0..members.len() {
        let at = members[index].0[axis];
        members.swap(count, index);
        count += usize::from(at < middle || at == low[axis]);
    }
    count
}

/// A group that acts as one point towards another, and the distance between their centroids.
pub(super) type Partner = (u32, f64);

/// Finds the partners of groups.
///
/// The two halves of every group start as a pair that is *open*. An open pair is dropped if it is
/// out of reach, and becomes a term if the two radii are small beside the distance. Otherwise the
/// wider group is replaced by its halves. So each pair of points ends up in one term at most. Going
/// down the tree, a group hands the pairs in which it is the wider one on to its halves.
pub(super) struct Walk<'a> {
    tree: &'a GroupTree,
    tolerance: f64,
    reach: f64,
    /// Whether a term is found from both of its groups, and not only from the earlier one.
    both_ways: bool,
    /// What each group on the way down hands on, one after another.
    open: Vec<u32>,
    pending: Vec<u32>,
    /// Those of the pending groups that are split.
    halves: Vec<[u32; 2]>,
    partners: Vec<Partner>,
}

impl<'a> Walk<'a> {
    pub fn new(tree: &'a GroupTree, tolerance: f64, reach: f64, both_ways: bool) -> Self {
        let (open, pending, halves, partners) = Default::default();
        Self { tree, tolerance, reach, both_ways, open, pending, halves, partners }
    }

    /// Calls `visit(group, depth, partners)` for each group that has one of these `points`, larger
    /// groups before those inside them.
    pub fn run(
        &mut self,
        points: &Range<usize>,
        control: &Control,
        mut visit: impl FnMut(u32, usize, &[Partner]),
    ) -> Result<()> {
        let tree = self.tree;
        // Each entry has a group, its depth, what it inherits in `open`, and its other half.
        let mut stack = vec![(0, 0, 0..0, None)];
        while let Some((group, depth, inherited, sibling)) = stack.pop() {
            let Group { start, size, .. } = *tree.get(group);
            if start as usize >= points.end || (start + size) as usize <= points.start {
                continue;
            }
            control.check()?;
            self.open.truncate(inherited.end);
            self.pending.extend(sibling);
            self.pending.extend(&self.open[inherited.clone()]);
            self.settle(group);
            visit(group, depth, &self.partners);
            if size > 1 {
                let ([first, second], left_open) =
                    (tree.halves(group), inherited.end..self.open.len());
                stack.push((second, depth + 1, left_open.clone(), self.both_ways.then_some(first)));
                stack.push((first, depth + 1, left_open, Some(second)));
            }
        }
        Ok(())
    }

    /// Sorts the `pending` groups into the `partners` of this one and those that stay `open`.
    fn settle(&mut self, group: u32) {
        let (tree, near) = (self.tree, *self.tree.get(group));
        let (mut terms, mut open) = (0, self.open.len());
        while !self.pending.is_empty() {
            // Each candidate is written to all three lists and kept in one at most, since a branch
            // here could not be predicted.
            let (count, mut halves) = (self.pending.len(), 0);
            self.partners.resize(terms + count, (0, 0.0));
            self.open.resize(open + count, 0);
            self.halves.resize(count, [0; 2]);
            for &other in &self.pending {
                let far = tree.get(other);
                let (apart, radii) =
                    (distance(near.centroid, far.centroid), near.radius + far.radius);
                let is_term = radii <= self.tolerance * apart;
                let is_open = !is_term & (apart - radii <= self.reach);
                let is_wider =
                    (far.radius > near.radius) | (far.radius == near.radius) & (other > group);
                (self.partners[terms], self.open[open]) = ((other, apart), other);
                self.halves[halves] = [other + 1, far.second_half];
                terms += usize::from(is_term & (apart <= self.reach));
                open += usize::from(is_open & !is_wider);
                halves += usize::from(is_open & is_wider);
            }
            self.pending.clear();
            self.pending.extend(self.halves[..halves].as_flattened());
        }
        self.partners.truncate(terms);
        self.open.truncate(open);
    }
}
