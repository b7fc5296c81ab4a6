//! The fast screen: Moran's statistic for many sparse marks, with no permutation drawn.
//!
//! 1. [`depths`] estimates each point's sequencing depth from the marks, if the caller has none.
//! 2. `marks::residuals` centres and scales a mark in a form that stays sparse.
//! 3. [`neighbours`] lists who is near whom at each radius, and [`sparse`] sums the products of
//!    their residuals. [`gradient`] does the same with weights that suit a linear trend.
//!    [`covariates`] corrects the sums for a linear model.
//! 4. `curves::cumulants` gives the variance and the third moment of such a sum under permutation.
//! 5. [`scores`] chains these, and adds up strata and samples.
//!
//! The caller turns scores into p-values, since R has the distribution functions for their tails.

mod covariates;
mod depths;
mod gradient;
mod neighbours;
mod scores;
mod sparse;

pub use depths::depths_of;
pub use scores::{MoranScore, MoranScreen, Radii, Stratum};
