//! The least or greatest of a constant's values at which a query holds, by bisection.

use serde_json::{Value, json};

use super::grid::{Axis, Grid};
use super::row::{self, Fields};
use crate::language::diagnostic::{Code, Diagnostic, Error, clipped};
use crate::session::answer::Answer;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extreme {
    Least,
    Greatest,
}

pub(crate) struct Search {
    extreme: Extreme,
    /// In the order in which the query is assumed to fail first and then to hold.
    pub(super) axis: Axis,
}

impl Search {
    /// Takes the constant out of the grid.
    pub(crate) fn new(extreme: Extreme, name: &str, grid: &mut Grid) -> Result<Search, Error> {
        let Some(place) = grid.axes.iter().position(|axis| axis.name == name && axis.is_numeric()) else {
            let error =
                Diagnostic::new(Code::BadQuery, format!("a search needs numbers to try for `{}`", clipped(name)));
            return Err(error.advise(format!("give them as in `-D {}=0..10:1/4`", clipped(name))).into());
        };
        let mut axis = grid.axes.remove(place);
        axis.values.sort_by(|a, b| a.number.cmp(&b.number));
        if extreme == Extreme::Greatest {
            axis.values.reverse();
        }
        Ok(Search { extreme, axis })
    }

    fn word(&self) -> &'static str {
        if self.extreme == Extreme::Least { "least" } else { "greatest" }
    }

    /// What is sought, as in `least WARNING`.
    pub(crate) fn title(&self) -> String {
        format!("{} {}", self.word(), self.axis.name)
    }

    pub(crate) fn assumption(&self) -> String {
        let beyond = if self.extreme == Extreme::Least { "greater" } else { "smaller" };
        format!("the search assumes monotony: a query that holds also holds at every {beyond} {}", self.axis.name)
    }

    /// Returns the fields of the search's row. Even if the query is not monotone, it was seen to hold at the
    /// value found, and to fail at the one before it.
    pub(super) fn run(&self, mut probe: impl FnMut(&str) -> Result<Answer, Error>) -> Fields {
        let (Axis { name, values }, mut probes) = (&self.axis, Vec::new());
        // It fails before `low`, and holds from `high` on.
        let (mut low, mut high, mut stopped) = (0, values.len(), None);
        while low < high && stopped.is_none() {
            let middle = low + (high - low) / 2;
            let value = &values[middle].text;
            match probe(value) {
                Ok(Answer { holds: Some(holds), unknown: None, query, .. }) => {
                    let holds = holds == query.expected.unwrap_or(true);
                    (low, high) = if holds { (low, middle) } else { (middle + 1, high) };
                    probes.push(json!({"value": value, "holds": holds}));
                }
                Ok(answer) => stopped = Some(("unknown", value, answer.unknown.unwrap_or_default())),
                Err(error) => {
                    stopped = Some((
                        "error",
                        value,
                        error.diagnostics().iter().take(1).map(|error| error.message()).collect(),
                    ))
                }
            }
        }
        let (fails, holds) =
            (low.checked_sub(1).map(|last| &values[last].text), values.get(high).map(|value| &value.text));
        let mut all = json!({"status": "answered", "search": self.word(), "constant": name, "assumes": "monotony"});
        all["summary"] = match (stopped, holds, fails) {
            (Some((status, value, reason)), ..) => {
                let reason = format!("at {name} = {value}, {reason}");
                (all["status"], all["reason"]) = (status.into(), reason.as_str().into());
                let seen = [("holds", holds), ("fails", fails)];
                let seen = seen.iter().filter_map(|(verb, at)| Some(format!("; it {verb} at {}", (*at)?)));
                format!("{status}: {reason}{}", seen.collect::<String>())
            }
            (None, Some(found), Some(before)) => format!("{found}: it fails at {before}"),
            (None, Some(found), None) => format!("{found}: the {} value given", self.word()),
            (None, None, last) => format!("none: it fails even at {}", last.map_or("", String::as_str)),
        }
        .into();
        if low == high {
            all["found"] = json!(holds);
        }
        all["probes"] = Value::from(probes);
        row::fields(all)
    }
}
