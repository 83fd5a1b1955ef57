//! The techniques that can be switched off, so that tests can compare answers with and without each. None changes an
//! answer.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Technique {
    /// Solving a network of few states whole, before anything below is tried.
    Whole,
    /// Searching from the root, on compact zones and whole clock values.
    Search,
    Symmetry,
    DeadVariables,
    /// The searches of projections and of convex hulls.
    Projection,
    DepthFirst,
    Estimates,
    Dominance,
    /// Taking a move alone that is independent of all others.
    Independence,
    /// Solving one band of a long horizon at a time.
    Bands,
    /// The local search, which solves a game from its root.
    Local,
    /// Its dropping of lemmas that lie within others.
    Subsumption,
    /// The search for an abstraction in which Min loses.
    Abstraction,
    /// Taking only whole delays for an average, where one player has closed guards.
    WholeDelays,
    /// One exploration for several `possibly` and `always` formulas.
    Sharing,
    /// Looking for a maximal play before the exploration is complete.
    EarlyWitness,
}

/// All are on by default.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Techniques {
    off: u32,
}

impl Techniques {
    const NAMES: [&str; 16] = [
        "whole",
        "search",
        "symmetry",
        "dead-variables",
        "projection",
        "depth-first",
        "estimates",
        "dominance",
        "independence",
        "bands",
        "local",
        "subsumption",
        "abstraction",
        "whole-delays",
        "sharing",
        "early-witness",
    ];

    pub(crate) fn has(self, technique: Technique) -> bool {
        self.off >> technique as u16 & 1 == 0
    }
}

/// Parses the names of the techniques that are off, separated by commas.
impl std::str::FromStr for Techniques {
    type Err = String;

    fn from_str(names: &str) -> Result<Techniques, String> {
        names.split(',').try_fold(Techniques::default(), |all, name| {
            let place = Techniques::NAMES.iter().position(|known| *known == name);
            place
                .map(|place| Techniques { off: all.off | 1 << place })
                .ok_or_else(|| format!("write some of {}", Techniques::NAMES.join(", ")))
        })
    }
}
