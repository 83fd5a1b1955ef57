//! The deepest model that is allowed, on a main thread as small as that of Windows, or smaller.

use std::process::Command;

use crate::support::WTG;

fn nested(levels: usize) -> String {
    let rate = format!("{}0{}", "v[n == 1 || n == 0 && 0 == 0 + n * ".repeat(levels), " ? 0 : 1]".repeat(levels));
    format!("int n in 0..1; int v[2] in 0..1; min a rate {rate} {{ -> g; }} target g; init a;")
}

#[test]
fn the_deepest_model_does_not_overflow_a_small_stack() {
    let folder = tempfile::tempdir().unwrap();
    let run = |levels: usize, kibibytes: u32, command: &str| {
        std::fs::write(folder.path().join("deep.wtg"), nested(levels)).unwrap();
        let script = format!("ulimit -s {kibibytes} && exec \"$0\" {command} deep.wtg");
        let output = Command::new("sh").args(["-c", &script, WTG]).current_dir(folder.path()).output().unwrap();
        (output.status.code(), String::from_utf8_lossy(&output.stderr).into_owned())
    };
    assert!(run(100, 1024, "run").1.contains("the nesting is too deep"));
    // The last size is the smallest at which the main thread does the work itself.
    for kibibytes in [256, 1024, 7168] {
        for command in ["run", "check", "fmt", "compile --emit flat"] {
            let (code, errors) = run(99, kibibytes, command);
            assert_eq!(code, Some(0), "{command} in {kibibytes} KiB: {errors}");
        }
    }
}

#[test]
fn nor_that_of_a_build_script() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("deep.wtg"), nested(99)).unwrap();
    let builder = wtg::build::Builder::new(folder.path().join("deep.wtg")).out_dir(folder.path());
    let script = std::thread::Builder::new().stack_size(64 << 10).spawn(move || builder.compile().unwrap());
    assert!(script.unwrap().join().unwrap().exists());
}
