//! The mark functions. A new one is a file here with a `Formula`, and a line in the list below.

mod abs_diff;
mod all_types;
mod by_regions;
mod equal;
mod first;
mod product;
mod together;
mod two_marks;
mod two_types;
mod user;
mod variogram;

pub(crate) use by_regions::REGIONS;

use super::contrasts::Contrasts;
use super::formula::{
    Column, FixedMarks, Formula, GroupSummary, Normalisation, PairSums, Quadratic,
};
use super::others::OverOthers;
use super::request::{fail_if, Request};
use super::standing::Standing;
use crate::control::Control;
use crate::{MarkFault, Result};

macro_rules! mark_functions {
    ($($name:literal => $variant:ident($formula:ty) from $new:path,)*) => {
        enum Any<'a> {
            $($variant($formula),)*
        }

        impl<'a> Any<'a> {
            fn new(request: &'a Request<'a>, control: &Control) -> Result<Self> {
                match request.name {
                    $($name => $new(request, control).map(Self::$variant),)*
                    other => panic!("there is no mark function {other}"),
                }
            }
        }

        macro_rules! with_formula {
            ($any:expr, |$inner:ident| $body:expr) => {
                match $any {
                    $(Any::$variant($inner) => $body,)*
                }
            };
        }
    };
}

mark_functions! {
    "m" => First(first::First) from first::First::new,
    "centred m" => CentredFirst(first::First) from first::First::centred,
    "mm" => Product(product::Product) from product::Product::new,
    "moran" => Moran(product::Product) from product::Product::centred,
    "gamma" => Variogram(variogram::Variogram) from variogram::Variogram::new,
    "abs_diff" => AbsDiff(abs_diff::AbsDiff) from abs_diff::AbsDiff::new,
    "equal" => Equal(equal::Equal) from equal::Equal::new,
    "mm of two" => TwoProduct(two_marks::TwoMarks) from two_marks::TwoMarks::new,
    "moran of two" => TwoMoran(two_marks::TwoMarks) from two_marks::TwoMarks::centred,
    "moran by regions" => ByRegions(by_regions::ByRegions<'a>) from by_regions::ByRegions::new,
    "type_pair" => TypePair(two_types::TwoTypes) from two_types::TwoTypes::pair,
    "type_contrast" => TypeContrast(two_types::TwoTypes) from two_types::TwoTypes::contrast,
    "all_types" => AllTypes(all_types::AllTypes<'a>) from all_types::AllTypes::new,
    "f" => User(user::User<'a>) from user::User::new,
}

/// Any mark function, with its marks checked and its normalisation found.
pub struct MarkFunction<'a>(Any<'a>, Vec<Standing>);

impl<'a> MarkFunction<'a> {
    /// Linear time, but for one sort with `"abs_diff"`.
    pub fn new(request: &'a Request<'a>, control: &Control) -> Result<Self> {
        request.check_marks()?;
        let mut function = Self(Any::new(request, control)?, Vec::new());
        let is_zero = |normalisation: &Normalisation| !normalisation.divisor.is_normal();
        fail_if(function.normalisations().iter().any(is_zero), MarkFault::ZeroMean)?;
        let curves = 0..function.normalisations().len();
        function.1 = curves
            .map(|curve| function.standing(curve, request, control))
            .collect::<Result<_>>()?;
        Ok(function)
    }

    /// One for each of its curves.
    pub(crate) fn standings(&self) -> &[Standing] {
        &self.1
    }

    fn standing(&self, curve: usize, request: &Request, control: &Control) -> Result<Standing> {
        let own = self.normalisations()[curve];
        Ok(match self.0 {
            // A contrast is no surer than the count of its rarer type.
            Any::TypeContrast(_) => Standing::Count(1.0 / own.signed_bound),
            Any::Equal(_) | Any::AllTypes(_) | Any::TypePair(_) => Standing::Count(own.mean()),
            _ if request.are_types => Standing::Count(own.mean()),
            // A pattern that stands alone needs no weight, and is spared the sums for one.
            _ if !request.is_pooled => Standing::Carried(1.0),
            _ => {
                let variance = self.contrasts(curve, control)?.variance(request.marks.len() as f64);
                let mean_square = variance / own.divisor.powi(2) + own.null_ratio.powi(2);
                Standing::Carried(self.mean_size()?.powi(2) / mean_square)
            }
        })
    }
}

impl Formula for MarkFunction<'_> {
    fn columns(&self) -> &[Column] {
        with_formula!(&self.0, |formula| formula.columns())
    }

    fn normalisations(&self) -> &[Normalisation] {
        with_formula!(&self.0, |formula| formula.normalisations())
    }

    fn add_to(&self, sums: &mut impl PairSums, slot: usize) {
        with_formula!(&self.0, |formula| formula.add_to(sums, slot))
    }

    fn contrasts(&self, curve: usize, control: &Control) -> Result<Contrasts> {
        with_formula!(&self.0, |formula| formula.contrasts(curve, control))
    }

    fn mean_size(&self) -> Result<f64> {
        with_formula!(&self.0, |formula| formula.mean_size())
    }

    fn over_others(&self, control: &Control) -> Option<Result<OverOthers>> {
        with_formula!(&self.0, |formula| formula.over_others(control))
    }

    fn quadratic(&self) -> Option<Quadratic> {
        with_formula!(&self.0, |formula| formula.quadratic())
    }

    fn group_summary(&self) -> Option<GroupSummary> {
        with_formula!(&self.0, |formula| formula.group_summary())
    }

    fn type_pairs(&self) -> Option<&[[usize; 2]]> {
        with_formula!(&self.0, |formula| formula.type_pairs())
    }

    fn fixed_marks(&self) -> Option<FixedMarks<'_>> {
        with_formula!(&self.0, |formula| formula.fixed_marks())
    }

    fn is_linear(&self) -> bool {
        with_formula!(&self.0, |formula| formula.is_linear())
    }
}

/// Adds the sums of all `functions`, which share their marks, to the slots in the same order.
pub(crate) fn add_all(functions: &[MarkFunction], sums: &mut impl PairSums) {
    let slots = || {
        functions.iter().scan(0, |next, function| {
            Some((std::mem::replace(next, *next + function.normalisations().len()), function))
        })
    };
    let slot_of =
        |is_it: fn(&Any) -> bool| slots().find(|(_, function)| is_it(&function.0)).map(|it| it.0);
    let done = together::add_the_papers(
        sums,
        slot_of(|any| matches!(any, Any::First(_))),
        slot_of(|any| matches!(any, Any::Product(_))),
        slot_of(|any| matches!(any, Any::Variogram(_))),
    );
    for (slot, function) in slots().filter(|(slot, _)| !done.contains(&Some(*slot))) {
        function.add_to(sums, slot);
    }
}
