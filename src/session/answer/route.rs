//! Which engines worked on an answer.

use std::fmt;

use crate::base::turn::Cause;

/// What one engine did for an answer. `docs/architecture.md` lists the engines.
///
/// `Display` gives the line that `--stats` prints. The names of engines, and the work that they take, may change
/// from one release to the next.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EngineRun {
    /// What the engine was asked for, such as `verdict` or `value`. One query may need several of these.
    pub question: &'static str,
    /// The name of the engine, such as `zone-graph`.
    pub name: &'static str,
    /// What came of it.
    pub outcome: EngineOutcome,
    /// Its work, in a unit that is about one operation on a zone, and is the same on every machine.
    pub ticks: u64,
    pub(crate) cause: Option<Cause>,
}

/// What came of running an engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EngineOutcome {
    /// It answered the question.
    Answered,
    /// It finished, and left the question to later engines. It may have given them bounds or a plan.
    Undecided,
    /// It ran out of its share of the work, or a limit stopped it, or another engine answered first.
    Unfinished,
    /// It cannot handle the model. [`EngineRun::reason`] says why.
    Inapplicable,
}

impl EngineRun {
    /// Why the engine does not apply, if it does not.
    pub fn reason(&self) -> Option<&str> {
        self.cause.map(|cause| cause.why)
    }
}

impl fmt::Display for EngineOutcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            EngineOutcome::Answered => "answered",
            EngineOutcome::Undecided => "undecided",
            EngineOutcome::Unfinished => "unfinished",
            EngineOutcome::Inapplicable => "inapplicable",
        })
    }
}

impl fmt::Display for EngineRun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} by {}: {}", self.question, self.name, self.outcome)?;
        match self.reason() {
            Some(why) => write!(f, " because {why}"),
            None => write!(f, " after {} ticks", self.ticks),
        }
    }
}
