//! Rust identifiers for the model's names.

use unicode_normalization::UnicodeNormalization;

const KEYWORDS: &str = "Self _ abstract as async await become box break const continue crate do dyn else enum extern false final \
    fn for gen if impl in let loop macro match mod move mut override priv pub ref return self static struct super trait true try \
    type typeof unsafe unsized use virtual where while yield";

/// The parts between underscores and punctuation, with subscripts as digits.
pub(crate) fn words(name: &str) -> Vec<String> {
    let plain: String = name.replace('-', " minus ").nfkc().collect();
    let in_name = |c: char| c != '_' && crate::language::syntax::is_name(&format!("x{c}"));
    plain.split(|c| !in_name(c)).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// A keyword gets a trailing underscore, and what cannot start an identifier a leading one.
pub(crate) fn legal(name: String) -> String {
    let name: String = if crate::language::syntax::is_name(&format!("{name}_")) && !name.is_empty() {
        name.nfc().collect()
    } else {
        format!("_{name}")
    };
    if KEYWORDS.split(' ').any(|keyword| keyword == name) { name + "_" } else { name }
}

/// `heat_up` is `HeatUp`. The associated constants of the generated enums keep their names.
pub(crate) fn variant(name: &str) -> String {
    let capitalised = |word: &String| {
        word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect::<String>()
    };
    let name = legal(words(name).iter().map(capitalised).collect());
    if name == "ALL" || name == "INITIAL" { name + "_" } else { name }
}

/// `Train[1].x` is `train_1_x`.
pub(crate) fn field(name: &str) -> String {
    legal(words(name).join("_").to_lowercase())
}

/// `worst_case` is `WORST_CASE`.
pub(crate) fn constant(name: &str) -> String {
    legal(words(name).join("_").to_uppercase())
}
