//! The REPL, through a pipe and through a pseudo-terminal.

use std::path::Path;

use crate::support::{read, wtg, wtg_in};

#[test]
fn a_bad_line_changes_nothing_and_does_not_stop_the_rest() {
    let input = "clock x\nmin a rate 1 {\n  -> g when x >= 2;\n}\ntarget g\ninit a\nmin a { -> g when y > 1; }\nvalue from a(\n:nonsense\nassert value < 1\nvalue exact\n:show\n";
    let run = wtg(&["repl"], input);
    assert!(
        run.out
            .ends_with("the model is unchanged\n2\nclock x;\nmin a rate 1 { -> g when x >= 2; }\ntarget g;\ninit a;\n"),
        "{run:?}"
    );
    assert!(
        run.code == 2
            && run.err.matches("error[").count() == 3
            && !run.out.contains("wtg>")
            && !run.err.contains('\x1b'),
        "{run:?}"
    );
}

#[test]
fn saving_keeps_comments_and_never_overwrites_unasked() {
    let folder = tempfile::tempdir().unwrap();
    let (path, original) = (
        folder.path().join("m.wtg"),
        "// mine\nconst A = 1, B = 2;\nmin a { -> g weight A + B; }\ntarget g;\ninit a;\n",
    );
    std::fs::write(&path, original).unwrap();
    let run = wtg_in(
        folder.path(),
        &["repl", "m.wtg"],
        "const B = 10\n:set A = 5\n:save\n:reload\n:save copy.wtg\nvalue exact\n",
    );
    assert!(run.err.contains("m.wtg exists") && run.err.contains("not saved") && run.out.ends_with("15\n"), "{run:?}");
    assert_eq!(read(&path), original);
    assert_eq!(
        read(folder.path().join("copy.wtg")),
        "// mine\nconst A = 5;\nmin a { -> g weight A + B; }\ntarget g;\ninit a;\nconst B = 10;\n"
    );
    wtg_in(folder.path(), &["repl", "m.wtg", "-D", "A=7"], ":save!\n");
    assert_eq!(read(&path), original.replace("A = 1", "A = 7"));
}

#[test]
fn either_side_can_be_played_and_moves_undone() {
    let run = wtg(
        &["repl", "examples/two-routes.wtg"],
        ":simulate min with p = 1/10\n0 5\n0 0\nundo\nhint\nauto\nauto\n:simulate max exact\n1 0\nstop\nreach exact\n",
    );
    for part in
        ["remaining value 142/9", "remaining value 23, so 23 in all", "Min pays 142/9 in all", "Min pays 43/3 in all"]
    {
        assert!(run.out.contains(part), "{part}: {run:?}");
    }
    assert!(run.err.contains("must be in [0, 9/5]") && run.out.ends_with("yes\n"), "{run:?}");
}

#[cfg(unix)]
mod terminal {
    use expectrl::{Eof, Expect, Session};

    use super::*;

    struct Terminal(expectrl::session::OsSession);

    impl Terminal {
        fn start(folder: &Path, no_colour: &str) -> Terminal {
            let mut command = std::process::Command::new(crate::support::WTG);
            command
                .current_dir(folder)
                .env("TERM", "xterm")
                .env("NO_COLOR", no_colour)
                .env("WTG_HISTORY", folder.join("history"));
            let mut session = Session::spawn(command).unwrap();
            session.set_expect_timeout(Some(std::time::Duration::from_secs(30)));
            session.expect("wtg> ").unwrap();
            Terminal(session)
        }

        /// Types the keys, and returns what comes before `expected`.
        fn press(&mut self, keys: &str, expected: &str) -> String {
            self.0.send(keys).unwrap();
            let found = self.0.expect(expected).unwrap_or_else(|error| panic!("{expected:?} after {keys:?}: {error}"));
            String::from_utf8_lossy(found.before()).into_owned()
        }

        /// Also waits for the next prompt.
        fn enter(&mut self, keys: &str, expected: &str) -> String {
            self.press(&format!("{keys}\r"), &format!("\n{expected}")) + &self.press("", "wtg> ")
        }

        fn leave(mut self) {
            self.0.send("\x04").unwrap();
            self.0.expect(Eof).unwrap();
        }
    }

    fn folder() -> tempfile::TempDir {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(
            folder.path().join("kettle.wtg"),
            "clock elapsed; min heating rate 2 { -> done when elapsed >= 3; } target done; init heating;",
        )
        .unwrap();
        folder
    }

    #[test]
    fn completion_of_commands_paths_keywords_locations_and_clocks() {
        let folder = folder();
        let mut terminal = Terminal::start(folder.path(), "1");
        terminal.enter(":lo\t ket\t", "loaded kettle.wtg");
        terminal.enter("val\t from hea\t(ela\t = 1) exa\t", "4\r");
        terminal.leave();
    }

    #[test]
    fn history_is_kept_between_runs() {
        let folder = folder();
        let mut first = Terminal::start(folder.path(), "1");
        first.enter(":load kettle.wtg", "loaded");
        first.leave();
        let mut second = Terminal::start(folder.path(), "1");
        second.enter("\x1b[A", "loaded kettle.wtg");
        second.leave();
    }

    #[test]
    fn a_declaration_may_span_lines_and_a_changed_file_is_noticed() {
        let folder = folder();
        let mut terminal = Terminal::start(folder.path(), "1");
        terminal.enter(":load kettle.wtg", "loaded");
        std::fs::write(
            folder.path().join("kettle.wtg"),
            read(folder.path().join("kettle.wtg")).replace("rate 2", "rate 5"),
        )
        .unwrap();
        terminal.enter("value exact", "15\r");
        terminal.enter("min heating {\r  -> finished weight 42;\r}", "still to declare: `finished`");
        terminal.enter("target finished; query value exact;", "42\r");
        terminal.leave();
    }

    #[test]
    fn ctrl_c_stops_a_query_and_keeps_the_session() {
        let folder = folder();
        let mut terminal = Terminal::start(folder.path(), "1");
        terminal.enter(
            "clock x; min a { -> a when x <= 1 reset x weight -1; -> g; } target g; init a; query reach exact;",
            "yes",
        );
        terminal.enter(":timeout 1000", "");
        terminal.press("value\r", "working for");
        terminal.press("\x03", "unknown: it was interrupted");
        terminal.press("", "wtg> ");
        terminal.press("half a li", "li");
        terminal.press("\x03", "wtg> ");
        terminal.enter("value exact", "-inf");
        terminal.leave();
    }

    #[test]
    fn colour_is_used_unless_no_color_is_set() {
        for no_colour in ["", "1"] {
            let folder = folder();
            let mut terminal = Terminal::start(folder.path(), no_colour);
            let shown = terminal.press("clock 7\r", "unexpected");
            assert_eq!(
                [shown.contains("\x1b[1;35mclock"), shown.contains("\x1b[31m")],
                [no_colour.is_empty(); 2],
                "{shown:?}"
            );
        }
    }
}
