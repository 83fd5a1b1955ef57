//! A model that has been read and checked.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::base::budget::{Budget, Limits, Stop, guarded};
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::language::check::{self, Reference, Scopes, SymbolKind};
use crate::language::diagnostic::{Code, Diagnostic, Error, MOST_ERRORS, clipped};
use crate::language::foreign::Foreign;
use crate::language::query::Query;
use crate::language::source::Source;
use crate::language::syntax::{self, ast};
use crate::language::variant::Variant;
use crate::model::network::Network;

/// A syntax tree with more declarations is worth freeing on another thread.
const MANY_ITEMS: usize = 64;

/// How to read a model.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Constants and the values that replace theirs, in `.wtg` syntax.
    pub constants: Vec<(String, String)>,
    /// The limits on reading it.
    pub limits: Limits,
    /// What is taken as the cost, as `--cost NAME` says: `time`, or a clock or an integer of an UPPAAL model.
    pub cost: Option<String>,
    /// Formulas that will be asked of the model, so that nothing which they read is left out of it.
    pub(crate) formulas: Vec<String>,
}

impl Options {
    /// Replaces the value of a constant, as `-D NAME=VALUE` does.
    pub fn define(mut self, name: &str, value: impl ToString) -> Options {
        self.constants.push((name.to_owned(), value.to_string()));
        self
    }
}

/// A checked model. Clones share it. A [`Session`](crate::Session) answers questions about it.
#[derive(Clone)]
pub struct Model(pub(crate) Arc<Inner>);

pub(crate) struct Inner {
    pub source: Source,
    pub network: Arc<Network>,
    pub comments: Vec<Span>,
    pub unused: Vec<Diagnostic>,
    pub foreign: Option<Foreign>,
    scopes: Scopes,
    queries: Vec<Query>,
    number: u64,
    /// The values of `-D` and the variants that it was built with, so that a further variant can be built.
    constants: Vec<(String, String)>,
    variants: Vec<Variant>,
}

/// All that reading a source found, whether or not it has errors.
pub(crate) struct Analysis {
    pub model: Result<Model, Error>,
    pub module: ast::Module,
    pub references: Vec<Reference>,
}

impl Model {
    /// Reads a `.wtg` model from text, with its own constants.
    pub fn parse(text: &str) -> Result<Model, Error> {
        Model::compile(&Source::new("model", text), &Options::default())
    }

    /// Reads `.wtg`.
    pub(crate) fn compile(source: &Source, options: &Options) -> Result<Model, Error> {
        let Analysis { model, module, .. } = analyse(source, options);
        crate::base::parallel::discard(module.items.len() > MANY_ITEMS, module);
        model
    }

    /// Marks a model that was just compiled as a translation. `wordings` are its first queries as the user wrote
    /// them.
    pub(crate) fn translated_from(mut self, foreign: Foreign, wordings: &[&str]) -> Model {
        if let Some(inner) = Arc::get_mut(&mut self.0) {
            for (query, wording) in inner.queries.iter_mut().zip(wordings) {
                (query.text, query.file) = ((*wording).to_owned(), foreign.notation.name_and_file(wording).1);
            }
            inner.foreign = Some(foreign);
        }
        self
    }

    /// The model that the query is about: this one, or a variant of it with the same states and queries.
    pub(crate) fn for_query(&self, query: &Query) -> Model {
        let variants = query.variant.into_iter().chain(query.latency.then_some(Variant::Latency));
        variants.fold(self.clone(), |model, variant| model.variant(variant))
    }

    pub(crate) fn variant(&self, variant: Variant) -> Model {
        if self.0.variants.contains(&variant) {
            return self.clone();
        }
        // Checking the text again gives a copy of the network that no session shares.
        let (Inner { source, constants, .. }, budget) = (&*self.0, Budget::unlimited());
        let checked = check::check_model(source, &syntax::parse_model(source.text(), &budget), constants, &budget);
        let mut checked = checked.expect("the same text has been checked before, and there is no limit now");
        let variants = [&self.0.variants[..], &[variant]].concat();
        variants.iter().for_each(|variant| variant.apply(&mut checked.network));
        Model(Arc::new(Inner {
            source: source.clone(),
            network: Arc::new(checked.network),
            comments: self.0.comments.clone(),
            unused: self.0.unused.clone(),
            foreign: self.0.foreign.clone(),
            scopes: checked.scopes,
            queries: self.0.queries.clone(),
            number: self.0.number,
            constants: constants.clone(),
            variants,
        }))
    }

