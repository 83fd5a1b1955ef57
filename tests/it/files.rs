//! Every command that writes a file changes its content, and nothing else.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::path::Path;
use std::process::Command;

use crate::support::{WTG, read, wtg_in};

const MODEL: &str = "const N=1;clock x;min a rate 2{->g when N<=x<=3;}target g;init a;";

/// Each command, its input, and what it writes to `out.wtg`.
const WRITERS: [(&str, &str, &str); 5] = [
    ("run m.wtg -q value --certificate out.wtg", "", "(check-sat)"),
    ("plot m.wtg --format dot -o out.wtg", "", "digraph"),
    ("sweep m.wtg -D N=1..2 --svg out.wtg", "", "<svg"),
    ("repl m.wtg", ":save! out.wtg", "clock x"),
    ("fmt out.wtg", "", "const N = 1;"),
];

fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m.wtg"), MODEL).unwrap();
    folder
}

fn shell(folder: &Path, script: &str) -> bool {
    Command::new("sh").args(["-c", script]).env("WTG", WTG).current_dir(folder).output().unwrap().status.success()
}

#[test]
fn links_mode_and_owner_stay() {
    for (command, input, written) in WRITERS {
        for kind in ["plain", "symbolic", "hard"] {
            let folder = folder();
            let (out, real) = (folder.path().join("out.wtg"), folder.path().join("real"));
            let real = if kind == "plain" { &out } else { &real };
            fs::write(real, format!("{MODEL}\n\n\n")).unwrap();
            fs::set_permissions(real, fs::Permissions::from_mode(0o640)).unwrap();
            // Only the superuser can give a file away.
            let _ = chown(real, Some(1234), Some(2345));
            match kind {
                "symbolic" => symlink("real", &out).unwrap(),
                "hard" => fs::hard_link(real, &out).unwrap(),
                _ => {}
            }
            let facts = || {
                let (file, entries) = (real.metadata().unwrap(), fs::read_dir(folder.path()).unwrap().count());
                (file.mode(), file.uid(), file.gid(), file.nlink(), out.is_symlink(), entries)
            };
            let before = facts();
            // The second certificate replaces a certificate, which is a case of its own.
            for _ in 0..2 {
                let run = wtg_in(folder.path(), &Vec::from_iter(command.split(' ')), input);
                assert_eq!((run.code, facts()), (0, before), "{command}, {kind}: {run:?}");
                assert!(read(real).contains(written), "{command}, {kind}");
            }
        }
    }
}

#[test]
fn a_link_to_nothing_yet_gets_its_file_and_keeps_no_stale_certificate() {
    let folder = folder();
    let (link, real) = (folder.path().join("link"), folder.path().join("real"));
    symlink("real", &link).unwrap();
    for (query, code) in [("value", 0), ("tolerance", 3)] {
        let run = wtg_in(folder.path(), &["run", "m.wtg", "-q", query, "--certificate", "link"], "");
        assert_eq!((run.code, link.is_symlink(), read(&real).contains("(check-sat)")), (code, true, code == 0));
    }
}

#[test]
fn descriptors_and_pipes_keep_what_they_have() {
    let folder = folder();
    for (script, written) in [
        ("$WTG plot m.wtg -o /dev/stdout >> log", "digraph"),
        ("$WTG plot m.wtg -o /dev/stderr 2>> log", "digraph"),
        ("$WTG plot m.wtg -o /dev/fd/7 7>> log", "digraph"),
        ("$WTG run m.wtg --certificate /dev/stdout >> log", "(check-sat)"),
        ("mkfifo pipe; cat pipe >> log & $WTG run m.wtg --certificate pipe; wait; test -p pipe", "(check-sat)"),
    ] {
        let earlier = "; A certificate by wtg. It is the start of a log.\n";
        fs::write(folder.path().join("log"), earlier).unwrap();
        assert!(shell(folder.path(), script), "{script}");
        assert!(read(folder.path().join("log")).strip_prefix(earlier).unwrap().contains(written), "{script}");
    }
}

#[test]
fn a_write_that_fails_leaves_the_old_content() {
    for link in ["true", "ln old other"] {
        let folder = folder();
        fs::write(folder.path().join("old"), "notes").unwrap();
        let script = format!("{link}; trap '' XFSZ; ulimit -f 1; $WTG run m.wtg --certificate old; test $? = 2");
        assert!(shell(folder.path(), &script));
        assert_eq!(read(folder.path().join("old")), "notes");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), if link == "true" { 2 } else { 3 });
    }
}

#[test]
fn no_other_name_of_the_model_is_overwritten() {
    let folder = folder();
    fs::hard_link(folder.path().join("m.wtg"), folder.path().join("out.wtg")).unwrap();
    for (command, ..) in &WRITERS[..3] {
        let run = wtg_in(folder.path(), &Vec::from_iter(command.split(' ')), "");
        assert!(run.code == 2 && run.err.contains("would overwrite"), "{run:?}");
    }
    assert_eq!(read(folder.path().join("m.wtg")), MODEL);
}
