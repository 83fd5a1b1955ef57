//! The stable codes of diagnostics. Each has a section in `docs/diagnostics.md`.

use std::fmt;

use crate::model::network::Fault;

/// How much a [`Diagnostic`](crate::Diagnostic) matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// The reason behind an answer.
    Note,
    /// Legal, and probably not what was meant.
    Warning,
    /// The model or query cannot be used, or an assertion is false.
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Severity::Note => "note",
            Severity::Warning => "warning",
            Severity::Error => "error",
        })
    }
}

macro_rules! codes {
    ($($severity:ident { $($variant:ident $name:literal,)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Code { $($($variant,)*)* }

        impl Code {
            const NAMES: &[&str] = &[$($($name,)*)*];

            pub(crate) fn name(self) -> &'static str {
                Code::NAMES[self as usize]
            }

            pub(crate) fn severity(self) -> Severity {
                match self { $($(Code::$variant)|* => Severity::$severity,)* }
            }
        }
    };
}

codes! {
    Error {
        Syntax "syntax",
        MissingSemicolon "missing-semicolon",
        ReservedWord "reserved-word",
        DecimalComma "decimal-comma",
        UnknownName "unknown-name",
        UnknownLocation "unknown-location",
        Duplicate "duplicate",
        Type "type-mismatch",
        ClockArithmetic "clock-arithmetic",
        NotConvex "not-convex",
        CyclicConstant "cyclic-constant",
        DivisionByZero "division-by-zero",
        OutOfRange "out-of-range",
        NoInit "no-init",
        NoTarget "no-target",
        Synchronisation "synchronisation",
        BadQuery "bad-query",
        Limit "limit",
        File "file",
        Import "import",
        FalseAssertion "false-assertion",
        Unanswered "unanswered",
        Controller "controller",
        Uncertified "uncertified",
    }
    Warning {
        NeverEnabled "never-enabled",
        Unreachable "unreachable",
        DeadEnd "dead-end",
        Unused "unused",
        NarrowGuard "narrow-guard",
        MaxStuck "max-stuck",
        MaxNotForced "max-not-forced",
        MaxTakesSlack "max-takes-slack",
        MaxCutShort "max-cut-short",
        Precedence "precedence",
        SkippedFormula "skipped-formula",
    }
    Note {
        Unbounded "unbounded",
        Cyclic "cyclic",
        NotDivergent "not-divergent",
        NegativeCycle "negative-cycle",
        NoSlack "no-slack",
        Lost "lost",
        Tight "tight",
        UnboundedCost "unbounded-cost",
        Drift "drift",
        Zeno "zeno",
        Timelock "timelock",
        Witness "witness",
        NoWeights "no-weights",
        SlowEngine "slow-engine",
        Dropped "dropped",
    }
}

impl Code {
    pub(crate) fn of(fault: &Fault) -> Code {
        match fault.message.as_str() {
            Fault::DIVISION => Code::DivisionByZero,
            _ if fault.is_limit() => Code::Limit,
            _ => Code::OutOfRange,
        }
    }
}

/// The code of every kind of diagnostic.
pub fn codes() -> impl Iterator<Item = &'static str> {
    Code::NAMES.iter().copied()
}

/// A short page in Markdown, with an example, on the diagnostics that have this code.
pub fn explain(code: &str) -> Option<&'static str> {
    let mut sections = include_str!("../../../docs/diagnostics.md").split("\n## ").skip(1);
    sections.find(|section| section.lines().next() == Some(code)).map(str::trim_end)
}