    /// Tests whether a constant expression lies in a range: at the top level, or in each process of this name.
    /// Returns a value outside it, if any, with the ends of the range; or `None` if the expression is not constant.
    pub(crate) fn outside_range(
        &self,
        process: Option<&str>,
        value: &str,
        range: &str,
    ) -> Option<Option<(Rational, i32, i32)>> {
        let parsed = syntax::parse_model(&format!("var tested: {range} = {value};"), &Budget::unlimited());
        let ast::ItemKind::Variables(declared) =
            &parsed.module.items.first().filter(|_| parsed.errors.is_empty())?.node
        else {
            return None;
        };
        let network = &self.0.network;
        let members = network.processes.iter().zip(1..).filter(|(member, _)| member.name.split('[').next() == process);
        let scopes = members.map(|(_, scope)| scope).chain(process.is_none().then_some(0));
        scopes
            .map(|scope| check::outside_range(network, &self.0.scopes, scope, &declared[0]))
            .find(|found| *found != Some(None))
            .unwrap_or(Some(None))
    }

    /// For an UPPAAL model: what was dropped or is doubtful, and why some formulas are not among the queries.
    pub fn notes(&self) -> impl Iterator<Item = &Diagnostic> {
        self.0.foreign.iter().flat_map(|foreign| foreign.notes.iter().chain(&foreign.skipped))
    }

    /// The text that it was read from. For an UPPAAL model, that is the translation.
    pub fn source(&self) -> &Source {
        &self.0.source
    }

    /// The names of the clocks, in the order that answers use.
    pub fn clocks(&self) -> &[String] {
        &self.0.network.clocks
    }

    /// The `query` and `assert` declarations, in order.
    pub fn queries(&self) -> &[Query] {
        &self.0.queries
    }

    /// Reads a query, such as `value from l0(x = 1) exact`, or the name of one that the model declares.
    /// For an UPPAAL model it may also be a formula, such as `control: A<> P.goal`.
    pub fn query(&self, text: &str) -> Result<Query, Error> {
        self.query_after(text, &[])
    }

    /// The same for a query that may be `under` a strategy that one of the `earlier` ones names.
    pub(crate) fn query_after(&self, text: &str, earlier: &[Query]) -> Result<Query, Error> {
        let (source, notation) = (Source::new("query", text), self.0.foreign.as_ref().map(|foreign| &foreign.notation));
        let translated = notation.map(|notation| notation.translate(&source)).transpose()?;
        let Some((translated, notation)) = translated.flatten().zip(notation) else {
            return self.read_query(source, earlier);
        };
        let (name, file) = notation.name_and_file(text);
        Ok(Query { text: check::one_line(text), name, file, ..self.read_query(translated, earlier)? })
    }

    fn read_query(&self, source: Source, earlier: &[Query]) -> Result<Query, Error> {
        let text = source.text();
        let named = self.queries().iter().find(|query| query.name() == Some(text.trim()));
        let written = match (syntax::parse_query(text), named) {
            (Ok(written), _) => written,
            (Err(_), Some(query)) => return Ok(query.clone()),
            (Err(error), None) => return Err(Error::within(&source, vec![self.with_query_names(error, text.trim())])),
        };
        let budget = Budget::unlimited();
        let checked = check::check_query(&source, &self.0.network, &self.0.scopes, &written, &budget);
        let mut query = checked.map_err(|errors| Error::within(&source, errors))?;
        query.bind(earlier.iter().rev().chain(self.queries())).map_err(|error| Error::within(&source, vec![error]))?;
        Ok(Query { model: self.0.number, ..query })
    }

    /// If the text is a single name, it was probably meant as that of a query.
    fn with_query_names(&self, error: Diagnostic, text: &str) -> Diagnostic {
        let names: Vec<&str> = self.queries().iter().filter_map(Query::name).collect();
        if names.is_empty() || !syntax::is_name(text) {
            return error;
        }
        error.advise(format!("the model's named queries are {}", clipped(&names.join(", "))))
    }

