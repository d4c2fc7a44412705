//! Experiments that put the claims of the CBT and AMBTS papers to the test.
//!
//! A study counts on a graph and sends no packets. Each takes a [`Topology`] and a seed, and returns a
//! [`Report`], which knows how to be a table, JSON, CSV and a plot.

pub mod aggregation;
pub mod cores;
pub mod delay;
mod paths;
mod placement;
mod plot;
mod report;
pub mod state;
mod topology;

pub use paths::Metric;
pub use placement::Placement;
pub use report::Report;
pub use topology::Topology;

/// Why a study cannot be run, with the cure if there is one.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct StudyError(String);

impl From<crate::config::FileError> for StudyError {
    fn from(error: crate::config::FileError) -> Self {
        Self(error.to_string())
    }
}

/// Told how far a study has come.
pub trait Progress {
    fn expect(&self, steps: usize);
    fn step(&self);
}

/// For when no one is watching.
impl Progress for () {
    fn expect(&self, _: usize) {}
    fn step(&self) {}
}

#[cfg(test)]
mod tests;
