//! TChecker's `.tck` format, as a network whose edges are Min's unless an attribute says otherwise.

mod expression;
mod reader;
mod system;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Draft, refuse};
use crate::base::number::Rational;
use crate::formats::export::Namer;
use crate::language::diagnostic::{Code, Diagnostic, MOST_ERRORS, Severity, clipped, closest};
use crate::language::source::Source;
use expression::{Names, Rewriter, Statement, Variable};
use reader::Declaration;
use system::{Party, System};

fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '.')
}

pub(super) fn translate(source: &Source, labels: &[String]) -> Result<Draft, Vec<Diagnostic>> {
    if source.text().trim_start().starts_with('<') {
        return Err(vec![Diagnostic::new(Code::Import, "this is XML; only TChecker's `.tck` format can be imported")]);
    }
    let text = reader::without_comments(source.text());
    let declarations = reader::declarations(&text).map_err(|error| vec![error])?;
    let system = System::new(&declarations)?;
    let Some(name) = system.name else {
        return Err(vec![Diagnostic::new(Code::Import, "the file has no `system:NAME` declaration")]);
    };
    let mut writer = Writer::new(&system);
    writer.draft.line(None, &format!("// The TChecker system {}.", name.name()));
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
    /// For each process and event in some vector: whether one of those can fire, and whether it is weak in one.
    synchronised: FxHashMap<(usize, &'a str), (bool, bool)>,
}

impl<'a> Writer<'a> {
    fn new(system: &'a System<'a>) -> Self {
        let mut names = Names::default();
        names.namer.fresh("p", "_");
        for declaration in &system.variables {
            let (is_clock, is_array) =
                (declaration.fields[0].text == "clock", declaration.fields[1].text.parse() != Ok(1));
            let name = names.namer.model_name(declaration.name());
            names.variables.insert(declaration.name().to_owned(), Variable { name, is_clock, is_array });
        }
        let processes =
            system.processes.iter().map(|process| names.namer.model_name(process.declaration.name())).collect();
        // A location would hide a variable of the same name, and a later scratch variable a location.
        let (globals, mut locations) = (names.namer.clone(), Vec::new());
        for process in &system.processes {
            let mut namer = globals.clone();
            let own = process
                .locations
                .iter()
                .map(|(location, _)| location.name())
                .chain(["start"])
                .map(|name| namer.model_name(name));
            locations.push(own.inspect(|name| drop(names.namer.fresh(name, "_"))).collect());
        }
        let mut namer = Namer::default();
        let events = system.events.iter().map(|event| (event.name(), namer.model_name(event.name()))).collect();

        let edges = |(index, process): (usize, &'a system::Process<'a>)| {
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
        let (draft, errors) = Default::default();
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
        }
    }

    fn note<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.errors.push(error)).ok()
    }

    /// TChecker gives them no meaning. They are warned about, and kept in a comment.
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
            let Variable { name, is_clock, is_array } = &self.names.variables[declaration.name()];
            let number = |index: usize| declaration.fields[index].text.trim_start_matches('+');
            let size = if *is_array { format!("[{}]", number(1)) } else { String::new() };
            let line = if *is_clock {
                format!("clock {name}{size};")
            } else {
                format!("int {name}{size} in {}..{} = {};", number(2), number(3), number(4))
            };
            self.draft.line(declaration.span, &line);
        }
    }

    /// ` KEYWORD A && B` for the attributes with this key, or nothing.
    fn conditions(&mut self, declaration: &'a Declaration<'a>, key: &'a str, keyword: &str) -> String {
        let mut parts = Vec::new();
        for value in declaration.values(key).filter(|value| !value.text.is_empty()) {
            let part = Rewriter::new(&mut self.names, value).whole_condition();
            parts.extend(self.note(part));
        }
        if parts.is_empty() { String::new() } else { format!(" {keyword} {}", parts.join(" && ")) }
    }

    /// ` rate 3` or ` weight 1/2`, or nothing.
    fn price(&mut self, declaration: &'a Declaration<'a>, key: &'a str) -> String {
        let values: Vec<_> = declaration.values(key).collect();
        let price = match values[..] {
            [] => return String::new(),
            [value] if value.text.parse::<Rational>().is_ok() => Ok(value.text.to_owned()),
            [value] => Rewriter::new(&mut self.names, value).whole_number(),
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

    fn initial(&self, process: usize) -> Vec<usize> {
        let locations = &self.system.processes[process].locations;
        (0..locations.len()).filter(|place| locations[*place].0.has("initial")).collect()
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
            let clauses = self.price(location, "rate") + &self.conditions(location, "invariant", "while");
            let remark = self.unknown_attributes(
                location,
                &["initial", "labels", "invariant", "urgent", "committed", "owner", "rate"],
            );
            self.draft.line(location.span, &format!("{owner} {name}{flags}{clauses} {{{}", remark.unwrap_or_default()));
            edges.iter().for_each(|(edge, to)| self.edge(index, edge, &names[*to]));
            self.draft.line(None, "}");
        }
        let start = match self.initial(index)[..] {
            [] => return self.errors.push(refuse(process.declaration.span, "this process has no `initial` location")),
            [only] => &names[only],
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
        let mut guard = self.conditions(edge, "provided", "when");
        let mut remark = self.unknown_attributes(edge, &["provided", "do", "owner", "weight"]);
        let event = match self.synchronised.get(&(process, edge.name())) {
            Some((_, true)) if !guard.is_empty() => {
                return self.errors.push(refuse(edge.span, "a weakly synchronised edge may not have a guard"));
            }
            Some((true, _)) => format!(" on {}", self.events[edge.name()]),
            Some((false, _)) => {
                guard = if guard.is_empty() { " when false".to_owned() } else { guard + " && false" };
                remark =
                    Some(format!("{} // its `sync` on {} lacks a partner", remark.unwrap_or_default(), edge.name()));
                String::new()
            }
            None => String::new(),
        };
        let mut statements = Vec::new();
        for value in edge.values("do") {
            let more = Rewriter::new(&mut self.names, value).whole_update();
            statements.extend(self.note(more).unwrap_or_default());
        }
        // A reset commutes with every update, unless it has an index that one of them may change.
        let (resets, others): (Vec<_>, Vec<_>) =
            statements.iter().partition(|own| matches!(own, Statement::Reset(clock) if !clock.contains('[')));
        let list = |keyword: &str, parts: Vec<String>| {
            if parts.is_empty() { String::new() } else { format!(" {keyword} {}", parts.join(", ")) }
        };
        let updates = list("reset", resets.iter().map(|own| own.text().replacen("reset ", "", 1)).collect())
            + &list("do", others.iter().map(|own| own.text()).collect());
        let (owner, weight) = (self.owner(edge).unwrap_or_default(), self.price(edge, "weight"));
        self.draft
            .line(edge.span, &format!("{owner} -> {to}{event}{guard}{updates}{weight};{}", remark.unwrap_or_default()));
    }

    fn vectors(&mut self) {
        self.draft.line(None, "");
        for name in &self.names.scratch {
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
        let (choosers, fixed): (Vec<usize>, Vec<usize>) =
            (0..self.processes.len()).partition(|process| self.initial(*process).len() > 1);
        if choosers.is_empty() {
            return;
        }
        let entries: Vec<String> =
            choosers.iter().map(|process| format!("{}.{}", self.processes[*process], self.choosing)).collect();
        self.draft.line(None, &format!("sync {}; // picks the initial locations", entries.join(", ")));
        // It could move before the others have chosen.
        let starts = fixed
            .into_iter()
            .filter_map(|process| Some(self.system.processes[process].locations[*self.initial(process).first()?].0));
        let early: Vec<_> = starts.filter(|location| location.has("committed")).collect();
        let message =
            "a committed `initial` location cannot be imported when another process has several initial locations";
        self.errors.extend(early.into_iter().map(|location| refuse(location.span, message)));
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
        let mut parts = Vec::new();
        for label in labels {
            match carriers.get(label.trim()) {
                Some(several) if several.len() > 1 && labels.len() > 1 => {
                    parts.push(format!("({})", several.join(" || ")))
                }
                Some(own) => parts.push(own.join(" || ")),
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