    /// The query, read again if it was checked against another model.
    pub(crate) fn adopt<'a>(&self, query: &'a Query) -> Result<std::borrow::Cow<'a, Query>, Error> {
        if query.model == self.0.number {
            return Ok(std::borrow::Cow::Borrowed(query));
        }
        Ok(std::borrow::Cow::Owned(Query {
            name: query.name.clone(),
            expected: query.expected,
            ..self.query(&query.text)?
        }))
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Model").field(&self.source().name()).finish()
    }
}

pub(crate) fn refusal(reason: &Stop) -> Diagnostic {
    Diagnostic::new(Code::Limit, reason.to_string())
}

pub(crate) fn analyse(source: &Source, options: &Options) -> Analysis {
    static MODELS: AtomicU64 = AtomicU64::new(1);
    let budget = Budget::new(&options.limits);
    let read = guarded(&budget, || {
        let parsed = syntax::parse_model(source.text(), &budget);
        budget.proceed()?;
        let checked = parsed.complete.then(|| check::check_model(source, &parsed, &options.constants, &budget));
        Ok((parsed, checked.transpose()?))
    });
    let failed = |errors: Vec<Diagnostic>, module| Analysis {
        model: Err(Error::within(source, errors)),
        module,
        references: Vec::new(),
    };
    let (mut parsed, mut checked) = match read {
        Ok((parsed, Some(checked))) => (parsed, checked),
        Ok((parsed, None)) => return failed(parsed.errors, parsed.module),
        Err(reason) => return failed(vec![refusal(&reason)], ast::Module::default()),
    };

    parsed.errors.append(&mut checked.errors);
    if parsed.errors.is_empty() && checked.queries.iter().any(|query| query.under.is_some()) {
        let named = Vec::from_iter(checked.queries.iter().filter(|query| query.name.is_some()).cloned());
        parsed.errors.extend(checked.queries.iter_mut().filter_map(|query| query.bind(named.iter()).err()));
    }
    parsed.errors.truncate(MOST_ERRORS);
    let model = if parsed.errors.is_empty() {
        let number = MODELS.fetch_add(1, Ordering::Relaxed);
        checked.queries.iter_mut().for_each(|query| query.model = number);
        Ok(Model(Arc::new(Inner {
            source: source.clone(),
            unused: unused(source, &parsed.module, &checked.references),
            network: Arc::new(checked.network),
            comments: parsed.module.comments.clone(),
            foreign: None,
            scopes: checked.scopes,
            queries: checked.queries,
            number,
            constants: options.constants.clone(),
            variants: Vec::new(),
        })))
    } else {
        Err(Error::within(source, parsed.errors))
    };
    Analysis { model, module: parsed.module, references: checked.references }
}

/// The clocks, constants and templates that nothing refers to. A clock with a bound has an effect by itself.
fn unused(source: &Source, module: &ast::Module, references: &[Reference]) -> Vec<Diagnostic> {
    fn bounded(items: &[ast::Item], found: &mut rustc_hash::FxHashSet<Span>) {
        for item in items {
            match &item.node {
                ast::ItemKind::Clocks(clocks) => {
                    found.extend(clocks.iter().filter(|(_, bound)| bound.is_some()).map(|(array, _)| array.name.span))
                }
                ast::ItemKind::Template { body, .. } | ast::ItemKind::Process { body: ast::Body::Inline(body), .. } => {
                    bounded(body, found)
                }
                _ => {}
            }
        }
    }
    let watched = || {
        references.iter().filter(|reference| {
            matches!(reference.kind, SymbolKind::Clock | SymbolKind::Constant | SymbolKind::Template)
        })
    };
    let mut used = watched()
        .filter(|reference| reference.used != reference.declared)
        .map(|reference| reference.declared)
        .collect();
    bounded(&module.items, &mut used);
    let warning = |reference: &Reference| {
        let message =
            format!("the {} `{}` is never used", reference.kind.noun(), clipped(source.slice(reference.declared)));
        Diagnostic::new(Code::Unused, message)
            .at(
                reference.declared,
                if reference.kind == SymbolKind::Template { "so only its syntax is checked" } else { "declared here" },
            )
            .advise("use it or remove it")
    };
    watched().filter(|reference| used.insert(reference.declared)).map(warning).collect()
}
