//! The declarations of a `.tck` file, with their references resolved.

use rustc_hash::{FxHashMap, FxHashSet};

use super::reader::{Declaration, Field, is_identifier};
use crate::formats::import::draft::refuse;
use crate::language::diagnostic::{Diagnostic, MOST_ERRORS, clipped};

#[derive(Default)]
pub(super) struct System<'a> {
    pub name: Option<&'a Declaration<'a>>,
    /// Clocks and integers.
    pub variables: Vec<&'a Declaration<'a>>,
    pub events: Vec<&'a Declaration<'a>>,
    pub processes: Vec<Process<'a>>,
    pub vectors: Vec<(&'a Declaration<'a>, Vec<Party<'a>>)>,
    places: FxHashMap<&'a str, usize>,
    declared: FxHashSet<(bool, &'a str)>,
}

pub(super) struct Process<'a> {
    pub declaration: &'a Declaration<'a>,
    /// The locations, each with its outgoing edges and their destinations.
    pub locations: Vec<(&'a Declaration<'a>, Vec<(&'a Declaration<'a>, usize)>)>,
    places: FxHashMap<&'a str, usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Party<'a> {
    pub process: usize,
    pub event: &'a str,
    pub weak: bool,
}

impl<'a> Declaration<'a> {
    /// The last field: what most declarations declare, and the event of an edge.
    pub(super) fn name(&self) -> &'a str {
        self.fields[self.fields.len() - 1].text
    }

    pub(super) fn values(&self, key: &'a str) -> impl Iterator<Item = Field<'a>> {
        self.attributes.iter().filter(move |(name, _)| name.text == key).map(|(_, value)| *value)
    }

    pub(super) fn has(&self, key: &'a str) -> bool {
        self.values(key).next().is_some()
    }
}

impl Process<'_> {
    pub(super) fn initial(&self) -> Vec<usize> {
        (0..self.locations.len()).filter(|place| self.locations[*place].0.has("initial")).collect()
    }
}

impl<'a> System<'a> {
    pub(super) fn new(declarations: &'a [Declaration<'a>]) -> Result<Self, Vec<Diagnostic>> {
        let mut system = System::default();
        let errors: Vec<Diagnostic> =
            declarations.iter().filter_map(|declaration| system.add(declaration).err()).take(MOST_ERRORS).collect();
        if errors.is_empty() { Ok(system) } else { Err(errors) }
    }

    /// The processes that have several initial locations. If there are any, also those that start in a
    /// committed one, which could otherwise move before the choice is made.
    pub(super) fn choosers(&self) -> Vec<usize> {
        let chooses = |process: &Process| process.initial().len() > 1;
        let starts_committed =
            |process: &Process| process.initial().iter().any(|place| process.locations[*place].0.has("committed"));
        let any = self.processes.iter().any(chooses);
        let indices = self.processes.iter().enumerate();
        indices
            .filter(|(_, process)| chooses(process) || any && starts_committed(process))
            .map(|entry| entry.0)
            .collect()
    }

    fn add(&mut self, declaration: &'a Declaration<'a>) -> Result<(), Diagnostic> {
        let (fields, keyword) = (&declaration.fields[..], declaration.fields[0]);
        let form = match keyword.text {
            "system" | "event" | "process" => "NAME",
            "clock" => "SIZE:NAME",
            "int" => "SIZE:MIN:MAX:INIT:NAME",
            "location" => "PROCESS:NAME",
            "edge" => "PROCESS:SOURCE:DESTINATION:EVENT",
            "sync" if fields.len() > 1 => return self.vector(declaration),
            other => {
                return Err(refuse(
                    keyword.span,
                    format!("`{}` is not a declaration of TChecker's format", clipped(other)),
                ));
            }
        };
        let fits = |(kind, field): (&str, &Field)| match kind {
            "SIZE" => field.text.parse::<i32>().is_ok_and(|size| size > 0),
            "MIN" | "MAX" | "INIT" => field.text.parse::<i32>().is_ok(),
            _ => is_identifier(field.text),
        };
        if fields.len() != 1 + form.split(':').count() || !form.split(':').zip(&fields[1..]).all(fits) {
            return Err(refuse(declaration.span, format!("expected `{}:{form}`", keyword.text)));
        }
        let name = declaration.name();
        let fresh = match keyword.text {
            "system" => self.name.replace(declaration).is_none(),
            "event" => (self.events.push(declaration), self.declared.insert((true, name))).1,
            "clock" | "int" => (self.variables.push(declaration), self.declared.insert((false, name))).1,
            "process" => {
                self.processes.push(Process { declaration, locations: Vec::new(), places: FxHashMap::default() });
                self.places.insert(name, self.processes.len() - 1).is_none()
            }
            "location" => {
                let place = self.process(fields[1])?;
                let process = &mut self.processes[place];
                process.locations.push((declaration, Vec::new()));
                process.places.insert(name, process.locations.len() - 1).is_none()
            }
            _ => {
                let place = self.event(fields[4]).and(self.process(fields[1]))?;
                let process = &mut self.processes[place];
                let (from, to) =
                    (find(&process.places, fields[2], "location")?, find(&process.places, fields[3], "location")?);
                process.locations[from].1.push((declaration, to));
                true
            }
        };
        if fresh {
            Ok(())
        } else {
            Err(refuse(declaration.span, format!("the {} `{}` is declared twice", keyword.text, clipped(name))))
        }
    }

    fn process(&self, name: Field) -> Result<usize, Diagnostic> {
        find(&self.places, name, "process")
    }

    fn event(&self, name: Field) -> Result<(), Diagnostic> {
        if self.declared.contains(&(true, name.text)) { Ok(()) } else { Err(undeclared(name, "event")) }
    }

    fn vector(&mut self, declaration: &'a Declaration<'a>) -> Result<(), Diagnostic> {
        let party = |entry: &Field<'a>| {
            let [process, event] = entry.split('@')[..] else {
                return Err(refuse(entry.span, "expected `PROCESS@EVENT`, or `PROCESS@EVENT?`"));
            };
            let name = Field { text: event.text.strip_suffix('?').unwrap_or(event.text).trim_end(), ..event };
            self.event(name)?;
            Ok(Party { process: self.process(process)?, event: name.text, weak: event.text.ends_with('?') })
        };
        let parties = declaration.fields[1..].iter().map(party).collect::<Result<_, _>>()?;
        self.vectors.push((declaration, parties));
        Ok(())
    }
}

fn find(places: &FxHashMap<&str, usize>, name: Field, kind: &str) -> Result<usize, Diagnostic> {
    places.get(name.text).copied().ok_or_else(|| undeclared(name, kind))
}

fn undeclared(name: Field, kind: &str) -> Diagnostic {
    refuse(name.span, format!("the {kind} `{}` is not declared before this line", clipped(name.text)))
}
