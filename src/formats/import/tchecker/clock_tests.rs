//! Moves the tests of clocks out of `if`, where a `.wtg` model cannot have them, into guards.
//!
//! An edge becomes one edge for each outcome of such a test. Its guard gets the weakest precondition of
//! that outcome, as earlier statements may have changed what the test reads.

use super::tree::{Expr, Place, Statement};
use crate::model::operator::{Operator, Relation};

/// Each test may double the edges, and each statement the size of a precondition.
pub(super) const MOST_CASES: usize = 256;
pub(super) const MOST_NODES: usize = 1000;

pub(super) enum Obstacle {
    /// `MOST_CASES` or `MOST_NODES` is exceeded.
    TooLarge,
    /// The test is in a loop, or reads what a loop before it may change.
    Loop,
}

/// One path through the clock tests of an edge.
#[derive(Clone)]
pub(super) struct Case {
    pub guard: Expr,
    /// The condition under which the statements take this path, in terms of the state before them.
    pub outcomes: Expr,
    pub statements: Vec<Statement>,
}

/// Splits an edge into mutually exclusive cases, which together behave as the edge does.
pub(super) fn cases(guard: Expr, statements: Vec<Statement>) -> Result<Vec<Case>, Obstacle> {
    let (mut waiting, mut done) = (vec![Case { guard, outcomes: Expr::Truth(true), statements }], Vec::new());
    while let Some(mut yes) = waiting.pop() {
        let mut no = yes.clone();
        if let Some(test) = settle(&mut yes.guard, true, false) {
            settle(&mut no.guard, false, false);
            (yes.guard, no.guard) = (test.clone().and(yes.guard), test.negated().and(no.guard));
        } else if let Some(test) = settle_first(&mut yes.statements, true)? {
            settle_first(&mut no.statements, false)?;
            (yes.outcomes, no.outcomes) = (yes.outcomes.and(test.clone()), no.outcomes.and(test.negated()));
        } else {
            done.push(yes);
            continue;
        }
        waiting.extend([no, yes]);
        if waiting.len() + done.len() > MOST_CASES {
            return Err(Obstacle::TooLarge);
        }
    }
    Ok(done)
}

/// Puts `outcome` in the place of the first comparison of clocks that an `if` depends on, and returns
/// when that comparison is both evaluated and true. `in_test` says whether all of `expr` is such a test.
fn settle(expr: &mut Expr, outcome: bool, in_test: bool) -> Option<Expr> {
    let is_choice = matches!(expr, Expr::If(_));
    let is_conjunction = matches!(expr, Expr::Chain(_, rest) if rest[0].0 == Operator::And);
    let mut parts = expr.parts_mut();
    for index in 0..parts.len() {
        let Some(test) = settle(parts[index], outcome, in_test || is_choice && index == 0) else { continue };
        let evaluated = match index {
            _ if is_conjunction => parts[..index].iter().fold(Expr::Truth(true), |all, part| all.and((**part).clone())),
            1 if is_choice => parts[0].clone(),
            2 if is_choice => parts[0].clone().negated(),
            _ => Expr::Truth(true),
        };
        return Some(evaluated.and(test));
    }
    let is_wanted = in_test && expr.is_comparison() && expr.reads().any(|place| place.is_clock);
    is_wanted.then(|| std::mem::replace(expr, Expr::Truth(outcome)))
}

