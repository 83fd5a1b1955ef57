//! Every command ends at its limits and at Ctrl-C.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::{WTG, text, wtg};

/// Min gains 1 in each of a billion rounds, so no command gets to the end of this game.
const ENDLESS: &str = "clock x; int n in 0..1000000000;
    min a { -> a when x >= 1 && n < 1000000000 reset x weight -1 do n = n + 1; -> g when x >= 1 weight 5; }
    target g; init a;";

#[test]
fn pictures_and_exports_end_at_a_limit_with_the_code_of_an_unknown() {
    for command in
        ["compile - --emit controller-c -p 1/10", "plot - -q value", "run - -q value --certificate /dev/null"]
    {
        for (limit, reason) in [("--timeout 0.2", "time limit"), ("--memory 30M", "memory limit")] {
            let run = wtg(&Vec::from_iter(command.split(' ').chain(limit.split(' '))), ENDLESS);
            assert!(run.code == 3 && format!("{}{}", run.out, run.err).contains(reason), "{command} {limit}: {run:?}");
        }
    }
}

#[test]
fn ctrl_c_gives_every_query_its_record_and_keeps_the_bounds() {
    let arguments = ["run", "-", "--json", "-q", "possibly a", "-q", "value exact", "-q", "value"];
    let mut child = Command::new(WTG).args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(ENDLESS.as_bytes()).unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.next().unwrap().contains("answered"));
    // The handler is installed a moment after the first query begins.
    std::thread::sleep(std::time::Duration::from_secs(1));
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    let rest: Vec<Value> = lines.map(|line| serde_json::from_str(&line).unwrap()).collect();
    assert_eq!((child.wait().unwrap().code(), rest.len()), (Some(3), 2));
    for record in rest {
        assert!(
            record["reason"] == "it was interrupted" && record["lower"].is_string() && record["upper"].is_string(),
            "{record}"
        );
    }
}

/// A process that is frozen past its limit wakes up as one whose work has not polled for that long.
#[test]
fn the_next_query_is_answered_after_one_that_overran() {
    let arguments =
        ["run", "-", "--json", "--timeout", "2", "-q", "possibly a", "-q", "value exact", "-q", "possibly n == 3"];
    let mut child = Command::new(WTG).args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(ENDLESS.as_bytes()).unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.next().unwrap().contains("answered"));
    let freeze = format!("sleep 0.3; kill -STOP {0}; sleep 3; kill -CONT {0}", child.id());
    assert!(Command::new("sh").args(["-c", &freeze]).status().unwrap().success());
    let rest: Vec<Value> = lines.map(|line| serde_json::from_str(&line).unwrap()).collect();
    assert_eq!((child.wait().unwrap().code(), rest.len()), (Some(3), 2));
    assert!(text(&rest[0]["reason"]).contains("time limit") && rest[1]["holds"] == true, "{rest:?}");
}
