//! The variance and the third moment of the sum of `a[i][j] * b[p(i)][p(j)]` over all permutations
//! `p`, for symmetric arrays without a diagonal (Kazi-Aoual, Hitier, Sabatier and Lebreton 1995).
//!
//! A product of two or three cells is a small graph on the indices. A permutation takes it to each
//! graph of the same shape with equal chance, so the moments need only each array's sum by shape.

/// For each shape, its distinct indices and the ways in which an ordered product can have it.
const OF_TWO: [(usize, f64); 3] = [(2, 2.0), (3, 4.0), (4, 1.0)];
const OF_THREE: [(usize, f64); 8] =
    [(2, 4.0), (3, 24.0), (3, 8.0), (4, 6.0), (4, 8.0), (4, 24.0), (5, 12.0), (6, 1.0)];

/// Plain sums over an array, whose row sums are `r` and whose rows' sums of squares are `q`.
pub(crate) struct ArraySums {
    /// Of its cells, their squares and their cubes.
    pub cells: [f64; 3],
    /// Of `r^2`, `r^3` and `r q`.
    pub rows: [f64; 3],
    /// Of `r[i] a[i][j] r[j]`.
    pub between_rows: f64,
    /// The trace of its cube.
    pub triangles: f64,
}

/// The sums over distinct indices of each shape of product.
pub(crate) struct Shapes {
    of_two: [f64; 3],
    of_three: [f64; 8],
}

impl Shapes {
    pub fn new(sums: &ArraySums) -> Self {
        let ArraySums {
            cells: [total, squares, cubes],
            rows: [r2, r3, rq],
            between_rows,
            triangles,
        } = *sums;
        let corner = r2 - squares;
        let double_corner = rq - cubes;
        let star = r3 - 3.0 * rq + 2.0 * cubes;
        let path = between_rows - 2.0 * rq + cubes - triangles;
        let double_apart = squares * total - 4.0 * double_corner - 2.0 * cubes;
        let corner_apart = corner * total - 2.0 * (star + triangles) - 4.0 * (path + double_corner);
        let mut of_three =
            [cubes, double_corner, triangles, double_apart, star, path, corner_apart, 0.0];
        let others: f64 = of_three.iter().zip(OF_THREE).map(|(sum, (_, ways))| ways * sum).sum();
        of_three[7] = total.powi(3) - others;
        Self { of_two: [squares, corner, total * total - 2.0 * squares - 4.0 * corner], of_three }
    }

    /// For the array `y[i] y[j]`, from the sums of the powers 2, 3, 4 and 6 of a centred `y`.
    pub fn of_products([p2, p3, p4, p6]: [f64; 4]) -> Self {
        Self::new(&ArraySums {
            cells: [-p2, p2 * p2 - p4, p3 * p3 - p6],
            rows: [p4, -p6, p6 - p2 * p4],
            between_rows: p3 * p3 - p6,
            triangles: p2 * (p2 * p2 - 3.0 * p4) + 2.0 * p6,
        })
    }

    /// The second and the third moment, for arrays with `n` rows of which one sums to zero.
    pub fn moments(&self, other: &Self, n: usize) -> [f64; 2] {
        let moment = |first: &[f64], other: &[f64], shapes: &[(usize, f64)]| {
            let terms = first.iter().zip(other).zip(shapes).filter(|(_, shape)| shape.0 <= n);
            let terms = terms.map(|((first, other), &(indices, ways))| {
                ways * first * other / (0..indices).map(|taken| (n - taken) as f64).product::<f64>()
            });
            terms.sum()
        };
        [
            moment(&self.of_two, &other.of_two, &OF_TWO),
            moment(&self.of_three, &other.of_three, &OF_THREE),
        ]
    }
}
