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

const SHIFT: &str = "clock x
min work { -> rest when 1 <= x <= 4 reset x; max -> bad when x > 3; }
max rest { -> work when 1 <= x <= 2 reset x; }
min bad {}
init work
";

#[test]
fn a_condition_can_be_declared_again_shown_and_dropped() {
    let input =
        "condition ok = x < 1\nkeep ok exact\ncondition ok = !bad\n:show ok\nkeep ok exact\n:drop ok\nkeep ok\n";
    let run = wtg(&["repl"], format!("{SHIFT}{input}"));
    assert!(run.out.contains("no\n") && run.out.contains("condition ok = !bad;\nyes\n"), "{run:?}");
    assert!(run.err.matches("error[").count() == 1 && run.err.contains("`ok`"), "{run:?}");
    let run = wtg(&["repl"], "min condition {}\ninit condition\ncondition leads to condition\n");
    assert!(run.code == 0 && run.out.ends_with("yes\n"), "{run:?}");
}

#[test]
fn safety_can_be_simulated_from_either_side() {
    let run = wtg(&["repl"], format!("{SHIFT}:simulate min for keep !bad exact\n0 2\n0 4\nundo\npass\n"));
    assert_eq!((run.code, run.out.matches("work(x = 0): Min can still win").count()), (0, 3), "{run:?}");
    assert_eq!(run.out.matches("is to be avoided: Min has lost").count(), 2, "{run:?}");
    let run = wtg(&["repl"], format!("{SHIFT}:simulate max for keep !bad with p = 1\nstretch 2\n0 2\nstretch 2\n"));
    assert!(run.code == 0 && run.out.contains("Min waits 1, Max adds 2") && !run.out.contains("lost"), "{run:?}");
}

#[test]
fn piped_input_quits_without_a_question() {
    for ending in [":quit\nvalue\n", "quit\nvalue\n", ""] {
        let run = wtg(&["repl"], format!("target g; init g;\n{ending}"));
        assert_eq!((run.code, run.out + &run.err), (0, String::new()));
    }
}

#[test]
fn a_write_that_fails_names_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.wtg"), "target g; init g;").unwrap();
    std::fs::create_dir(folder.path().join("here")).unwrap();
    for (line, cause) in [
        (":save gone/deeper/m.wtg", "the folder gone does not exist"),
        (":save gone/", "the folder gone/ does not exist"),
        (":plot -o gone/game.dot", "the folder gone does not exist"),
        (":save m.wtg/m.wtg", "m.wtg is not a folder"),
        (":save here", "it is a folder"),
    ] {
        let run = wtg_in(folder.path(), &["repl", "m.wtg"], line);
        assert!(run.code == 2 && run.err.contains(cause), "{line}: {run:?}");
    }
    let run = wtg_in(folder.path(), &["plot", "m.wtg", "-o", "gone/game.dot"], "");
    assert!(run.err.contains("the folder gone does not exist"), "{run:?}");
}

#[cfg(unix)]
mod terminal {
    use expectrl::{Eof, Expect, Session};

    use super::*;

    struct Terminal(expectrl::session::OsSession);

    fn command(folder: &Path) -> std::process::Command {
        let mut command = std::process::Command::new(crate::support::WTG);
        command
            .current_dir(folder)
            .env("TERM", "xterm")
            .env("NO_COLOR", "1")
            .env("WTG_HISTORY", folder.join("history"));
        command
    }

    impl Terminal {
        fn start(folder: &Path, no_colour: &str) -> Terminal {
            let mut command = command(folder);
            command.env("NO_COLOR", no_colour);
            Terminal::prompted(command)
        }

