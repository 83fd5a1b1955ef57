//! Writes a TChecker system as a network.

use rustc_hash::{FxHashMap, FxHashSet};

use super::clock_tests::{self, Case, MOST_CASES, MOST_NODES, Obstacle};
use super::expression::{Names, Parser, Variable};
use super::reader::Declaration;
use super::system::{Party, Process, System};
use super::tree::{Expr, Statement};
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::formats::export::Namer;
use crate::formats::import::draft::{Draft, refuse};
use crate::language::diagnostic::{Code, Diagnostic, MOST_ERRORS, Severity, clipped, closest};

pub(super) fn write<'a>(
    draft: Draft,
    name: &str,
    declarations: &[Declaration],
    system: &'a System<'a>,
    labels: &[String],
) -> Result<Draft, Vec<Diagnostic>> {
    let mut writer = Writer::new(draft, declarations, system);
    writer.draft.line(None, &format!("// The TChecker system {name}."));
    writer.draft.line(None, "");
    for declaration in
        declarations.iter().filter(|declaration| !["location", "edge"].contains(&declaration.fields[0].text))
    {
        let remark = writer.unknown_attributes(declaration, &[]);
        remark.into_iter().for_each(|remark| writer.draft.line(declaration.span, &remark));
    }
    writer.variables();
    (0..system.processes.len()).for_each(|process| writer.process(process));
    writer.vectors();
    writer.check_clock_tests();
    writer.target(labels);
    writer.errors.truncate(MOST_ERRORS);
    if writer.errors.is_empty() { Ok(writer.draft) } else { Err(writer.errors) }
}

