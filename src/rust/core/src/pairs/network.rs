//! Shortest paths between points on a network, by Dijkstra's search up to a reach.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::metric::{by_owner, Finder, Metric};
use crate::{memory, Need, Result};

/// A segment as seen from one of its ends. A search reads nothing else of most segments.
#[derive(Clone, Copy, Default)]
struct Way {
    segment: u32,
    to: u32,
    length: f64,
}

/// Segments between vertices, with points on them.
pub struct Network {
    /// The two vertices and the length of each segment.
    segments: Vec<([u32; 2], f64)>,
    /// The ways out of each vertex, and where those of each start.
    meeting: (Vec<Way>, Vec<usize>),
    /// The points of each segment in order, with their distance from its first vertex; likewise.
    carried: (Vec<(u32, f64)>, Vec<usize>),
    /// The segment of each point, and its distance from the first vertex.
    points: Vec<(u32, f64)>,
    /// Whether any segment that meets at each vertex has points.
    has_points: Vec<bool>,
    rounding: f64,
}

impl Network {
    /// Each point has its segment, and the share of that which lies before it.
    pub fn new(
        vertices: &[[f64; 3]],
        ends: impl ExactSizeIterator<Item = [u32; 2]>,
        points: impl ExactSizeIterator<Item = (u32, f64)>,
    ) -> Result<Self> {
        let segments = ends.map(|ends| {
            let [a, b] = ends.map(|vertex| vertices[vertex as usize]);
            (ends, ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt())
        });
        let segments = memory::collect(segments, Need::Points)?;
        let at_ends = (0..).zip(&segments).flat_map(|(segment, &([a, b], length))| {
            [(a, b), (b, a)]
                .map(|(from, to)| (from, Way { segment, to, length }))
                .into_iter()
                .take(if a == b { 1 } else { 2 })
        });
        let meeting = by_owner(vertices.len(), at_ends)?;
        let points = points.map(|(segment, share)| (segment, share * segments[segment as usize].1));
        let points = memory::collect(points, Need::Points)?;
        let numbered =
            (0..).zip(&points).map(|(point, &(segment, along))| (segment, (point, along)));
        let mut carried = by_owner(segments.len(), numbered)?;
        for span in carried.1.windows(2) {
            carried.0[span[0]..span[1]].sort_by(|a, b| a.1.total_cmp(&b.1));
        }
        let largest = vertices.iter().flatten().fold(0.0, |so_far, at| at.abs().max(so_far));
        let mut has_points: Vec<bool> = memory::zeros(vertices.len(), Need::Points)?;
        let ends = points.iter().flat_map(|point| segments[point.0 as usize].0);
        ends.for_each(|vertex| has_points[vertex as usize] = true);
        Ok(Self {
            segments,
            meeting,
            carried,
            points,
            has_points,
            rounding: 64.0 * f64::EPSILON * largest,
        })
    }

    fn meeting_at(&self, vertex: u32) -> &[Way] {
        &self.meeting.0[self.meeting.1[vertex as usize]..self.meeting.1[vertex as usize + 1]]
    }
}

impl Metric for Network {
    fn finder(&self) -> Result<Box<dyn Finder + '_>> {
        let unreached = std::iter::repeat_n(f64::INFINITY, self.meeting.1.len());
        let to_vertex = memory::collect(unreached, Need::Points)?;
        Ok(Box::new(Paths {
            network: self,
            to_vertex,
            reached: Vec::new(),
            queue: BinaryHeap::new(),
        }))
    }

    fn joined_counts(&self) -> Result<Option<Vec<u32>>> {
        let mut counts: Vec<u32> = memory::zeros(self.points.len(), Need::Points)?;
        let (mut finder, mut found) = (self.finder()?, Vec::new());
        // One search finds all points of a connected part.
        for point in 0..counts.len() {
            if counts[point] == 0 {
                finder.find(point, f64::MAX, &mut found);
                counts[point] = found.len() as u32;
                let count = counts[point];
                found.drain(..).for_each(|(other, _)| counts[other as usize] = count);
            }
        }
        Ok(Some(counts))
    }

    /// A path adds up many lengths, in another order from each of its ends.
    fn slack(&self, reach: f64) -> f64 {
        self.rounding + 1e-12 * reach
    }
}

