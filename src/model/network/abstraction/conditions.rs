//! The parts of a condition, and what is left of it when some of them are hidden.

use crate::base::bits::BitSet;
use crate::model::network::footprint::{Footprint, Footprints};
use crate::model::network::{Condition, Network, Term, Update};
use crate::model::operator::Operator;

/// The variables that a condition reads. Slots keep their numbers, and the clocks follow them.
pub(super) fn variables_of(network: &Network, condition: &Condition) -> BitSet {
    let (mut footprints, mut read) = (Footprints::default(), Footprint::default());
    condition.each_term(&mut |term| footprints.term(term, &mut read));
    condition.each_bound(&mut |upper, lower, _| {
        read.reads.extend(upper.union(lower).iter().map(|clock| network.slots.len() + clock))
    });
    read.reads
}

/// The condition with each part that reads something hidden replaced by `hidden`. So it is weaker with `true`, and
/// stronger with `false`.
pub(super) fn approximate(network: &Network, condition: &Condition, visible: &BitSet, hidden: bool) -> Condition {
    let read = variables_of(network, condition);
    if read.is_within(visible) {
        return condition.clone();
    }
    let all = |parts: &[Condition]| parts.iter().map(|part| approximate(network, part, visible, hidden)).collect();
    match &split(condition) {
        Condition::All(parts) if read.meets(visible) => Condition::All(all(parts)),
        Condition::Any(parts) if read.meets(visible) => Condition::Any(all(parts)),
        _ if hidden => Condition::TRUE,
        _ => Condition::Any(Vec::new()),
    }
}

/// The operands of the condition's outermost conjunction, or else of its outermost disjunction.
pub(super) fn operands(condition: &Condition, of_conjunction: bool) -> Vec<Condition> {
    match (split(condition), of_conjunction) {
        (Condition::All(parts), true) | (Condition::Any(parts), false) => {
            parts.iter().flat_map(|part| operands(part, of_conjunction)).collect()
        }
        _ => vec![condition.clone()],
    }
}

/// The condition with an outermost `&&` or `||` of its discrete part written as [`Condition::All`] or [`Condition::Any`].
fn split(condition: &Condition) -> Condition {
    if let Condition::Discrete(Term::Compiled(code)) = condition
        && let [Update::Evaluate(Term::Chain(first, rest, span), _)] = &code.body[..]
        && let Some((operator @ (Operator::And | Operator::Or), _)) = rest.last()
    {
        let (head, tail) =
            rest.split_at(rest.iter().rposition(|(other, _)| other != operator).map_or(0, |last| last + 1));
        let first = if head.is_empty() { Term::clone(first) } else { Term::Chain(first.clone(), head.to_vec(), *span) };
        let terms = std::iter::once(first).chain(tail.iter().map(|(_, term)| term.clone()));
        let parts = terms.map(|term| Condition::Discrete(term.compiled())).collect();
        return if *operator == Operator::And { Condition::All(parts) } else { Condition::Any(parts) };
    }
    condition.clone()
}