        fn prompted(command: std::process::Command) -> Terminal {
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

        fn leave(self) {
            self.leave_by("\x04");
        }

        fn leave_by(mut self, keys: &str) {
            self.0.send(keys).unwrap();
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
    fn completion_of_instances_and_their_members() {
        let folder = folder();
        std::fs::write(folder.path().join("m.wtg"), read("tests/cases/finite-gate.wtg")).unwrap();
        let mut terminal = Terminal::start(folder.path(), "1");
        terminal.enter(":load m.wtg", "loaded");
        terminal.enter(":json reach from (Tr\t1\tg\t, Trains[N].com\t, Ga\tl\t, Gate.\ty = 0) exact", "");
        terminal.leave();
        let typed = "reach from (Trains[1].gone, Trains[N].coming, Gate.lowering, Gate.y = 0) exact";
        assert!(read(folder.path().join("history")).contains(typed), "{}", read(folder.path().join("history")));
    }

    #[test]
    fn completion_of_objectives_and_conditions() {
        let folder = folder();
        std::fs::write(folder.path().join("m.wtg"), "condition harmless = !deadlock; min a { -> a; } init a;").unwrap();
        let mut terminal = Terminal::start(folder.path(), "1");
        terminal.enter(":load m.wtg", "loaded");
        terminal.enter("tol\t for k\t harm\t && !deadl\t", "inf");
        terminal.enter("harm\t lea\t to a", "yes");
        terminal.leave();
    }

    #[test]
    fn completion_of_the_simulators_words() {
        let folder = folder();
        let mut terminal = Terminal::start(folder.path(), "1");
        terminal.enter(":load kettle.wtg", "loaded");
        let steps = [
            (":simulate max with p = 1/2", "You are Max"),
            ("hi\t", "would play"),
            ("str\t 1", "pays 8"),
            ("u\t", "remaining value"),
            ("a\t", "pays 8"),
        ];
        for (keys, expected) in steps {
            terminal.press(&format!("{keys}\r"), expected);
            terminal.press("", "sim> ");
        }
        terminal.press("sto\t\r", "wtg> ");
        terminal.leave();
    }

    #[test]
    fn quitting_with_unsaved_declarations_asks_first() {
        for keys in [":quit\r", "quit\r", "\x04"] {
            let folder = folder();
            let mut terminal = Terminal::start(folder.path(), "1");
            terminal.enter("target g; init g; query reach exact;", "yes");
            terminal.press(keys, "Quit anyway? [y/N] ");
            terminal.enter("", "`:save FILE`");
            terminal.enter("value exact", "0\r");
            terminal.press(keys, "Quit anyway? [y/N] ");
            terminal.leave_by("y\r");

            let mut terminal = Terminal::start(folder.path(), "1");
            terminal.enter("target g; init g; query reach exact;", "yes");
            terminal.enter(":save g.wtg", "saved");
            terminal.leave_by(keys);
        }
    }

    #[test]
    fn tables_fit_the_terminal_and_lose_nothing() {
        let letters = |text: &str| {
            let mut letters: Vec<char> = text.chars().filter(|letter| !letter.is_whitespace()).collect();
            letters.sort_unstable();
            letters
        };
        let (folder, model) = (folder(), crate::support::root().join("tests/cases/finite-gate.wtg"));
        let arguments = ["run", model.to_str().unwrap(), "-q", "play exact"];
        let piped = crate::support::output(&arguments, "");
        let (summary, table) = piped.split_once('\n').unwrap();
        assert!(table.lines().any(|line| line.len() > 80));
        let check = |shown: &str, width: usize| {
            assert!(shown.lines().all(|line| line.trim_end().len() <= width), "{shown}");
            assert_eq!(letters(shown), letters(table));
        };
        let summary = summary.strip_prefix("play exact: ").unwrap();

        let mut run = command(folder.path());
        run.args(arguments);
        let mut session = Session::spawn(run).unwrap();
        session.set_expect_timeout(Some(std::time::Duration::from_secs(30)));
        session.expect(summary).unwrap();
        check(&String::from_utf8_lossy(session.expect(Eof).unwrap().as_bytes()), 80);

        let mut terminal = Terminal::start(folder.path(), "1");
        terminal.0.get_process_mut().set_window_size(60, 24).unwrap();
        terminal.enter(&format!(":load {}", model.display()), "loaded");
        terminal.press("play exact\r", summary);
        check(&terminal.press("", "\x1b"), 60);
    }

    #[test]
    fn a_relative_state_folder_is_ignored() {
        let folder = folder();
        let mut command = command(folder.path());
        command.env_remove("WTG_HISTORY").env_remove("LOCALAPPDATA");
        command.env("XDG_STATE_HOME", "state").env("HOME", folder.path());
        let mut terminal = Terminal::prompted(command);
        terminal.enter(":load kettle.wtg", "loaded");
        terminal.leave();
        assert!(folder.path().join(".local/state/wtg/history").exists() && !folder.path().join("state").exists());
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
        terminal.leave_by(":quit!\r");
    }

    #[test]
    fn ctrl_c_stops_a_query_and_keeps_the_session() {
        let folder = folder();
        let mut terminal = Terminal::start(folder.path(), "1");
        terminal.enter(
            "clock x, y; min a { -> a when x >= 1 && y <= 9999999 reset x weight -1; -> g; } target g; init a; query reach;",
            "yes",
        );
        terminal.enter(":timeout 1000", "");
        terminal.press("value\r", "working for");
        terminal.press("\x03", "unknown: it was interrupted");
        terminal.press("", "wtg> ");
        terminal.press("half a li", "li");
        terminal.press("\x03", "wtg> ");
        terminal.enter("value < -1 exact", "yes");
        terminal.leave_by(":quit!\r");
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

/// The codes of the warnings that `:check` gives after the input.
fn warnings_after(input: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let run = wtg_in(folder.path(), &["repl"], format!("{input}\n:check\n"));
    run.out.lines().filter_map(|line| Some(line.strip_prefix("warning[")?.split_once(']')?.0.to_owned())).collect()
}

#[test]
fn no_model_in_the_manual_draws_a_warning_that_its_page_does_not_show() {
    let mut checked = 0;
    for path in crate::support::files("docs", "md").into_iter().chain(["README.md".into()]) {
        let page = read(&path);
        let (mut typed, folder) = (String::new(), tempfile::tempdir().unwrap());
        for block in page.split("```").skip(1).step_by(2).filter(|_| !path.ends_with("diagnostics.md")) {
            let input = if let Some(model) = block.strip_prefix("wtg\n") {
                std::fs::write(folder.path().join("m.wtg"), model).unwrap();
                format!(":load {}", folder.path().join("m.wtg").display())
            } else if block.starts_with("repl\n") {
                let lines = block.lines().filter_map(|line| line.strip_prefix("wtg> ").or(line.strip_prefix("...> ")));
                typed.extend(lines.flat_map(|line| [line, "\n"]));
                typed.clone()
            } else {
                continue;
            };
            for code in warnings_after(&input) {
                assert!(page.contains(&code), "{}: {code} in\n{block}", path.display());
            }
            checked += 1;
        }
    }
    assert!(checked >= 12);
    assert_eq!(warnings_after("clock x; min a { -> g when x == 1; } target g; init a;"), ["narrow-guard"]);
}
