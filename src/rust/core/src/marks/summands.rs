//! What the kernel adds for each pair. Symmetric functions need only the sum of its weights.

use super::Table;
use crate::curves::kernel::Summand;
use crate::simd::Quad;

/// A closure cannot be generic over the vector type, so each formula gets a type of its own.
macro_rules! summand {
    ($name:ident, |$a:pat_param, $b:pat_param, $both:pat_param, $out:pat_param| $term:expr) => {
        #[derive(Clone, Copy)]
        pub(super) struct $name;

        impl Summand<1> for $name {
            #[inline(always)]
            fn of_pair<Q: Quad>(self, $a: Q, $b: Q, $both: Q, $out: Q) -> [Q; 1] {
                [$term]
            }
        }
    };
}

summand!(Sum, |a, b, both, _| both * (a + b));
summand!(DirectedSum, |a, b, both, out| out * (a + a) + (both - out) * (b + b));
summand!(SumByPoint, |a, _, weight, _| weight * a);
summand!(SquaredDifference, |a, b, both, _| both * ((a - b) * (a - b)));

/// Any symmetric function, lane by lane.
#[derive(Clone, Copy)]
pub(super) struct Symmetric<F>(pub F);

impl<F: Fn(f64, f64) -> f64 + Copy> Summand<1> for Symmetric<F> {
    #[inline(always)]
    fn of_pair<Q: Quad>(self, a: Q, b: Q, both: Q, _: Q) -> [Q; 1] {
        [both * a.zip(b, self.0)]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Product;

impl Summand<1> for Product {
    #[inline(always)]
    fn of_pair<Q: Quad>(self, _: Q, b: Q, both: Q, _: Q) -> [Q; 1] {
        [both * b]
    }

    #[inline(always)]
    fn of_fan<Q: Quad>(self, a: Q, [sum]: [Q; 1]) -> [Q; 1] {
        [a * sum]
    }
}

/// A user's function, with or without weights that differ by direction.
#[derive(Clone, Copy)]
pub(super) struct Tabled<'a, const IS_DIRECTED: bool>(pub &'a Table<'a>);

impl<const IS_DIRECTED: bool> Summand<1> for Tabled<'_, IS_DIRECTED> {
    #[inline(always)]
    fn of_pair<Q: Quad>(self, a: Q, b: Q, both: Q, out: Q) -> [Q; 1] {
        let f = |a: f64, b: f64| self.0.at(a as u32 as usize, b as u32 as usize);
        let out = if IS_DIRECTED { out } else { Q::splat(0.5) * both };
        [out * a.zip(b, f) + (both - out) * b.zip(a, f)]
    }
}

/// The paper's functions share each load; the arithmetic is the same as one by one.
#[derive(Clone, Copy)]
pub(super) struct Together<S>(pub S);

impl<A: Summand<1>, B: Summand<1>> Summand<2> for Together<(A, B)> {
    #[inline(always)]
    fn of_pair<Q: Quad>(self, a: Q, b: Q, both: Q, out: Q) -> [Q; 2] {
        let (first, second) = self.0;
        [first.of_pair(a, b, both, out)[0], second.of_pair(a, b, both, out)[0]]
    }

    #[inline(always)]
    fn of_fan<Q: Quad>(self, a: Q, [x, y]: [Q; 2]) -> [Q; 2] {
        let (first, second) = self.0;
        [first.of_fan(a, [x])[0], second.of_fan(a, [y])[0]]
    }
}

impl<A: Summand<1>, B: Summand<2>> Summand<3> for Together<(A, B)> {
    #[inline(always)]
    fn of_pair<Q: Quad>(self, a: Q, b: Q, both: Q, out: Q) -> [Q; 3] {
        let (first, rest) = self.0;
        let [y, z] = rest.of_pair(a, b, both, out);
        [first.of_pair(a, b, both, out)[0], y, z]
    }

    #[inline(always)]
    fn of_fan<Q: Quad>(self, a: Q, [x, y, z]: [Q; 3]) -> [Q; 3] {
        let (first, rest) = self.0;
        let [y, z] = rest.of_fan(a, [y, z]);
        [first.of_fan(a, [x])[0], y, z]
    }
}
