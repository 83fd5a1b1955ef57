//! The model as text, edited one declaration at a time so that its comments stay.

use std::ops::Range;

use crate::base::budget::Budget;
use crate::base::span::Span;
use crate::language::diagnostic::Error;
use crate::language::source::Source;
use crate::language::syntax::ast::{Item, ItemKind, Name};
use crate::language::syntax::{Token, lex, parse_model};

/// What a declaration replaces: names, `init`, or a named query.
fn keys(item: &Item) -> Vec<Name> {
    let special = |key: String| vec![Name { node: key, span: item.span }];
    match &item.node {
        ItemKind::Clocks(all) => all.iter().map(|(array, _)| array.name.clone()).collect(),
        ItemKind::Constants(all) => all.iter().map(|constant| constant.0.name.clone()).collect(),
        ItemKind::Variables(all) => all.iter().map(|variable| variable.array.name.clone()).collect(),
        ItemKind::Channels { channels, .. } => channels.iter().map(|array| array.name.clone()).collect(),
        ItemKind::Targets(paths, _) if paths.iter().all(|path| path.rest.is_empty()) => {
            paths.iter().map(|path| path.first.name.clone()).collect()
        }
        ItemKind::Location(location) => vec![location.name.clone()],
        ItemKind::Template { name, .. } | ItemKind::Process { name, .. } => vec![name.clone()],
        ItemKind::Type(field) => vec![field.array.name.clone()],
        ItemKind::Enumeration(name, _) | ItemKind::Record(name, _) => vec![name.clone()],
        ItemKind::Function(function) => vec![function.name.clone()],
        ItemKind::Condition(name, _) => vec![name.clone()],
        ItemKind::Init(_) => special("init".to_owned()),
        ItemKind::Query { name: Some(name), .. } => special(format!("query {}", name.node)),
        _ => Vec::new(),
    }
}

fn items(text: &str) -> Vec<Item> {
    parse_model(text, &Budget::unlimited()).module.items
}

/// The declaration that has the key, and the bytes that would go with it: all of it, or its part of a list.
fn find(text: &str, key: &str) -> Option<(Item, Range<usize>)> {
    let written = |span: Span| {
        lex(&text[span.range()]).map(move |lexeme| &text[span.range()][lexeme.span.range()]).filter(|word| *word != ";")
    };
    items(text).into_iter().find_map(|item| {
        let names = keys(&item);
        let Some(place) = names.iter().position(|name| name.node == key) else {
            let same =
                written(item.span).eq(lex(key).map(|lexeme| &key[lexeme.span.range()]).filter(|word| *word != ";"));
            return same.then(|| (item.span.range(), item)).map(|(range, item)| (item, range));
        };
        let start = names[place].span.start as usize;
        let range = match names.get(place + 1) {
            _ if names.len() == 1 => item.span.range(),
            Some(next) => start..next.span.start as usize,
            None => {
                let comma =
                    lex(&text[item.span.start as usize..start]).filter(|lexeme| lexeme.token == Token::Comma).last()?;
                (item.span.start + comma.span.start) as usize..item.span.end as usize - 1
            }
        };
        Some((item, range))
    })
}

/// The declaration of a name, as it is written.
pub(super) fn show<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    find(text, key).map(|(item, _)| &text[item.span.range()])
}

/// The text without the declaration of a name, or without one that is spelt out in full.
pub(super) fn without(text: &str, key: &str) -> Option<String> {
    let (_, range) = find(text, key)?;
    let (before, after) = (&text[..range.start], &text[range.end..]);
    let whole_line = before.is_empty() || before.ends_with('\n');
    Some(format!(
        "{before}{}",
        if whole_line { after.strip_prefix("\r\n").or(after.strip_prefix('\n')).unwrap_or(after) } else { after }
    ))
}

/// The text with another value for a constant.
pub(super) fn with_constant(text: &str, name: &str, value: &str) -> Option<String> {
    let ItemKind::Constants(all) = find(text, name)?.0.node else { return None };
    let old = all.iter().find(|constant| constant.0.name.node == name)?.1.span;
    Some(format!("{}{}{}", &text[..old.start as usize], value.trim(), &text[old.end as usize..]))
}

/// The text with the declarations of `input`, which replace those of the same names.
pub(super) fn with_declarations(text: &str, input: &Source) -> Result<String, Error> {
    let parsed = parse_model(input.text(), &Budget::unlimited());
    if !parsed.errors.is_empty() {
        return Err(Error::within(input, parsed.errors));
    }
    let (mut text, new) = (text.to_owned(), input.text().trim());
    let names: Vec<Name> = parsed.module.items.iter().flat_map(keys).collect();
    if let ([only], [name]) = (&parsed.module.items[..], &names[..])
        && let Some((old, range)) = find(&text, &name.node)
        && range == old.span.range()
    {
        // A comment at its end must not swallow the rest of the old line.
        let ends_in_comment = parsed.module.comments.last().is_some_and(|comment| comment.start >= only.span.end);
        let rest_of_line = !text[range.end..].starts_with(['\n', '\r']);
        text.replace_range(range, &format!("{new}{}", if ends_in_comment && rest_of_line { "\n" } else { "" }));
        return Ok(text);
    }
    for name in names {
        text = without(&text, &name.node).unwrap_or(text);
    }
    let separator = if text.is_empty() || text.ends_with('\n') { "" } else { "\n" };
    Ok(format!("{text}{separator}{new}\n"))
}
