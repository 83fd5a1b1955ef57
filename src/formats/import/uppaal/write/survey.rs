//! What must be known about the whole model before any of it is written.

use std::collections::{BTreeMap, BTreeSet};

use super::super::tree::{Declaration, Document, Expr, Kind, Operator, Template};

type Words = BTreeSet<String>;

#[derive(Clone, Default)]
pub(super) struct Survey {
    /// Whether the environment has an edge.
    pub is_game: bool,
    /// Whether an edge of the environment receives on a channel.
    pub environment_receives: bool,
    pub has_urgent_channel: bool,
    /// Whether the model has CORA's word `cost`.
    pub has_cost: bool,
    /// The feature of the model that rules out `control:` formulas, if it has one.
    pub obstacle_to_control: Option<&'static str>,
    /// The names that something may assign to, in whatever scope.
    pub changed: Words,
    /// The global names that an invariant gives a rate other than 1.
    pub rated: Words,
    /// How each template is used, by its name.
    pub templates: BTreeMap<String, Usage>,
    /// The names that are counted up and never read, neither by the model nor by its formulas.
    pub unread_counters: Words,
    /// Whether doubles that never change are translated as constants, and not dropped.
    pub reads_doubles: bool,
    /// The words of the formulas that are answered, and of the goals of `minE`.
    pub in_formulas: Words,
    /// For each name, how often it occurs other than in an update of itself or in `x'`.
    reads: BTreeMap<String, isize>,
}

/// What the translation may assume, although only the translation or the compiled model can confirm it: that a
/// rate which is not a literal is 1, that a `meta` counter which seems unread is so, and that a constant double has
/// an exact value.
#[derive(Clone, Default)]
pub(in super::super) struct Assumptions {
    /// Set once an attempt has failed. Nothing is then assumed.
    pub are_off: bool,
    /// The clocks whose rate has turned out not to be 1.
    pub stopwatches: Words,
    /// Formulas that will be asked besides those of the file.
    pub formulas: Vec<String>,
}

#[derive(Clone, Default)]
pub(super) struct Usage {
    /// How often the system names the template itself, and how often an instance of it.
    pub listed: usize,
    pub instances: usize,
    /// Whether some entry of the system line stands for several processes of this template.
    pub is_family: bool,
    pub changed: Words,
    pub rated: Words,
    pub mentioned: Words,
    /// The clocks that are given a rate which is not a literal, and so may be 1.
    maybe_rated: Words,
    /// The names whose new value depends on their old one.
    counters: Words,
    reads: BTreeMap<String, isize>,
}

/// The clock and the rate of `x' == rate`.
pub(super) fn rate(expr: &Expr) -> Option<(&Expr, &Expr)> {
    let Kind::Chain(first, rest) = &expr.kind else { return None };
    match (&first.kind, &rest[..]) {
        (Kind::Rate(clock), [(Operator::Equal, rate)]) => Some((clock, rate)),
        (_, [(Operator::Equal, Expr { kind: Kind::Rate(clock), .. })]) => Some((clock, first)),
        _ => None,
    }
}

