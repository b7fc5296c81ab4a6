//! Failures as data.

/// Why a computation stopped. Errors are data: the caller words them.
#[derive(Debug, Clone, PartialEq)]
pub enum Error {
    /// The caller cancelled the work.
    Interrupted,
    /// An allocation of this many bytes does not fit.
    Memory(f64, Need),
    /// The system refused to start the threads.
    Threads,
    /// The marks do not suit a mark function.
    Marks {
        /// What is wrong with them.
        fault: MarkFault,
        /// Index of the pattern.
        pattern: usize,
        /// Index of the mark function.
        function: usize,
    },
    /// No two points lie within the largest distance.
    NoPairs,
    /// The window is too small beside the largest distance for a pattern to be shifted in it.
    NoRoom,
    /// A user's function is not finite for the marks with these codes.
    Undefined([usize; 2]),
    /// A curve that was passed in is not finite.
    NotFinite,
    /// The transformation is not finite at this distance.
    Domain(f64),
    /// The largest value of some curves is too large or too small to compute with.
    Magnitude(f64),
    /// A simulation would need a grid of this many cells.
    FieldSize(f64),
    /// A simulation would give this many points on average.
    PointCount(f64),
}

impl Error {
    /// Says which pattern and which function a fault of the marks is about.
    pub fn at(self, pattern: usize, function: usize) -> Self {
        match self {
            Self::Marks { fault, .. } => Self::Marks { fault, pattern, function },
            other => other,
        }
    }
}

/// Why marks do not suit a function.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum MarkFault {
    /// Some are NaN.
    Missing,
    /// Some are infinite.
    Infinite,
    /// All are equal.
    Constant,
    /// Some are negative, which `m` and `mm` do not allow.
    Negative,
    /// Too few are not zero.
    Rare,
    /// f is zero for every pair, so there is nothing to divide by.
    ZeroMean,
    /// The two sides of a link are one and the same.
    Same,
}

/// What an allocation was for, so that the caller can say what to reduce.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Need {
    /// Grows with the number of points.
    Points,
    /// Grows with the number of close pairs.
    Pairs,
    /// Grows with the number of simulations and of distances.
    Curves,
    /// Grows with the extent of the window in pixels or grid cells.
    Raster,
}

/// The result of any fallible step of the engine.
pub type Result<T> = std::result::Result<T, Error>;
