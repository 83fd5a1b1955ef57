//! The manual's transcripts and models, and the files that must follow the lexer and the grammar.

use std::collections::BTreeSet;

use sha3::{Digest, Sha3_256};

use crate::support::{files, read, root, wtg_in};

fn blocks<'a>(page: &'a str, kind: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(kind)?.strip_prefix('\n'))
}

fn pages() -> Vec<String> {
    files("docs", "md")
        .into_iter()
        .filter(|path| !path.ends_with("diagnostics.md"))
        .map(read)
        .chain([read("README.md")])
        .collect()
}

#[test]
fn commands_print_what_the_manual_shows() {
    let mut count = 0;
    for page in pages() {
        for (command, shown) in blocks(&page, "console")
            .flat_map(|block| block.split("$ ").skip(1))
            .filter_map(|entry| entry.split_once('\n'))
        {
            let line = command.strip_prefix("wtg ").or(command.strip_prefix("cargo run --release -- ")).unwrap();
            let words = line
                .split('\'')
                .enumerate()
                .flat_map(|(index, part)| if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
            let run = wtg_in(root(), &words.collect::<Vec<_>>(), "");
            let printed = run.err + &run.out;
            match shown.strip_suffix("\n...\n") {
                Some(start) => assert!(printed.starts_with(&format!("{start}\n")), "{command}\n{printed}"),
                None => assert_eq!(printed, shown, "{command}"),
            }
            count += 1;
        }
    }
    assert!(count >= 10);
}

#[test]
fn each_page_is_one_session_of_the_repl() {
    let mut count = 0;
    for page in pages() {
        let (mut input, mut shown) = (String::new(), String::new());
        for line in blocks(&page, "repl").flat_map(str::lines) {
            match ["wtg> ", "sim> ", "...> "].iter().find_map(|prompt| line.strip_prefix(prompt)) {
                Some(typed) => input += &format!("{typed}\n"),
                None => shown += &format!("{line}\n"),
            }
        }
        // One file takes both streams, in the order in which a terminal would show them.
        let folder = tempfile::tempdir().unwrap();
        let (typed, screen) =
            (folder.path().join("typed"), std::fs::File::create(folder.path().join("screen")).unwrap());
        std::fs::write(&typed, &input).unwrap();
        let mut repl = std::process::Command::new(crate::support::WTG);
        repl.current_dir(&folder)
            .stdin(std::fs::File::open(typed).unwrap())
            .stdout(screen.try_clone().unwrap())
            .stderr(screen)
            .status()
            .unwrap();
        assert_eq!(read(folder.path().join("screen")), shown);
        count += input.lines().count();
    }
    assert!(count >= 20);
}

#[test]
fn the_models_in_the_manual_hold_their_assertions() {
    let pages = pages();
    let models: Vec<&str> = pages.iter().flat_map(|page| blocks(page, "wtg")).collect();
    for model in &models {
        let run = wtg_in(root(), &["run", "-"], model);
        assert_eq!(run.code, 0, "{model}\n{run:?}");
    }
    assert!(models.len() >= 6);
}

/// The words of one section of the lexer's table.
pub fn keywords(lexer: &str, section: &str) -> BTreeSet<String> {
    let table = lexer.rsplit_once(&format!("    {section} {{\n")).unwrap().1.split_once("\n    }").unwrap().0;
    table.split('"').skip(1).step_by(2).filter(|word| word.is_ascii()).map(str::to_owned).collect()
}

#[test]
fn the_editors_know_the_keywords_of_the_lexer() {
    let (lexer, vim) = (read("src/language/syntax/lexer.rs"), read("editors/vim/syntax/wtg.vim"));
    let grammar: serde_json::Value =
        serde_json::from_str(&read("editors/vscode/syntaxes/wtg.tmLanguage.json")).unwrap();
    for (section, group) in [("reserved", "syn keyword wtgReserved "), ("contextual", "syn keyword wtgContextual ")] {
        let pattern = grammar["repository"][section]["match"].as_str().unwrap();
        let in_code =
            pattern.trim_start_matches("\\b(").trim_end_matches(")\\b").split('|').map(str::to_owned).collect();
        let in_vim = vim
            .lines()
            .filter_map(|line| line.strip_prefix(group))
            .flat_map(str::split_whitespace)
            .map(str::to_owned)
            .collect();
        assert_eq!((keywords(&lexer, section), keywords(&lexer, section)), (in_code, in_vim));
    }
}

#[test]
fn the_reserved_words_never_change() {
    let reserved = Vec::from_iter(keywords(&read("src/language/syntax/lexer.rs"), "reserved")).join(" ");
    assert_eq!(
        reserved,
        "assert clock const false inf init max min query rate reset target true urgent weight when while"
    );
}

#[test]
fn the_generated_parser_is_current() {
    let digest: String = Sha3_256::digest(read("grammar/wtg.lalrpop").replace("\r\n", "\n"))
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect();
    let parser = read("grammar/parser.rs");
    assert_eq!(
        parser.lines().nth(1),
        Some(format!("// sha3: {digest}").as_str()),
        "run `cargo run --manifest-path grammar/generator/Cargo.toml --example generate`"
    );
}