impl Survey {
    pub(super) fn new(document: &Document, assumptions: &Assumptions) -> Survey {
        let mut survey = Survey { has_cost: document.words.contains("cost"), ..Survey::default() };
        survey.count_uses(&document.declarations);
        let templates = || {
            let all = document.declarations.iter();
            all.filter_map(
                |declaration| if let Declaration::Template(template) = declaration { Some(&**template) } else { None },
            )
        };
        let mut by_reference = BTreeSet::new();
        for declaration in document.declarations.iter().chain(templates().flat_map(|template| &template.declarations)) {
            match declaration {
                Declaration::Function(function) => {
                    let written =
                        function.parameters.iter().enumerate().filter(|(_, parameter)| parameter.is_written_through());
                    by_reference.extend(written.map(|(index, _)| (function.name.text.as_str(), index)));
                }
                Declaration::Variables(of, _) | Declaration::Types(of, _) => {
                    survey.has_urgent_channel |= of.urgent;
                }
                Declaration::Instance(instance) => {
                    survey.changed.extend(instance.arguments.iter().flat_map(Expr::targets).map(str::to_owned));
                }
                _ => {}
            }
        }
        let mut global = Usage::default();
        walk(&document.declarations, &mut |expr| global.record(expr, &by_reference));
        survey.changed.append(&mut global.changed);
        templates().for_each(|template| survey.template(template, &by_reference, assumptions));
        for formula in &document.formulas {
            let goal = formula.expectation.as_ref().map(|expectation| &expectation.goal);
            let text = formula.property.as_ref().ok().map(|_| &formula.wording).or(goal);
            let words = text.into_iter().flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_'));
            survey.in_formulas.extend(words.map(str::to_owned));
        }
        let mut counters = Words::new();
        for usage in survey.templates.values().filter(|usage| usage.listed + usage.instances > 0).chain([&global]) {
            usage.reads.iter().for_each(|(name, count)| *survey.reads.entry(name.clone()).or_default() += count);
            counters.extend(usage.counters.iter().cloned());
        }
        let is_asked_about = |name: &str| {
            assumptions
                .formulas
                .iter()
                .any(|formula| formula.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name))
        };
        counters.retain(|name| {
            !(assumptions.are_off || is_asked_about(name) || survey.is_read(name) || survey.in_formulas.contains(name))
        });
        Survey { reads_doubles: !assumptions.are_off, unread_counters: counters, ..survey }
    }

    pub(super) fn is_read(&self, name: &str) -> bool {
        self.reads.get(name).is_some_and(|count| *count > 0)
    }

    fn count_uses(&mut self, declarations: &[Declaration]) {
        // For each template or instance: its template, whether it is the template itself, and whether it has
        // parameters.
        let mut patterns = BTreeMap::<&str, (&str, bool, bool)>::new();
        for declaration in declarations {
            match declaration {
                Declaration::Template(template) => {
                    patterns.insert(&template.name.text, (&template.name.text, true, !template.parameters.is_empty()));
                }
                Declaration::Instance(instance) => {
                    if let Some(&(template, ..)) = patterns.get(instance.template.text.as_str()) {
                        patterns.insert(&instance.name.text, (template, false, !instance.parameters.is_empty()));
                    }
                }
                Declaration::System(levels) => {
                    for (template, itself, family) in
                        levels.iter().flatten().filter_map(|name| patterns.get(&*name.text))
                    {
                        let usage = self.templates.entry((*template).to_owned()).or_default();
                        *if *itself { &mut usage.listed } else { &mut usage.instances } += 1;
                        usage.is_family |= family;
                    }
                    self.obstacle_to_control = self.obstacle_to_control.or((levels.len() > 1).then_some(PRIORITIES));
                }
                Declaration::Priorities(..) => self.obstacle_to_control = Some(PRIORITIES),
                _ => {}
            }
        }
    }

    fn template(&mut self, template: &Template, by_reference: &BTreeSet<(&str, usize)>, assumptions: &Assumptions) {
        let usage = self.templates.entry(template.name.text.clone()).or_default();
        let invariants = template.locations.iter().flat_map(|location| &location.invariant);
        let labels = template.edges.iter().flat_map(|edge| {
            edge.guard.iter().chain(&edge.update).chain(edge.channel.as_ref().map(|(channel, _)| channel))
        });
        invariants.chain(labels).for_each(|label| label.walk(&mut |expr| usage.record(expr, by_reference)));
        walk(&template.declarations, &mut |expr| usage.record(expr, by_reference));
        self.changed.extend(usage.changed.iter().cloned());
        let doubted =
            usage.maybe_rated.iter().filter(|name| assumptions.are_off || assumptions.stopwatches.contains(*name));
        usage.rated.extend(doubted.cloned());
        if usage.listed + usage.instances == 0 {
            return;
        }
        self.rated.extend(usage.rated.iter().filter(|name| !declares(template, name)).cloned());
        for edge in &template.edges {
            self.is_game |= edge.uncontrollable;
            self.environment_receives |= edge.uncontrollable && matches!(edge.channel, Some((_, false)));
            if !edge.uncontrollable && template.locations[edge.to].branch_point {
                self.obstacle_to_control =
                    Some("a controllable edge into a branch point, where chance and not the controller chooses");
            }
        }
    }
}

const PRIORITIES: &str = "priorities, which TiGa ignores or refuses according to its version";

impl Usage {
    fn record(&mut self, expr: &Expr, by_reference: &BTreeSet<(&str, usize)>) {
        match &expr.kind {
            Kind::Name(name) => {
                self.mentioned.insert(name.clone());
                *self.reads.entry(name.clone()).or_default() += 1;
            }
            Kind::Rate(clock) => {
                clock.root().into_iter().for_each(|name| *self.reads.entry(name.to_owned()).or_default() -= 1)
            }
            Kind::Assign(target, ..) | Kind::Postfix(target, _) => {
                self.changed.extend(target.targets().into_iter().map(str::to_owned));
                let Some(name) = target.root() else { return };
                let mut count = 0;
                expr.walk(&mut |part| count += isize::from(part.name() == Some(name)));
                *self.reads.entry(name.to_owned()).or_default() -= count;
                self.counters
                    .extend((count > 1 || !matches!(expr.kind, Kind::Assign(_, None, _))).then(|| name.to_owned()));
            }
            Kind::Call(callee, arguments) => {
                let is_written = |index: &usize| by_reference.contains(&(callee.name().unwrap_or_default(), *index));
                let written = (0..arguments.len()).filter(is_written).flat_map(|index| arguments[index].targets());
                self.changed.extend(written.map(str::to_owned));
            }
            _ => {
                let Some((name, rate)) = rate(expr).and_then(|(clock, rate)| Some((clock.root()?, rate))) else {
                    return;
                };
                match rate.kind {
                    Kind::Number(1) => false,
                    Kind::Number(_) => self.rated.insert(name.to_owned()),
                    _ => self.maybe_rated.insert(name.to_owned()),
                };
            }
        }
    }
}

/// Whether the template declares the name, as a parameter or as a variable.
pub(super) fn declares(template: &Template, name: &str) -> bool {
    let variables = template.declarations.iter().flat_map(|declaration| match declaration {
        Declaration::Variables(_, declarators) => &declarators[..],
        _ => &[],
    });
    variables
        .chain(template.parameters.iter().map(|parameter| &parameter.declarator))
        .any(|declarator| declarator.name.text == name)
}

/// Visits the expressions of the functions and of the initial values.
fn walk<'a>(declarations: &'a [Declaration], visit: &mut dyn FnMut(&'a Expr)) {
    for declaration in declarations {
        match declaration {
            Declaration::Function(function) => function.body.iter().for_each(|statement| statement.walk(visit)),
            Declaration::Hook(_, update) => update.walk(visit),
            Declaration::Variables(_, all) => {
                all.iter().flat_map(|declarator| &declarator.initial).for_each(|initial| initial.walk(visit))
            }
            _ => {}
        }
    }
}
