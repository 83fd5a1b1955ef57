//! Respells in ASCII the identifiers that rustc would warn about.
//!
//! Its lints `uncommon_codepoints`, `confusable_idents` and `mixed_script_confusables` can be allowed
//! only for a whole crate, so an included module has to avoid them. All three follow Unicode's UTS 39.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;
use unicode_security::mixed_script::AugmentedScriptSet;
use unicode_security::{GeneralSecurityProfile, is_potential_mixed_script_confusable_char, skeleton};

use super::names;
use crate::formats::export::Namer;

/// The letters from `α` to `ω`, with both forms of sigma.
const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma \
    tau upsilon phi chi psi omega";

/// The code, in which every identifier that draws no warning is as it was.
pub(crate) fn without_warnings(mut code: String) -> String {
    // A name that is respelt may have been the one that vouched for its script.
    while !code.is_ascii() {
        let places = identifiers(&code);
        let all: BTreeSet<&str> = places.iter().map(|place| &code[place.clone()]).collect();
        let warned = warned_about(&all);
        if warned.is_empty() {
            break;
        }
        let mut namer = Namer::default();
        all.iter().for_each(|name| drop(namer.fresh(name, "_")));
        let (mut respelt, mut next, mut copied) = (BTreeMap::new(), String::new(), 0);
        for place in places.into_iter().filter(|place| warned.contains(&code[place.clone()])) {
            // The constants that are named by the user are never mentioned again.
            let (name, is_constant) = (&code[place.clone()], code[..place.start].ends_with("const "));
            next += &code[copied..place.start];
            next += respelt.entry((name, is_constant)).or_insert_with(|| {
                let ascii = in_ascii(name);
                namer.fresh(&names::legal(if is_constant { ascii.to_uppercase() } else { ascii }), "_")
            });
            copied = place.end;
        }
        code = next + &code[copied..];
    }
    code
}

/// Where the words outside strings and comments are. Generated code has no raw strings or characters.
fn identifiers(code: &str) -> Vec<Range<usize>> {
    let in_word = |byte: &u8| !byte.is_ascii() || byte.is_ascii_alphanumeric() || *byte == b'_';
    let (bytes, mut at, mut found) = (code.as_bytes(), 0, Vec::new());
    while at < bytes.len() {
        match &bytes[at..] {
            rest @ [b'/', b'/', ..] => at += rest.iter().take_while(|byte| **byte != b'\n').count(),
            [b'"', ..] => {
                at += 1;
                while let Some(byte) = bytes.get(at).filter(|byte| **byte != b'"') {
                    at += if *byte == b'\\' { 2 } else { 1 };
                }
                at += 1;
            }
            rest => {
                let length = rest.iter().take_while(|byte| in_word(byte)).count();
                found.extend((length > 0).then_some(at..at + length));
                at += length.max(1);
            }
        }
    }
    found
}

/// The identifiers, none of them in ASCII, that have a rare character, look like another, or are in a
/// script of which only letters that look like another script's are used.
fn warned_about<'a>(all: &BTreeSet<&'a str>) -> BTreeSet<&'a str> {
    let mut by_look = BTreeMap::<String, usize>::new();
    all.iter().for_each(|name| *by_look.entry(skeleton(name).collect()).or_default() += 1);
    let letters: BTreeSet<char> = all.iter().flat_map(|name| name.chars()).filter(|c| !c.is_ascii()).collect();
    let distinctive = |c: &char| c.identifier_allowed() && !is_potential_mixed_script_confusable_char(*c);
    let mut vouched = vec![AugmentedScriptSet::for_char('A')];
    for script in letters.iter().copied().filter(distinctive).map(AugmentedScriptSet::for_char) {
        if !script.is_all() && !vouched.contains(&script) {
            vouched.push(script);
        }
    }
    let is_safe = |c: char| {
        let shares_script = |script: &AugmentedScriptSet| {
            let mut shared = AugmentedScriptSet::for_char(c);
            shared.intersect_with(*script);
            !shared.is_empty()
        };
        c.is_ascii() || c.identifier_allowed() && vouched.iter().any(shares_script)
    };
    let warned = |name: &&str| !name.chars().all(is_safe) || by_look[&skeleton(name).collect::<String>()] > 1;
    all.iter().copied().filter(|name| !name.is_ascii()).filter(warned).collect()
}

/// Accents are dropped, Greek letters get their names, and other characters their code points.
pub(crate) fn in_ascii(name: &str) -> String {
    let spelt = |c: char| {
        let small = c.to_lowercase().next().unwrap_or(c);
        let greek = (small as usize).checked_sub('α' as usize).and_then(|index| GREEK.split(' ').nth(index));
        let word = greek.map_or_else(|| format!("u{:04x}", u32::from(small)), str::to_owned);
        match c {
            _ if c.is_ascii() => c.to_string(),
            _ if c == small => word,
            _ => word[..1].to_uppercase() + &word[1..],
        }
    };
    name.nfd().filter(|c| !is_combining_mark(*c)).map(spelt).collect()
}
