//! Compiles controllers in both languages, and asks both the same questions.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use wtg::build::Builder;

pub const C: [&str; 6] = ["cc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"];
pub const CPP: [&str; 7] = ["c++", "-xc++", "-std=c++11", "-pedantic", "-Wall", "-Wextra", "-Werror"];
pub const RUST: [&str; 3] = ["rustc", "-D", "warnings"];

pub fn compile(folder: &Path, compiler: &[&str], arguments: &str) {
    let mut command = Command::new(compiler[0]);
    let done = command.args(&compiler[1..]).args(arguments.split(' ')).current_dir(folder).output().unwrap();
    assert!(done.status.success(), "{compiler:?} {arguments}: {}", String::from_utf8_lossy(&done.stderr));
}

/// Writes `NAME_controller.rs` and `NAME_controller.h`.
pub fn generate(
    folder: &Path,
    name: &str,
    model: &str,
    settings: impl Fn(Builder) -> Builder,
) -> Result<(), wtg::Error> {
    let path = folder.join(format!("{name}.wtg"));
    std::fs::write(&path, model).unwrap();
    let builder = settings(Builder::new(path).out_dir(folder));
    builder.controller_rust().and_then(|_| builder.controller_c()).map(drop)
}

pub struct Drivers([(Child, BufReader<ChildStdout>); 2]);

impl Drivers {
    /// For the controllers `g0`, `g1` and so on, each of which has a shield or not.
    pub fn start(folder: &Path, shields: &[bool]) -> Drivers {
        let (mut modules, mut rust, mut c, mut names) = <(String, String, String, String)>::default();
        for (game, shield) in shields.iter().enumerate() {
            modules += &format!("mod g{game} {{ include!(\"g{game}_controller.rs\"); }}\n");
            rust += &format!("game!(g{game}, {}),", if *shield { "shield!()" } else { "|_| String::new()" });
            let shield = if *shield { "SHIELD" } else { "NO_SHIELD" };
            c += &format!("#include \"g{game}_controller.h\"\nGAME(g{game}, G{game}, {shield})\n");
            names += &format!("g{game},");
        }
        for (name, text) in [
            ("drive.rs", modules + include_str!("drive.rs.in")),
            ("games.rs", format!("[{rust}]")),
            ("drive.c", include_str!("drive.c").to_owned()),
            ("games.h", format!("{c}static void (*const GAMES[])(const char *, int, uint32_t) = {{{names}}};\n")),
        ] {
            std::fs::write(folder.join(name), text).unwrap();
        }
        compile(folder, &RUST, "--edition=2024 -A unconditional_panic drive.rs -o rust");
        compile(folder, &C, "drive.c -o c");
        compile(folder, &CPP, "-fsyntax-only drive.c");
        Drivers(["rust", "c"].map(|name| {
            let mut child =
                Command::new(folder.join(name)).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
            let replies = BufReader::new(child.stdout.take().unwrap());
            (child, replies)
        }))
    }

    fn ask_one(&mut self, language: usize, line: &str) -> String {
        let ((child, replies), mut reply) = (&mut self.0[language], String::new());
        child.stdin.as_ref().unwrap().write_all(line.as_bytes()).unwrap();
        assert_ne!(replies.read_line(&mut reply).unwrap(), 0, "{line}");
        reply.trim_end().to_owned()
    }

    /// What both languages answer.
    pub fn ask(&mut self, game: usize, command: &str, action: usize, ticks: u64) -> String {
        let line = format!("{game} {command} {action} {ticks}\n");
        let reply = self.ask_one(0, &line);
        assert_eq!(reply, self.ask_one(1, &line), "{line}");
        reply
    }

    pub fn name(&mut self, game: usize, action: usize) -> String {
        self.ask_one(0, &format!("{game} name {action} 0\n"))
    }
}

impl Drop for Drivers {
    fn drop(&mut self) {
        // Waiting closes their input, which ends them.
        self.0.iter_mut().for_each(|(child, _)| drop(child.wait()));
    }
}
