//! The exact area that a polygon shares with a shifted copy.
//!
//! On one horizontal line, two unions of intervals share the length `-sum(s * t * max(dx - z, 0))`
//! over all pairs of interval ends, where `s` and `t` tell left ends from right ones and `z` is the
//! distance between the two. Integrated over y, each pair of edges that share some heights adds a
//! piecewise quadratic in `dx`. So one pass over those pairs gives a whole row of the table.

use crate::simd::{larger, smaller};
use crate::window::edges;

struct Edge {
    bottom: f64,
    top: f64,
    x_at_bottom: f64,
    /// The change in x for each unit of y.
    slope: f64,
    /// 1 going up and -1 going down.
    sign: f64,
}

impl Edge {
    fn x_at(&self, y: f64) -> f64 {
        self.x_at_bottom + self.slope * (smaller(larger(y, self.bottom), self.top) - self.bottom)
    }
}

/// The edges of a polygon that are not horizontal, lowest first.
pub(crate) struct Outline(Vec<Edge>);

/// Two edges over their shared heights: `z` runs evenly from `low` to `high`.
struct Term {
    weight: f64,
    low: f64,
    high: f64,
}

impl Term {
    fn at(&self, dx: f64) -> f64 {
        if dx <= self.low {
            0.0
        } else if dx >= self.high {
            self.weight * (dx - (self.low + self.high) / 2.0)
        } else {
            self.weight * (dx - self.low).powi(2) / (2.0 * (self.high - self.low))
        }
    }
}

impl Outline {
    pub fn new(rings: &[Vec<[f64; 2]>], origin: [f64; 2]) -> Self {
        let mut sloped: Vec<Edge> = rings
            .iter()
            .flat_map(|ring| edges(ring))
            .map(|(a, b)| {
                let (low, high, sign) = if a[1] < b[1] { (a, b, 1.0) } else { (b, a, -1.0) };
                Edge {
                    bottom: low[1] - origin[1],
                    top: high[1] - origin[1],
                    x_at_bottom: low[0] - origin[0],
                    slope: (high[0] - low[0]) / ((high[1] - origin[1]) - (low[1] - origin[1])),
                    sign,
                }
            })
            .filter(|edge| edge.bottom < edge.top)
            .collect();
        sloped.sort_by(|a, b| a.bottom.total_cmp(&b.bottom));
        Self(sloped)
    }

    /// Merges the edges with their copies raised by `dy`, in time linear in edges plus terms.
    fn for_each_term(&self, dy: f64, mut visit: impl FnMut(Term)) {
        let mut meet = |fixed: &Edge, raised: &Edge| {
            let bottom = larger(fixed.bottom, raised.bottom + dy);
            let top = smaller(fixed.top, raised.top + dy);
            let [z0, z1] = [bottom, top].map(|y| fixed.x_at(y) - raised.x_at(y - dy));
            visit(Term {
                weight: -fixed.sign * raised.sign * (top - bottom),
                low: smaller(z0, z1),
                high: larger(z0, z1),
            });
        };
        let (mut fixed, mut raised) = (&self.0[..], &self.0[..]);
        while let (Some(a), Some(b)) = (fixed.first(), raised.first()) {
            if a.bottom <= b.bottom + dy {
                raised.iter().take_while(|b| b.bottom + dy < a.top).for_each(|b| meet(a, b));
                fixed = &fixed[1..];
            } else {
                fixed.iter().take_while(|a| a.bottom < b.top + dy).for_each(|a| meet(a, b));
                raised = &raised[1..];
            }
        }
    }

    /// The shared area at one shift.
    pub fn overlap(&self, [dx, dy]: [f64; 2]) -> f64 {
        let mut area = 0.0;
        self.for_each_term(dy, |term| area += term.at(dx));
        area
    }

    /// The shared areas at `dy` and at multiples of `step` in x, centred on zero.
    pub fn fill_row(&self, dy: f64, step: f64, row: &mut [f64]) {
        let (len, middle) = (row.len(), (row.len() / 2) as f64);
        let dx = |column: usize| (column as f64 - middle) * step;
        let first_past = |z: f64| ((z * (1.0 / step) + middle + 1.0) as u32 as usize).min(len);
        // Past its upper end a term is linear: note its slope and intercept where that starts.
        let mut lines = vec![[0.0; 2]; len + 1];
        self.for_each_term(dy, |term| {
            let (start, end) = (first_past(term.low), first_past(term.high));
            for (area, column) in row[start..end].iter_mut().zip(start..) {
                *area += term.at(dx(column));
            }
            lines[end][0] += term.weight;
            lines[end][1] -= term.weight * (term.low + term.high) / 2.0;
        });
        let (mut slope, mut intercept) = (0.0, 0.0);
        for (column, (area, line)) in row.iter_mut().zip(lines).enumerate() {
            slope += line[0];
            intercept += line[1];
            *area += slope * dx(column) + intercept;
        }
    }
}
