//! Search: unknowns, the trail, waiting goals, and the drivers that run goal code.

mod answer;
mod blocking;
mod capture;
mod cut;
mod distinct;
mod driver;
mod goal;
mod operands;
mod sets;
mod sharing;
mod trail;
mod unify;
mod waiting;
mod waking;

pub(super) use driver::Searches;
pub use goal::Resolved;
pub(super) use sets::Listing;
pub(super) use sharing::Jobs;
pub(crate) use sharing::Path;
