//! Why work on a model has no result.

use crate::base::budget::Stop;
use crate::language::diagnostic::Error;
use crate::language::model::refusal;

pub(super) enum Obstacle {
    /// A play breaks a variable's range or an array's bounds.
    Fault(Error),
    Limit(Stop),
}

impl From<Error> for Obstacle {
    fn from(error: Error) -> Obstacle {
        Obstacle::Fault(error)
    }
}

impl From<Stop> for Obstacle {
    fn from(reason: Stop) -> Obstacle {
        Obstacle::Limit(reason)
    }
}

impl From<Obstacle> for Error {
    fn from(obstacle: Obstacle) -> Error {
        match obstacle {
            Obstacle::Fault(error) => error,
            Obstacle::Limit(reason) => refusal(&reason).into(),
        }
    }
}