/// Does for statements what [`settle`] does for an expression. The condition that it returns is on the state before
/// them.
fn settle_first(statements: &mut Vec<Statement>, outcome: bool) -> Result<Option<Expr>, Obstacle> {
    let in_index = |place: &mut Place| settle(place.index.as_mut()?, outcome, false);
    for index in 0..statements.len() {
        let found = match &mut statements[index] {
            Statement::Reset(clock) => in_index(clock),
            Statement::Assign(place, value) => in_index(place).or_else(|| settle(value, outcome, false)),
            Statement::While(test, body) => match settle(test, outcome, true).or(settle_first(body, outcome)?) {
                Some(_) => return Err(Obstacle::Loop),
                None => None,
            },
            Statement::If(test, yes, no) => match settle(test, outcome, true) {
                Some(found) => Some(found),
                None => match settle_first(yes, outcome)? {
                    Some(found) => Some(test.clone().and(found)),
                    None => settle_first(no, outcome)?.map(|found| test.clone().negated().and(found)),
                },
            },
        };
        let Some(found) = found else { continue };
        if let Statement::If(test, yes, no) = &mut statements[index]
            && let Some(value) = test.constant()
        {
            let taken = std::mem::take(if value.is_zero() { no } else { yes });
            statements.splice(index..=index, taken);
        }
        return precondition(&statements[..index], found).map(Some);
    }
    Ok(None)
}

/// What must hold before the statements, none of which tests a clock, for `condition` to hold after them.
fn precondition(statements: &[Statement], mut condition: Expr) -> Result<Expr, Obstacle> {
    for statement in statements.iter().rev() {
        match statement {
            Statement::Assign(place, value) => substitute(&mut condition, place, value, &mut MOST_NODES.clone())?,
            Statement::Reset(clock) if clock.index.is_none() => {
                substitute(&mut condition, clock, &Expr::ZERO, &mut MOST_NODES.clone())?
            }
            Statement::Reset(clock) => reset_element(&mut condition, clock),
            Statement::While(..) => {
                let changed = statement.writes();
                if condition.reads().any(|place| changed.contains(&place.name.as_str())) {
                    return Err(Obstacle::Loop);
                }
            }
            Statement::If(test, yes, no) => {
                condition = test.clone().choose(precondition(yes, condition.clone())?, precondition(no, condition)?)
            }
        }
        if condition.nodes().len() > MOST_NODES {
            return Err(Obstacle::TooLarge);
        }
    }
    Ok(condition)
}

/// The condition under which two elements of one array are the same element.
fn same_element(a: &Place, b: &Place) -> Expr {
    match a.index.clone().zip(b.index.clone()).filter(|(i, j)| i != j) {
        Some((i, j)) => i.join(Operator::Compare(Relation::Equal), *j),
        None => Expr::Truth(true),
    }
}

/// `yes` if the test holds and `no` if not, without a choice if the test is constant.
fn decided(test: Expr, yes: Expr, no: Expr) -> Expr {
    match test.constant() {
        Some(value) if value.is_zero() => no,
        Some(_) => yes,
        None => test.choose(yes, no),
    }
}

/// Reads `value` wherever `expr` reads the place, adding no more nodes than there is `room` for.
fn substitute(expr: &mut Expr, place: &Place, value: &Expr, room: &mut usize) -> Result<(), Obstacle> {
    expr.parts_mut().into_iter().try_for_each(|part| substitute(part, place, value, room))?;
    if let Expr::Read(read) = &*expr
        && read.name == place.name
    {
        *expr = decided(same_element(read, place), value.clone(), expr.clone());
        *room = room.checked_sub(expr.nodes().len()).ok_or(Obstacle::TooLarge)?;
    }
    Ok(())
}

/// Substitutes 0 for an element of an array of clocks. `? :` cannot choose between a clock and a number, so it
/// chooses between whole comparisons.
fn reset_element(expr: &mut Expr, clock: &Place) {
    fn zero(expr: &mut Expr, element: &Place) {
        match expr {
            Expr::Read(read) if read == element => *expr = Expr::ZERO,
            _ => expr.parts_mut().into_iter().for_each(|part| zero(part, element)),
        }
    }
    if !expr.is_comparison() {
        return expr.parts_mut().into_iter().for_each(|part| reset_element(part, clock));
    }
    let elements: Vec<Place> = expr.reads().filter(|read| read.name == clock.name).cloned().collect();
    for element in elements {
        // The caller refuses an expression of this size, so there is no need to go on.
        if expr.nodes().len() > MOST_NODES {
            return;
        }
        let mut reset = expr.clone();
        zero(&mut reset, &element);
        *expr = decided(same_element(&element, clock), reset, expr.clone());
    }
}
