//! Every operation of the engine, with what it takes and returns. `R/engine-operations.R` mirrors
//! them.
//!
//! Lists are the [`records`](crate::records) of the same name. Places and rows count from 1.

mod curves;
mod groups;
mod input;
mod links;
mod models;
mod screens;

use extendr_api::prelude::*;

extendr_module! {
    mod operations;
    use curves;
    use groups;
    use input;
    use links;
    use models;
    use screens;
}
