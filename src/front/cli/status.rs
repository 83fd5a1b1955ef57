//! How a command ends.

/// How a command ended. The greatest that applies decides the exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Answered,
    Unknown,
    False,
    Unusable,
}

/// Why a command stops early.
pub(crate) enum Failure {
    Input(crate::Error),
    Output(std::io::Error),
}

impl<E: Into<crate::Error>> From<E> for Failure {
    fn from(error: E) -> Failure {
        Failure::Input(error.into())
    }
}

pub(crate) type Outcome = Result<(), Failure>;
