//! What a sweep asks, and the rows of one point.

use serde_json::json;

use super::grid::Grid;
use super::row::{self, Fields, Row};
use super::search::Search;
use crate::base::budget::{Limits, Monitor};
use crate::language::diagnostic::{Code, Diagnostic, Error, clipped};
use crate::language::model::{Model, Options};
use crate::language::query::Query;
use crate::language::source::Source;
use crate::model::query::{Question, Semantics};
use crate::session::Session;
use crate::session::selection::{Selection, Skipped};

type Reader = dyn Fn(&Source, &Options) -> Result<Model, Error> + Sync;

/// A model whose constants are still open.
pub(crate) struct Subject {
    pub source: Source,
    pub read: Box<Reader>,
    /// For reading it. A point's constants come after these.
    pub options: Options,
    /// For each query.
    pub limits: Limits,
    /// For queries that name none.
    pub semantics: Semantics,
}

/// A query, as it is at the first point where it can be read.
pub(crate) struct Asked {
    pub query: Query,
    /// The text to read at each point, unless it is one of the file's.
    given: Option<String>,
}

pub(crate) struct Plan {
    pub subject: Subject,
    pub grid: Grid,
    pub search: Option<Search>,
    pub asked: Vec<Asked>,
    /// As in a [`Selection`].
    pub notes: Vec<Diagnostic>,
    pub skipped: Vec<Skipped>,
    /// A hash of all that the rows depend on but the limits. It tells whether a stored row is of this sweep.
    pub(super) fingerprint: String,
}

impl Subject {
    fn model(&self, constants: &[(String, String)], monitor: &Monitor) -> Result<Model, Error> {
        let mut options = self.options.clone();
        options.constants.extend_from_slice(constants);
        options.limits.monitor = monitor.clone();
        (self.read)(&self.source, &options)
    }

    fn session(&self, constants: &[(String, String)], monitor: &Monitor) -> Result<Session, Error> {
        let mut session = Session::new(self.model(constants, monitor)?);
        session.limits = Limits { monitor: monitor.clone(), ..self.limits.clone() };
        session.semantics = self.semantics.clone();
        Ok(session)
    }

    /// The model and its queries at the first point where they can be read, or else the first point's error.
    fn first_readable(
        &self,
        points: impl Iterator<Item = Vec<(String, String)>>,
        given: &[String],
    ) -> Result<(Model, Selection), Error> {
        let read = |constants: &[(String, String)]| {
            let model = self.model(constants, &self.limits.monitor)?;
            Selection::new(&model, given, &self.semantics).map(|selection| (model, selection))
        };
        let mut attempts = points.map(|constants| read(&constants));
        let error = match attempts.next().unwrap_or_else(|| read(&[])) {
            Ok(found) => return Ok(found),
            Err(error) => error,
        };
        // A syntax error or an unknown name is an error at every point, so the other points need not be tried.
        let anyway = read(&[]).err();
        let lasts = |error: &Diagnostic| match error.0.code {
            Code::UnknownName if error.span().is_none() => true,
            Code::Syntax | Code::MissingSemicolon | Code::ReservedWord | Code::UnknownName | Code::UnknownLocation => {
                anyway.iter().flat_map(Error::diagnostics).any(|other| other.message() == error.message())
            }
            _ => false,
        };
        if error.diagnostics().iter().any(lasts) {
            return Err(error);
        }
        attempts.take_while(|_| !self.limits.monitor.is_cancelled()).find_map(Result::ok).ok_or(error)
    }
}

impl Asked {
    fn at(&self, model: &Model) -> Result<Query, Error> {
        if let Some(text) = &self.given {
            return model.query(text);
        }
        let Query { text, name, expected, .. } = &self.query;
        let declared =
            model.queries().iter().find(|query| (&query.text, &query.name, &query.expected) == (text, name, expected));
        declared.map_or_else(|| model.adopt(&self.query).map(|query| query.into_owned()), |query| Ok(query.clone()))
    }

    fn is_yes_or_no(&self) -> bool {
        use Question::*;
        matches!(self.query.question, Wins | Plays(_) | Class(_) | Value(Some(_)) | Tolerance { compared: Some(_), .. })
    }

    /// Whether its answer is one number or one word.
    pub(crate) fn has_reading(&self) -> bool {
        self.is_yes_or_no() || matches!(self.query.question, Question::Value(_) | Question::Tolerance { .. })
    }
}

/// FNV-1a, which unlike the standard library's hash is the same on every machine and in every release.
fn fingerprint(text: &str) -> String {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", text.bytes().fold(0xcbf2_9ce4_8422_2325, step))
}