/// A search touches only the vertices within reach, and leaves `to_vertex` infinite again.
struct Paths<'a> {
    network: &'a Network,
    to_vertex: Vec<f64>,
    reached: Vec<u32>,
    /// The bits of numbers that are not negative sort as the numbers do.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
}

impl Paths<'_> {
    fn offer(&mut self, vertex: u32, distance: f64, reach: f64) {
        if distance <= reach && distance < self.to_vertex[vertex as usize] {
            self.to_vertex[vertex as usize] = distance;
            self.queue.push(Reverse((distance.abs().to_bits(), vertex)));
        }
    }

    fn reach_vertices(&mut self, (segment, along): (u32, f64), reach: f64) {
        let network = self.network;
        let ([first, last], length) = network.segments[segment as usize];
        self.offer(first, along, reach);
        self.offer(last, length - along, reach);
        while let Some(Reverse((bits, vertex))) = self.queue.pop() {
            let distance = f64::from_bits(bits);
            if distance > self.to_vertex[vertex as usize] {
                continue;
            }
            self.reached.push(vertex);
            for way in network.meeting_at(vertex) {
                self.offer(way.to, distance + way.length, reach);
            }
        }
    }

    /// Adds the points of a segment that are within reach through one of its ends, or directly
    /// from the place `start` on it, which is infinite for any segment but the point's own.
    fn add_segment(&self, segment: u32, start: f64, reach: f64, found: &mut Vec<(u32, f64)>) {
        let (Network { carried, .. }, segment) = (self.network, segment as usize);
        let points = &carried.0[carried.1[segment]..carried.1[segment + 1]];
        let (ends, length) = self.network.segments[segment];
        let [first, last] = ends.map(|vertex| self.to_vertex[vertex as usize]);
        let before = |is_before: &dyn Fn(f64) -> bool| points.partition_point(|it| is_before(it.1));
        let near_first = before(&|along| first + along <= reach);
        let near_last = before(&|along| last + (length - along) > reach).max(near_first);
        let between = if start.is_finite() {
            let low = before(&|along| start - along > reach).clamp(near_first, near_last);
            low..before(&|along| along - start <= reach).clamp(low, near_last)
        } else {
            0..0
        };
        for &(point, along) in
            [&points[..near_first], &points[between], &points[near_last..]].into_iter().flatten()
        {
            let round = (first + along).min(last + (length - along));
            found.push((point, round.min((along - start).abs())));
        }
    }
}

impl Finder for Paths<'_> {
    fn find(&mut self, point: usize, reach: f64, found: &mut Vec<(u32, f64)>) {
        let (network, (own, along)) = (self.network, self.network.points[point]);
        self.reach_vertices((own, along), reach);
        let before = found.len();
        self.add_segment(own, along, reach, found);
        let itself = found[before..].iter().position(|other| other.0 as usize == point);
        found.swap_remove(before + itself.expect("a point is within reach of itself"));
        for &vertex in self.reached.iter().filter(|&&vertex| network.has_points[vertex as usize]) {
            for &Way { segment, .. } in network.meeting_at(vertex) {
                // A segment with both ends in reach is taken from its first.
                let first = network.segments[segment as usize].0[0];
                if segment != own && (vertex == first || self.to_vertex[first as usize] > reach) {
                    self.add_segment(segment, f64::INFINITY, reach, found);
                }
            }
        }
        self.reached.drain(..).for_each(|vertex| self.to_vertex[vertex as usize] = f64::INFINITY);
    }
}
