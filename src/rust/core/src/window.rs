//! Observation windows.

use ndarray::Array2;

/// The region in which points were mapped.
#[derive(Debug, Clone)]
pub enum Window {
    /// A rectangle or a box, as `[low, high]` on each axis.
    Box(Vec<[f64; 2]>),
    /// Closed rings: outer boundaries run anticlockwise and holes clockwise.
    Polygon(Vec<Vec<[f64; 2]>>),
    /// A union of pixels.
    Mask {
        /// The `[low, high]` extent of the pixel grid in x and y.
        frame: [[f64; 2]; 2],
        /// Rows go up in y and columns right in x.
        inside: Array2<bool>,
    },
}

/// The directed edges of a closed ring.
pub(crate) fn edges(ring: &[[f64; 2]]) -> impl Iterator<Item = ([f64; 2], [f64; 2])> + '_ {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

/// The `[low, high]` extent of some points on each axis.
pub(crate) fn extent<'a, const D: usize>(
    points: impl Iterator<Item = &'a [f64; D]>,
) -> [[f64; 2]; D] {
    points.fold([[f64::INFINITY, f64::NEG_INFINITY]; D], |so_far, point| {
        std::array::from_fn(|axis| {
            [so_far[axis][0].min(point[axis]), so_far[axis][1].max(point[axis])]
        })
    })
}

impl Window {
    /// The `[low, high]` extent in x and y.
    pub fn frame(&self) -> [[f64; 2]; 2] {
        match self {
            Self::Box(sides) => [sides[0], sides[1]],
            Self::Polygon(rings) => extent(rings.iter().flatten()),
            Self::Mask { frame, .. } => *frame,
        }
    }

    /// The width and height of the frame.
    pub fn size(&self) -> [f64; 2] {
        self.frame().map(|[low, high]| high - low)
    }

    /// The area, or the volume of a box.
    pub fn volume(&self) -> f64 {
        match self {
            Self::Box(sides) => sides.iter().map(|[low, high]| high - low).product(),
            Self::Polygon(rings) => rings
                .iter()
                // Heights from the ring's first vertex keep large offsets from cancelling.
                .flat_map(|ring| {
                    edges(ring).map(|(a, b)| {
                        (a[0] - b[0]) * ((a[1] - ring[0][1]) + (b[1] - ring[0][1])) / 2.0
                    })
                })
                .sum(),
            Self::Mask { inside, .. } => {
                let [width, height] = self.size();
                let pixels = inside.iter().filter(|&&is_in| is_in).count();
                width * height * pixels as f64 / inside.len() as f64
            }
        }
    }

    /// Whether a planar point lies inside. Linear in the number of vertices.
    pub fn contains(&self, point: [f64; 2]) -> bool {
        let [x, y] = point;
        match self {
            Self::Box(sides) => {
                sides.iter().zip(point).all(|(&[low, high], at)| low <= at && at <= high)
            }
            Self::Polygon(rings) => {
                let passes_to_the_right = |(a, b): &([f64; 2], [f64; 2])| {
                    (a[1] > y) != (b[1] > y)
                        && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
                };
                rings.iter().flat_map(|ring| edges(ring)).filter(passes_to_the_right).count() % 2
                    == 1
            }
            Self::Mask { frame, inside } => {
                let pixel = |at: f64, [low, high]: [f64; 2], count: usize| {
                    (low <= at && at < high)
                        .then(|| ((at - low) / (high - low) * count as f64) as usize)
                };
                pixel(y, frame[1], inside.nrows())
                    .zip(pixel(x, frame[0], inside.ncols()))
                    .is_some_and(|index| inside.get(index) == Some(&true))
            }
        }
    }
}
