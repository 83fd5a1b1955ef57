//! What must be known about the whole model before any of it is written.

use std::collections::{BTreeMap, BTreeSet};

use super::super::tree::{Base, Declaration, Document, Expr, Kind, Operator, Template};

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
    pub(super) fn new(document: &Document) -> Survey {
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
                    survey.has_urgent_channel |= matches!(of.base, Base::Channel { urgent: true, .. });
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
        templates().for_each(|template| survey.template(template, &by_reference));
        survey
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

    fn template(&mut self, template: &Template, by_reference: &BTreeSet<(&str, usize)>) {
        let usage = self.templates.entry(template.name.text.clone()).or_default();
        let invariants = template.locations.iter().flat_map(|location| &location.invariant);
        let labels = template.edges.iter().flat_map(|edge| {
            edge.guard.iter().chain(&edge.update).chain(edge.channel.as_ref().map(|(channel, _)| channel))
        });
        invariants.chain(labels).for_each(|label| label.walk(&mut |expr| usage.record(expr, by_reference)));
        walk(&template.declarations, &mut |expr| usage.record(expr, by_reference));
        self.changed.extend(usage.changed.iter().cloned());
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
            Kind::Name(name) if !self.mentioned.contains(name) => drop(self.mentioned.insert(name.clone())),
            Kind::Assign(target, ..) | Kind::Postfix(target, _) => {
                self.changed.extend(target.targets().into_iter().map(str::to_owned));
            }
            Kind::Call(callee, arguments) => {
                let is_written = |index: &usize| by_reference.contains(&(callee.name().unwrap_or_default(), *index));
                let written = (0..arguments.len()).filter(is_written).flat_map(|index| arguments[index].targets());
                self.changed.extend(written.map(str::to_owned));
            }
            _ => {
                let unusual = rate(expr).filter(|(_, rate)| !matches!(rate.kind, Kind::Number(1)));
                self.rated.extend(unusual.and_then(|(clock, _)| clock.root()).map(str::to_owned));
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
