//! Runs programs in a folder of their own.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const CP2WCSP: &str = env!("CARGO_BIN_EXE_cp2wcsp");
pub const SOLUTION2CP: &str = env!("CARGO_BIN_EXE_solution2cp");

#[cfg(target_os = "linux")]
pub const CPSOLVE: &str = env!("CARGO_BIN_EXE_cpsolve");

/// A small model, and what it converts to.
pub const PAIR: &str = "pair\nx 1 2\ny 1 2\nsoft(5, x < y)\n";
pub const PAIR_WCSP: &str = "pair 2 2 1 6\n2 2\n2 0 1 5 1\n0 1 0\n";

/// How many random cases to try. Set `CP2WCSP_CASES` to a factor for a longer run.
pub fn cases(count: u64) -> u64 {
    count * std::env::var("CP2WCSP_CASES").map_or(1, |factor| factor.parse().expect("a whole number"))
}

pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files of a folder of the project that have `extension`. There is at least one.
pub fn project_files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(project().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> =
        entries.filter(|path| path.extension().is_some_and(|found| found == extension)).collect();
    files.sort();
    assert!(!files.is_empty(), "{folder} has no .{extension} file");
    files
}

/// A model of `count` variables `x0`, `x1`... with the values below `size`.
pub fn model(count: usize, size: usize, constraints: &str) -> String {
    let values = joined(size, " ", |value| value.to_string());
    format!("m\n{}\n{constraints}\n", joined(count, "\n", |variable| format!("x{variable} {values}")))
}

pub fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub bytes: Vec<u8>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in a subfolder, sorted.
    pub fn list(&self, name: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(name)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        let built = Path::new(CP2WCSP).parent().unwrap().to_owned();
        let path = std::env::var_os("PATH").unwrap_or_default();
        command.env(
            "PATH",
            std::env::join_paths([built].into_iter().chain(std::env::split_paths(&path))).unwrap(),
        );
        for variable in ["AWKPATH", "NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE"] {
            command.env_remove(variable);
        }
        command.args(arguments).current_dir(self.0.path());
        command
    }

    pub fn cp2wcsp(&self, arguments: &[&str]) -> Run {
        run(&mut self.command(CP2WCSP, arguments), "")
    }

    pub fn solution2cp(&self, arguments: &[&str], input: &str) -> Run {
        run(&mut self.command(SOLUTION2CP, arguments), input)
    }

    /// Runs a script in which the commands are on the path.
    pub fn shell(&self, script: &str) -> Run {
        run(&mut self.command("bash", &["-o", "pipefail", "-ec", script]), "")
    }
}

/// Converts `model`, given on standard input.
pub fn convert(model: impl AsRef<[u8]>, arguments: &[&str]) -> Run {
    run(&mut Folder::new().command(CP2WCSP, arguments), model)
}

/// A model with a header, and a line for each part of `text` between ` / `.
pub fn lines(text: &str) -> String {
    format!("m\n{}\n", text.replace(" / ", "\n"))
}

/// Checks that two such models convert to the same bytes, the first without a warning.
#[track_caller]
pub fn same(short: &str, long: &str) {
    let [short, long] = [short, long].map(|text| convert(lines(text), &[]));
    assert_eq!(short.stderr, "");
    assert_eq!(short.output(), long.output());
}

pub fn run(command: &mut Command, input: impl AsRef<[u8]>) -> Run {
    let spawned = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child = spawned.unwrap_or_else(|cause| panic!("cannot run {command:?}: {cause}"));
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    let output = std::thread::scope(|scope| {
        // The program may not want it all.
        scope.spawn(move || _ = stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Run {
        status: output.status.code(),
        stdout: text(&output.stdout),
        stderr: text(&output.stderr),
        bytes: output.stdout,
    }
}

impl Run {
    /// The output of a run that must have succeeded.
    #[track_caller]
    pub fn output(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// Checks that it ended with status 1, wrote nothing, and said all of `words`.
    #[track_caller]
    pub fn refused(&self, words: &[&str]) {
        assert_eq!((self.status, &self.stdout[..]), (Some(1), ""), "{}", self.stderr);
        words.iter().for_each(|word| assert!(self.stderr.contains(word), "no {word:?} in:\n{}", self.stderr));
    }

    /// What `--json` has printed.
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("{self:?}"))
    }

    /// What `--stats=json` has printed.
    #[track_caller]
    pub fn stats(&self) -> serde_json::Value {
        serde_json::from_str(self.stderr.lines().last().unwrap_or_default())
            .unwrap_or_else(|_| panic!("{}", self.stderr))
    }
}