impl Plan {
    pub(crate) fn new(subject: Subject, grid: Grid, search: Option<Search>, given: &[String]) -> Result<Plan, Error> {
        let searched = search.as_ref().map(|search| &search.axis);
        // The searched constant takes its values in turn, so that each of them and each point is tried.
        let attempts = grid.points().max(searched.map_or(0, |axis| axis.values.len()));
        let points = (0..attempts).map(|attempt| {
            let tried = searched.map(|axis| (axis.name.clone(), axis.values[attempt % axis.values.len()].text.clone()));
            grid.constants(attempt % grid.points()).into_iter().chain(tried).collect()
        });
        let (model, Selection { queries, notes, skipped }) = subject.first_readable(points, given)?;
        let mut texts = given.iter().filter(|text| model.query(text).is_ok());
        let asked: Vec<Asked> =
            queries.into_iter().map(|query| Asked { query, given: texts.next().cloned() }).collect();
        if let Some(open) = asked.iter().find(|asked| search.is_some() && !asked.is_yes_or_no()) {
            let message =
                format!("a search needs an answer of yes or no, and `{}` has none", clipped(&open.query.text));
            return Err(Diagnostic::new(Code::BadQuery, message)
                .advise("give a query such as `-q 'value <= 5'`")
                .into());
        }
        let axes = grid.axes.iter().chain(searched);
        let identity = json!([
            subject.source.text(),
            subject.source.companion().map(Source::text),
            subject.options.cost,
            subject.options.constants,
            subject.semantics.to_string(),
            Vec::from_iter(axes.map(|axis| (&axis.name, Vec::from_iter(axis.values.iter().map(|value| &value.text))))),
            search.as_ref().map(Search::title),
            Vec::from_iter(asked.iter().map(|asked| (&asked.query.text, &asked.query.name, asked.query.expected))),
        ]);
        Ok(Plan { subject, grid, search, asked, notes, skipped, fingerprint: fingerprint(&identity.to_string()) })
    }

    pub(crate) fn rows(&self, point: usize) -> std::ops::Range<usize> {
        point * self.asked.len()..(point + 1) * self.asked.len()
    }

    /// The point and the number of the query.
    pub(crate) fn place(&self, row: usize) -> (usize, usize) {
        (row / self.asked.len(), row % self.asked.len())
    }

    pub(crate) fn has(&self, row: &Row) -> bool {
        row.json["sweep"] == self.fingerprint
    }

    /// The JSON record of a skipped formula at a point. It has no number, as it is not among the rows.
    pub(crate) fn skipped_at(&self, point: usize, skipped: &Skipped) -> serde_json::Value {
        let heading = row::fields(json!({"sweep": self.fingerprint, "constants": self.constants(point)}));
        heading.into_iter().chain(row::fields(skipped.json())).collect()
    }

    fn constants(&self, point: usize) -> Fields {
        self.grid.constants(point).into_iter().map(|(name, value)| (name, value.into())).collect()
    }

    /// The fields that a row starts with, whatever its answer.
    pub(super) fn heading(&self, row: usize) -> Fields {
        let (point, query) = self.place(row);
        let constants = self.constants(point);
        let query = &self.asked[query].query;
        let mut heading =
            json!({"sweep": self.fingerprint, "row": row + 1, "constants": constants, "query": query.text});
        query.name.iter().for_each(|name| heading["name"] = name.as_str().into());
        row::fields(heading)
    }

    /// The rows of a point. It has a session of its own, so they do not depend on other points.
    pub(crate) fn answer(&self, point: usize, monitor: &Monitor) -> Vec<Row> {
        let constants = self.grid.constants(point);
        let ask = |session: &mut Session, asked: &Asked| session.answer(&asked.at(session.model())?);
        let answers: Vec<Fields> = match &self.search {
            Some(search) => {
                let probe = |asked: &Asked, value: &str| {
                    let all = [&constants[..], &[(search.axis.name.clone(), value.to_owned())]].concat();
                    ask(&mut self.subject.session(&all, monitor)?, asked)
                };
                self.asked.iter().map(|asked| search.run(|value| probe(asked, value))).collect()
            }
            None => match self.subject.session(&constants, monitor) {
                Ok(mut session) => (self.asked.iter())
                    .map(|asked| ask(&mut session, asked))
                    .map(|answer| answer.map_or_else(|error| row::of_error(&error), |answer| row::of_answer(&answer)))
                    .collect(),
                Err(error) => vec![row::of_error(&error); self.asked.len()],
            },
        };
        let row = |(row, answer)| Row { number: row, json: self.heading(row).into_iter().chain(answer).collect() };
        self.rows(point).zip(answers).map(row).collect()
    }
}
