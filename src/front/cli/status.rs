//! How a command ends.

/// How a command ended. The greatest that applies decides the exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Answered,
    Unknown,
    False,
    Unusable,
}

impl Status {
    pub(crate) fn exit_code(self) -> u8 {
        match self {
            Status::Answered => 0,
            Status::False => 1,
            Status::Unusable => 2,
            Status::Unknown => 3,
        }
    }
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
