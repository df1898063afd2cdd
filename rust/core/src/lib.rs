//! Exact (min,+) convolution that finds the structure in its input.
//!
//! Start at [`convolution::convolve`]. Every long call takes a [`Control`], which holds its threads,
//! limits and progress, and works in one [`Number`] type.
#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]

pub mod control;
pub mod convolution;
mod error;
pub mod knapsack;
pub mod lattice;
mod number;
pub mod structures;
pub mod vector;

pub use control::Control;
pub use error::{Error, Result};
pub use number::Number;
