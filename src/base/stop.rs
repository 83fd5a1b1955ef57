//! Why a computation ends without a result.

use std::fmt;
use std::time::Duration;

/// Why a computation ended without a result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Timeout(Duration),
    Memory(u64),
    Cancelled,
    /// The slice of work that the computation was given is used up.
    Spent,
    /// Value iteration did not reach its fixpoint in so many rounds.
    Rounds(u64),
    /// After so many rounds, the numbers of an iteration are too long for it to be worth going on.
    Digits(u64),
    /// A greatest fixpoint keeps shrinking by multiples of p, and it is not proved to do so for ever.
    Drift,
    /// Something is larger than this implementation can hold.
    TooLarge {
        what: &'static str,
        limit: Option<usize>,
    },
    /// The engine cannot handle this model, though another one may.
    Inapplicable(&'static str),
    /// A play breaks a variable's range or an array's bounds.
    Fault,
    /// The strategy, play or proof that was asked for does not exist, or none was found.
    NoWitness(String),
    /// The method has ended without deciding the question.
    Undecided(String),
}

/// The kind of reason for which an answer is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UnknownKind {
    /// The time limit was reached.
    Timeout,
    /// The memory limit was reached.
    Memory,
    /// The query was cancelled through its [`Monitor`](crate::Monitor).
    Cancelled,
    /// The limit on the rounds of value iteration was reached.
    Rounds,
    /// A fixpoint was not reached, and its limit could not be proved.
    NoConvergence,
    /// The model, or a number in it, is larger than the solver can hold.
    TooLarge,
    /// No engine handles this question on this model.
    Unsupported,
    /// The strategy or play that was asked for does not exist, or none was found.
    NoWitness,
    /// The method ended without deciding the question.
    Undecided,
}

impl UnknownKind {
    /// The name of the kind in JSON, such as `timeout` or `no-convergence`.
    pub fn name(self) -> &'static str {
        match self {
            UnknownKind::Timeout => "timeout",
            UnknownKind::Memory => "memory",
            UnknownKind::Cancelled => "cancelled",
            UnknownKind::Rounds => "rounds",
            UnknownKind::NoConvergence => "no-convergence",
            UnknownKind::TooLarge => "too-large",
            UnknownKind::Unsupported => "unsupported",
            UnknownKind::NoWitness => "no-witness",
            UnknownKind::Undecided => "undecided",
        }
    }
}

impl Stop {
    pub(crate) const fn too_large(what: &'static str) -> Stop {
        Stop::TooLarge { what, limit: None }
    }

    /// Whether the user's limits or an interruption ended the work, so that no other engine can go on either.
    pub(crate) fn is_limit(&self) -> bool {
        matches!(self, Stop::Timeout(_) | Stop::Memory(_) | Stop::Cancelled)
    }

    pub(crate) fn kind(&self) -> UnknownKind {
        match self {
            Stop::Timeout(_) => UnknownKind::Timeout,
            Stop::Memory(_) => UnknownKind::Memory,
            Stop::Cancelled => UnknownKind::Cancelled,
            Stop::Rounds(_) => UnknownKind::Rounds,
            Stop::Digits(_) | Stop::Drift => UnknownKind::NoConvergence,
            Stop::Spent | Stop::TooLarge { .. } => UnknownKind::TooLarge,
            Stop::Inapplicable(_) => UnknownKind::Unsupported,
            Stop::NoWitness(_) => UnknownKind::NoWitness,
            Stop::Fault | Stop::Undecided(_) => UnknownKind::Undecided,
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stop::Timeout(time) => write!(f, "the time limit of {time:?} was reached"),
            Stop::Memory(bytes) => write!(f, "the memory limit of {} MiB was reached", bytes >> 20),
            Stop::Cancelled => f.write_str("it was interrupted"),
            Stop::Spent => f.write_str("it takes too many steps"),
            Stop::Rounds(rounds) => write!(f, "the iteration did not settle in {rounds} rounds"),
            Stop::Digits(rounds) => {
                write!(f, "after {rounds} rounds the iterates still converge, to no limit that could be proved")
            }
            Stop::Drift => f.write_str("the winning sets keep shrinking, and no loop was proved to drift"),
            Stop::TooLarge { what, limit: Some(limit) } => write!(f, "{what}: the limit is {limit}"),
            Stop::TooLarge { what, limit: None } | Stop::Inapplicable(what) => f.write_str(what),
            Stop::Fault => f.write_str("a play breaks a variable's range or an array's bounds"),
            Stop::NoWitness(why) | Stop::Undecided(why) => f.write_str(why),
        }
    }
}
