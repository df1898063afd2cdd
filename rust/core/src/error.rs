//! What can go wrong.

use std::fmt;

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call gave no answer.
#[derive(Debug)]
pub enum Error {
    /// An argument breaks the documented constraints.
    Invalid(String),
    /// An operand lacks the structure that the chosen method needs.
    Precondition {
        /// The operand's name.
        operand: &'static str,
        /// The first entry that does not fit.
        position: usize,
        /// What the operand should have been.
        expected: &'static str,
    },
    /// A position or range lies outside a structure.
    OutOfRange(String),
    /// A value does not fit the number type.
    Overflow(String),
    /// No solution exists.
    Infeasible(String),
    /// The job passes a limit on memory or time.
    Limit(String),
    /// A callback failed, with this error.
    Callback(Box<dyn std::error::Error + Send + Sync>),
    /// Another thread of the same job failed, and reports the cause.
    Stopped,
    /// A result failed its own check: a fault in this crate.
    Internal(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(text)
            | Self::OutOfRange(text)
            | Self::Overflow(text)
            | Self::Infeasible(text)
            | Self::Limit(text) => f.write_str(text),
            Self::Precondition { operand, position, expected } => {
                write!(f, "{operand} is not {expected} at position {position}; use method=\"auto\"")
            }
            Self::Callback(error) => error.fmt(f),
            Self::Stopped => f.write_str("the job was stopped"),
            Self::Internal(text) => write!(f, "internal error in minplus, please report it: {text}"),
        }
    }
}

impl std::error::Error for Error {}
