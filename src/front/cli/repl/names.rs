//! The names that a model declares, and which process each belongs to.

use crate::base::span::Span;
use crate::language::check::SymbolKind;
use crate::language::model::Analysis;
use crate::language::source::Source;
use crate::language::syntax::ast::{Body, ItemKind};

#[derive(Clone, Default)]
pub(super) struct Names {
    pub declared: Vec<Declared>,
    pub processes: Vec<Process>,
}

#[derive(Clone)]
pub(super) struct Declared {
    pub name: String,
    pub kind: SymbolKind,
    /// The process or template that it is declared in.
    pub within: Option<Span>,
}

/// One `process` declaration.
#[derive(Clone)]
pub(super) struct Process {
    pub name: String,
    /// How each instance is written before a member, as in `Train[1].`. Until the model is
    /// complete, those of an array are known only as far as the bracket.
    pub prefixes: Vec<String>,
    /// Where its members are declared.
    pub body: Option<Span>,
}

impl Names {
    pub(super) fn new(source: &Source, analysis: &Analysis) -> Names {
        let bodies: Vec<(&str, Span)> = (analysis.module.items.iter())
            .filter_map(|item| match &item.node {
                ItemKind::Template { name, .. } | ItemKind::Process { name, .. } => {
                    Some((name.node.as_str(), name.span.after().to(item.span)))
                }
                _ => None,
            })
            .collect();
        let mut references: Vec<_> = (analysis.references.iter())
            .filter(|reference| reference.used == reference.declared && reference.kind != SymbolKind::Parameter)
            .collect();
        references.sort_unstable();
        references.dedup();
        let declared = references.into_iter().map(|reference| Declared {
            name: source.slice(reference.declared).to_owned(),
            kind: reference.kind,
            within: bodies
                .iter()
                .map(|(_, body)| *body)
                .find(|body| (body.start..body.end).contains(&reference.declared.start)),
        });
        let processes = analysis.module.items.iter().filter_map(|item| {
            let ItemKind::Process { name, indices, body } = &item.node else { return None };
            let holder = if let Body::Instance { template, .. } = body { template } else { name };
            let start = format!("{}{}", name.node, if indices.is_empty() { '.' } else { '[' });
            let instances = analysis.model.iter().flat_map(|model| &model.0.network.processes);
            let mut prefixes: Vec<String> = instances
                .map(|process| format!("{}.", process.name))
                .filter(|prefix| prefix.starts_with(&start))
                .collect();
            prefixes.extend(prefixes.is_empty().then_some(start));
            let body = bodies.iter().find(|(holder_name, _)| *holder_name == holder.node).map(|(_, body)| *body);
            Some(Process { name: name.node.clone(), prefixes, body })
        });
        Names { declared: declared.collect(), processes: processes.collect() }
    }
}