struct Writer<'a> {
    system: &'a System<'a>,
    draft: Draft,
    errors: Vec<Diagnostic>,
    names: Names,
    processes: Vec<String>,
    locations: Vec<Vec<String>>,
    events: FxHashMap<&'a str, String>,
    /// The event on which the processes with several initial locations choose one.
    choosing: String,
    /// For each vector that can fire, the parties that have an edge for it.
    live: Vec<Option<Vec<Party<'a>>>>,
    /// For each process and event that a `sync` names: whether some such `sync` can fire, and whether the process
    /// is a weak party of one.
    synchronised: FxHashMap<(usize, &'a str), (bool, bool)>,
    /// The processes that start in an added location, from which they pick an initial one.
    choosers: Vec<usize>,
    /// For each process and event, the clocks and variables that its edges may change.
    changed: FxHashMap<(usize, &'a str), FxHashSet<String>>,
    /// For each process and event, the names read by the clock tests that were moved from its updates into its
    /// guards.
    read_early: FxHashMap<(usize, &'a str), Vec<(Span, String)>>,
}

impl<'a> Writer<'a> {
    fn new(draft: Draft, declarations: &[Declaration], system: &'a System<'a>) -> Self {
        let mut names = Names::default();
        names.namer.fresh("p", "_");
        declarations
            .iter()
            .flat_map(|declaration| &declaration.attributes)
            .for_each(|(_, value)| names.note_indices(*value));
        for declaration in &system.variables {
            let variable = Variable {
                name: names.namer.model_name(declaration.name()),
                is_clock: declaration.fields[0].text == "clock",
                length: names.length(declaration.name(), declaration.fields[1].text.parse().unwrap_or(1)),
            };
            names.variables.insert(declaration.name().to_owned(), variable);
        }
        let processes =
            system.processes.iter().map(|process| names.namer.model_name(process.declaration.name())).collect();
        // A location would hide a variable of the same name, and a later scratch variable a location.
        let (globals, mut locations) = (names.namer.clone(), Vec::new());
        for process in &system.processes {
            let mut namer = globals.clone();
            let spellings = process
                .locations
                .iter()
                .map(|(location, _)| location.name())
                .chain(["start"])
                .map(|name| namer.model_name(name));
            locations.push(spellings.inspect(|name| drop(names.namer.fresh(name, "_"))).collect());
        }
        let mut namer = Namer::default();
        let events = system.events.iter().map(|event| (event.name(), namer.model_name(event.name()))).collect();

        let edges = |(index, process): (usize, &'a Process<'a>)| {
            process.locations.iter().flat_map(|(_, edges)| edges).map(move |(edge, _)| (index, edge.name()))
        };
        let offered: FxHashSet<(usize, &str)> = system.processes.iter().enumerate().flat_map(edges).collect();
        let (mut live, mut synchronised) = (Vec::new(), FxHashMap::<_, (bool, bool)>::default());
        for (_, parties) in &system.vectors {
            let (present, absent): (Vec<Party>, Vec<Party>) =
                parties.iter().partition(|party| offered.contains(&(party.process, party.event)));
            let fires = !present.is_empty() && absent.iter().all(|party| party.weak);
            for party in parties {
                let known = synchronised.entry((party.process, party.event)).or_default();
                *known = (known.0 | fires, known.1 | party.weak);
            }
            live.push(fires.then_some(present));
        }
        let (errors, changed, read_early) = Default::default();
        Writer {
            system,
            draft,
            errors,
            names,
            processes,
            locations,
            events,
            choosing: namer.model_name("choose"),
            live,
            synchronised,
            choosers: system.choosers(),
            changed,
            read_early,
        }
    }

    fn note<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.errors.push(error)).ok()
    }

    /// Warns about attributes that have no meaning, and returns a comment that keeps them.
    fn unknown_attributes(&mut self, declaration: &Declaration, known: &[&str]) -> Option<String> {
        let mut kept = Vec::new();
        for (key, value) in declaration.attributes.iter().filter(|(key, _)| !known.contains(&key.text)) {
            let mut warning = Diagnostic::new(
                Code::Import,
                format!("the attribute `{}` has no meaning, and is kept as a comment", clipped(key.text)),
            );
            warning.0.severity = Severity::Warning;
            let meant = closest(key.text, known.iter().copied()).map(|meant| format!("did you mean `{meant}`?"));
            let warning = warning
                .at(key.span, "unknown")
                .advise(meant.unwrap_or("a game is described by `owner`, `rate` and `weight`".to_owned()));
            self.draft.warnings.push(warning);
            kept.push(format!("{}: {}", key.text, value.text));
        }
        (!kept.is_empty()).then(|| format!(" // {}", kept.join(", ")))
    }

    fn variables(&mut self) {
        for declaration in &self.system.variables {
            let variable = &self.names.variables[declaration.name()];
            let number = |index: usize| declaration.fields[index].text.trim_start_matches('+');
            let name = variable.declarator();
            let line = if variable.is_clock {
                format!("clock {name};")
            } else {
                format!("int {name} in {}..{} = {};", number(2), number(3), number(4))
            };
            self.draft.line(declaration.span, &line);
        }
    }

    /// The conjunction of the attributes with this key.
    fn condition(&mut self, declaration: &'a Declaration<'a>, key: &'a str) -> Expr {
        declaration.values(key).filter(|value| !value.text.is_empty()).fold(Expr::Truth(true), |all, value| {
            let part = Parser::new(&mut self.names).condition(value);
            self.note(part).into_iter().fold(all, Expr::and)
        })
    }

    /// ` rate 3` or ` weight 1/2`, or nothing.
    fn price(&mut self, declaration: &'a Declaration<'a>, key: &'a str) -> String {
        let values: Vec<_> = declaration.values(key).collect();
        let price = match values[..] {
            [] => return String::new(),
            [value] if value.text.parse::<Rational>().is_ok() => Ok(value.text.to_owned()),
            [value] => Parser::new(&mut self.names).number(value).map(|price| price.to_string()),
            [_, again, ..] => Err(refuse(again.span, format!("`{key}` is given twice"))),
        };
        self.note(price).map_or(String::new(), |price| format!(" {key} {price}"))
    }

    fn owner(&mut self, declaration: &'a Declaration<'a>) -> Option<String> {
        let (value, again) = (declaration.values("owner").next()?, declaration.values("owner").nth(1));
        let owner =
            Some(value.text.to_lowercase()).filter(|owner| (owner == "min" || owner == "max") && again.is_none());
        self.note(owner.ok_or_else(|| refuse(value.span, "`owner` is `min` or `max`, and is given once")))
    }

    fn process(&mut self, index: usize) {
        let (process, names) = (&self.system.processes[index], self.locations[index].clone());
        self.draft.line(None, "");
        self.draft.line(process.declaration.span, &format!("process {} {{", self.processes[index]));
        for ((location, edges), name) in process.locations.iter().zip(&names) {
            let owner = self.owner(location).unwrap_or("min".to_owned());
            let flags: String = ["urgent", "committed"]
                .into_iter()
                .filter(|flag| location.has(flag))
                .map(|flag| format!(" {flag}"))
                .collect();
            let clauses = self.price(location, "rate") + &clause("while", &self.condition(location, "invariant"));
            let remark = self.unknown_attributes(
                location,
                &["initial", "labels", "invariant", "urgent", "committed", "owner", "rate"],
            );
            self.draft.line(location.span, &format!("{owner} {name}{flags}{clauses} {{{}", remark.unwrap_or_default()));
            edges.iter().for_each(|(edge, to)| self.edge(index, edge, &names[*to]));
            self.draft.line(None, "}");
        }
        let start = match process.initial()[..] {
            [] => return self.errors.push(refuse(process.declaration.span, "this process has no `initial` location")),
            [only] if !self.choosers.contains(&index) => &names[only],
            ref several => {
                let edges: String =
                    several.iter().map(|place| format!("-> {} on {}; ", names[*place], self.choosing)).collect();
                self.draft
                    .line(process.declaration.span, &format!("min {} committed {{ {edges}}}", names[names.len() - 1]));
                &names[names.len() - 1]
            }
        };
        self.draft.line(process.declaration.span, &format!("init {start}; }}"));
    }

    fn edge(&mut self, process: usize, edge: &'a Declaration<'a>, to: &str) {
        let (key, mut guard) = ((process, edge.name()), self.condition(edge, "provided"));
        let mut remark = self.unknown_attributes(edge, &["provided", "do", "owner", "weight"]).unwrap_or_default();
        let statements = Parser::new(&mut self.names).update(edge.values("do"));
        let statements = self.note(statements).unwrap_or_default();
        let synchronised = self.synchronised.get(&key).copied();
        let is_weak = synchronised.is_some_and(|(_, weak)| weak);
        if is_weak && std::mem::replace(&mut guard, Expr::Truth(true)).constant().is_none_or(|value| value.is_zero()) {
            let message = "a weakly synchronised edge may not have a guard, unless that is a true constant";
            return self.errors.push(refuse(edge.span, message));
        }
        let mut event = String::new();
        match synchronised {
            Some((true, _)) => event = format!(" on {}", self.events[edge.name()]),
            Some((false, _)) => {
                guard = guard.and(Expr::Truth(false));
                remark += &format!(" // its `sync` on {} lacks a partner", edge.name());
            }
            None => {}
        }
        let is_shared = |name: &&str| self.names.scratch.iter().all(|scratch| scratch.name != *name);
        let writes = statements.iter().flat_map(Statement::writes).filter(is_shared);
        self.changed.entry(key).or_default().extend(writes.map(str::to_owned));
        let cases = match clock_tests::cases(guard, statements) {
            Ok(cases) => cases,
            Err(Obstacle::TooLarge) => {
                let limit = format!("{MOST_CASES} outcomes, and {MOST_NODES} terms for each test");
                let error = Diagnostic::limit(edge.span, "this edge's tests of clocks are too involved", limit);
                return self.errors.push(error);
            }
            Err(Obstacle::Loop) => {
                let error = refuse(edge.span, "a test of a clock that depends on a `while` loop cannot be imported");
                return self.errors.push(error.advise("test the clock on an edge out of a committed location"));
            }
        };
        if is_weak && cases.iter().flat_map(|case| case.outcomes.reads()).any(|place| place.is_clock) {
            let error = refuse(edge.span, "a test of a clock on a weakly synchronised edge cannot be imported");
            return self.errors.push(error.advise("test the clock on an edge out of a committed location"));
        }
        let (owner, weight) = (self.owner(edge).unwrap_or_default(), self.price(edge, "weight"));
        for Case { guard, outcomes, statements } in cases {
            self.read_early
                .entry(key)
                .or_default()
                .extend(outcomes.reads().map(|place| (edge.span, place.name.clone())));
            let (guard, updates) = (clause("when", &guard.and(outcomes)), updates(&statements));
            self.draft.line(edge.span, &format!("{owner} -> {to}{event}{guard}{updates}{weight};{remark}"));
        }
    }

    /// A test that has moved to a guard would miss what the earlier parties of a `sync` do.
    fn check_clock_tests(&mut self) {
        for parties in self.live.iter().flatten() {
            let mut changed = FxHashSet::default();
            for key in parties.iter().map(|party| (party.process, party.event)) {
                if let Some((edge, name)) =
                    self.read_early.get(&key).into_iter().flatten().find(|read| changed.contains(&read.1))
                {
                    let message = format!(
                        "this test of a clock cannot be imported: it reads `{}`, which an earlier party of the `sync` may change",
                        clipped(name)
                    );
                    self.errors
                        .push(refuse(*edge, message).advise("test the clock on an edge out of a committed location"));
                }
                changed.extend(self.changed.get(&key).into_iter().flatten());
            }
        }
    }

    fn vectors(&mut self) {
        self.draft.line(None, "");
        for name in self.names.scratch.iter().map(Variable::declarator) {
            self.draft
                .line(None, &format!("int {name} in {}..{}; // holds a `local` during a move", i32::MIN, i32::MAX));
        }
        for ((declaration, all), live) in self.system.vectors.iter().zip(&self.live) {
            let entry = |party: &Party| {
                format!(
                    "{}.{}{}",
                    self.processes[party.process],
                    self.events[party.event],
                    if party.weak { "?" } else { "" }
                )
            };
            let entries = live.as_ref().unwrap_or(all).iter().map(entry).collect::<Vec<_>>().join(", ");
            let lead = if live.is_some() { "" } else { "// Never fires, for want of an edge: " };
            self.draft.line(declaration.span, &format!("{lead}sync {entries};"));
        }
        if !self.choosers.is_empty() {
            let entries: Vec<String> =
                self.choosers.iter().map(|process| format!("{}.{}", self.processes[*process], self.choosing)).collect();
            self.draft.line(None, &format!("sync {}; // picks the initial locations", entries.join(", ")));
        }
    }

    fn target(&mut self, labels: &[String]) {
        let mut carriers = std::collections::BTreeMap::<&str, Vec<String>>::new();
        for (index, process) in self.system.processes.iter().enumerate() {
            for ((location, _), name) in process.locations.iter().zip(&self.locations[index]) {
                for label in
                    location.values("labels").flat_map(|value| value.split(',')).filter(|label| !label.text.is_empty())
                {
                    carriers.entry(label.text).or_default().push(format!("{}.{name}", self.processes[index]));
                }
            }
        }
        if labels.is_empty() {
            self.errors.push(Diagnostic::new(Code::Import, "a TChecker model needs at least one label as its target"));
        }
        // Until the initial locations are picked, the state is none of the original's.
        let added =
            |process: &usize| Some(format!("!{}.{}", self.processes[*process], self.locations[*process].last()?));
        let mut parts = Vec::from_iter(self.choosers.first().and_then(added));
        let is_conjunction = parts.len() + labels.len() > 1;
        for label in labels {
            match carriers.get(label.trim()) {
                Some(several) if several.len() > 1 && is_conjunction => {
                    parts.push(format!("({})", several.join(" || ")))
                }
                Some(single) => parts.push(single.join(" || ")),
                None => {
                    let known = clipped(&carriers.keys().copied().collect::<Vec<_>>().join(", "));
                    let error =
                        Diagnostic::new(Code::Import, format!("no location has the label `{}`", clipped(label)));
                    self.errors.push(error.advise(if known.is_empty() {
                        "give one with `{labels:goal}`".to_owned()
                    } else {
                        format!("the labels are {known}")
                    }));
                }
            }
        }
        self.draft.line(None, "");
        self.draft.line(None, &format!("target when {}; // {}", parts.join(" && "), labels.join(", ")));
        self.draft.line(None, "query reach exact;");
    }
}

/// ` KEYWORD CONDITION`, or nothing.
fn clause(keyword: &str, condition: &Expr) -> String {
    if *condition == Expr::Truth(true) { String::new() } else { format!(" {keyword} {condition}") }
}

/// The `reset` and `do` clauses, for statements that test no clock.
fn updates(statements: &[Statement]) -> String {
    let (mut resets, mut others) = (Vec::new(), Vec::new());
    let sets_clock = statements.iter().any(Statement::sets_clock);
    for statement in statements {
        match statement {
            // A reset commutes with the updates of variables, unless it has an index that one of them may change.
            Statement::Reset(clock) if clock.index.is_none() && !sets_clock => resets.push(clock.to_string()),
            other => others.push(other.to_string()),
        }
    }
    let list = |keyword: &str, parts: Vec<String>| {
        if parts.is_empty() { String::new() } else { format!(" {keyword} {}", parts.join(", ")) }
    };
    list("reset", resets) + &list("do", others)
}
