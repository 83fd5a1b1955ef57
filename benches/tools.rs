//! The benchmarks of the front ends.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::games::{Layered, Shape};
use crate::measure::{WTG, project, timed};

pub fn check() {
    for depth in [2_000, 20_000] {
        let model = Layered::new(1, Shape::acyclic(2, depth, 10)).model();
        let mut runs = [(); 3]
            .map(|()| timed(Command::new(WTG).args(["check", "-", "--stats"]), &model, Duration::from_secs(120)));
        runs.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (Some((_, err)), seconds) = &runs[1] else { panic!("the check ends") };
        println!(
            "{:>9} lines: {seconds:.2} s, peak memory {}",
            model.lines().count(),
            err.split("peak memory ").nth(1).and_then(|rest| rest.lines().next()).unwrap_or_default()
        );
    }
}

/// From an edit to the diagnostic that it causes: a misspelt name, then a guard that is too narrow.
pub fn editor() {
    let mut server =
        Command::new(WTG).arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("the server starts");
    let (mut input, mut output) =
        (server.stdin.take().expect("a pipe"), BufReader::new(server.stdout.take().expect("a pipe")));
    let mut send = |message: Value| {
        write!(input, "Content-Length: {}\r\n\r\n{message}", message.to_string().len()).expect("the server listens")
    };
    let mut receive = || {
        let mut header = String::new();
        output.read_line(&mut header).expect("a header");
        let mut body =
            vec![0; 2 + header.trim().trim_start_matches("Content-Length: ").parse::<usize>().expect("a length")];
        output.read_exact(&mut body).expect("a body");
        String::from_utf8_lossy(&body).into_owned()
    };
    let (model, uri) = (Layered::new(1, Shape::cyclic(3, 50, 8)).model() + "query function l0;\n", "file:///model.wtg");
    let capabilities = json!({"textDocument": {"publishDiagnostics": {"versionSupport": true}}});
    send(json!({"jsonrpc": "2.0", "id": 0, "method": "initialize", "params": {"capabilities": capabilities}}));
    receive();
    send(json!({"jsonrpc": "2.0", "method": "initialized", "params": {}}));
    send(
        json!({"jsonrpc": "2.0", "method": "textDocument/didOpen", "params": {"textDocument": {"uri": uri, "version": 0, "text": model}}}),
    );
    for (kind, line, wanted) in [
        ("an error", "min extra { -> nowhere; }", "nowhere"),
        ("a warning", "min extra { -> l0 when x0 == 1; }", "`extra`"),
    ] {
        let edit = |version: u64| {
            std::thread::sleep(Duration::from_millis(10 * version));
            let (start, changes) = (Instant::now(), json!([{"text": format!("{line}\n{model}")}]));
            let version = version + 100 * wanted.len() as u64 + 1000 * line.len() as u64;
            send(
                json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": {"textDocument": {"uri": uri, "version": version}, "contentChanges": changes}}),
            );
            while !Some(receive())
                .is_some_and(|message| message.contains(&format!("\"version\":{version}")) && message.contains(wanted))
            {
            }
            start.elapsed()
        };
        let mut times: Vec<Duration> = (0..21).map(edit).collect();
        times.sort();
        println!("{} lines, {kind}: median {:.1?}, slowest of 21 {:.1?}", model.lines().count(), times[10], times[20]);
    }
    drop(input);
    server.wait().expect("the server ends");
}

pub fn build_script() {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let mut command = Command::new(env!("CARGO"));
    command
        .args(["build", "--manifest-path"])
        .arg(project().join("examples/oven/Cargo.toml"))
        .env("CARGO_TARGET_DIR", folder.path());
    let (Some((_, log)), seconds) = timed(&mut command, "", Duration::from_secs(900)) else { panic!("the build ends") };
    assert!(log.contains("Finished"), "{log}");
    println!("cold build of examples/oven: {seconds:.0} s, {} crates", log.matches("Compiling").count());
}

/// The size of controllers, and the time of one decision in each language.
pub fn controller() {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let output = |command: &mut Command| {
        let done = command.current_dir(folder.path()).output().expect("the program starts");
        assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
        String::from_utf8_lossy(&done.stdout).into_owned()
    };
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).expect("room for a file");
    write("decide.rs", include_str!("decide.rs.in"));
    write("decide.c", include_str!("decide.c"));
    for (model, constant, query) in [
        ("firmware/packer.wtg", "BOXES=8", "strategy"),
        ("firmware/packer.wtg", "BOXES=1000", "strategy"),
        ("train-gate.wtg", "N=2", "strategy for keep safe && fair"),
        ("train-gate.wtg", "N=4", "strategy for keep safe && fair"),
    ] {
        write("model.wtg", &std::fs::read_to_string(project().join("examples").join(model)).expect("the example"));
        print!("{model} {constant}:");
        for (language, file, compiler) in
            [("rust", "model.rs", "rustc -O decide.rs"), ("c", "model.h", "cc -O2 decide.c -o decide")]
        {
            let emit = format!("--emit=controller-{language}");
            let code = output(Command::new(WTG).args([
                "compile",
                "model.wtg",
                &emit,
                "-p",
                "1/10",
                "-D",
                constant,
                "-q",
                query,
            ]));
            write(file, &code);
            output(Command::new("sh").args(["-c", compiler]));
            let nanoseconds = output(&mut Command::new(folder.path().join("decide")));
            print!(" {language} {} KB, {} ns;", code.len().div_ceil(1000), nanoseconds.trim());
        }
        println!();
    }
}
