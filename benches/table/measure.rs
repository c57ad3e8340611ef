//! Running one command several times, and printing its row.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use wait4::Wait4;

/// A command is repeated until it has had this long, or this many runs.
const PATIENCE: Duration = Duration::from_millis(1500);
const MOST_RUNS: usize = 21;
/// The answer is looked for in this much output. Reading more would raise this program's own peak
/// memory, which a child's count starts from.
const CHECKED_BYTES: u64 = 1 << 18;

#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub time: Duration,
    pub bytes: u64,
}

impl Cost {
    pub fn max(self, other: Cost) -> Cost {
        Cost {
            time: self.time.max(other.time),
            bytes: self.bytes.max(other.bytes),
        }
    }

    /// The extra time over another run.
    pub fn beyond(self, other: Cost) -> Cost {
        Cost {
            time: self.time.saturating_sub(other.time),
            ..self
        }
    }

    pub fn row(self, work: &str, baseline: &str) {
        let time = match self.time.as_secs_f64() {
            seconds if seconds < 0.02 => format!("{:.1} ms", seconds * 1e3),
            seconds if seconds < 1.0 => format!("{:.0} ms", seconds * 1e3),
            seconds => format!("{seconds:.1} s"),
        };
        println!(
            "| {work} | {time} | {} MB | {baseline} |",
            self.bytes.div_ceil(1 << 20)
        );
    }
}

pub struct Bench {
    folder: tempfile::TempDir,
    pub corpus: Option<PathBuf>,
    pub wrong_answers: usize,
}

impl Bench {
    pub fn new() -> io::Result<Bench> {
        let corpus = std::env::var_os("REGSYM_CORPUS")
            .map(|folder| Path::new(&folder).canonicalize())
            .transpose()?;
        Ok(Bench {
            folder: tempfile::tempdir()?,
            corpus,
            wrong_answers: 0,
        })
    }

    /// The median time and the greatest memory. The output must hold each of `answers`, in order.
    fn measure(&mut self, command: &mut Command, answers: &[&str]) -> io::Result<Cost> {
        let output = self.folder.path().join("output");
        let (mut times, mut bytes) = (Vec::new(), 0);
        while times.len() < MOST_RUNS && times.iter().sum::<Duration>() < PATIENCE {
            command
                .current_dir(self.folder.path())
                .stdout(File::create(&output)?)
                .stderr(Stdio::null());
            let began = Instant::now();
            let usage = command.spawn()?.wait4()?.rusage;
            times.push(began.elapsed());
            bytes = usage.maxrss.max(bytes);
        }
        let mut printed = Vec::new();
        File::open(&output)?
            .take(CHECKED_BYTES)
            .read_to_end(&mut printed)?;
        let printed = String::from_utf8_lossy(&printed);
        if answers
            .iter()
            .try_fold(&*printed, |rest, answer| Some(rest.split_once(answer)?.1))
            .is_none()
        {
            println!("| WRONG: {command:?} should print {answers:?} | | | |");
            self.wrong_answers += 1;
        }
        times.sort();
        Ok(Cost {
            time: times[times.len() / 2],
            bytes,
        })
    }

    pub fn regsym(&mut self, arguments: &[&str], answers: &[&str]) -> io::Result<Cost> {
        self.measure(
            Command::new(env!("CARGO_BIN_EXE_regsym")).args(arguments),
            answers,
        )
    }

    /// The same, with a text on standard input.
    pub fn piped(&mut self, arguments: &[&str], input: &str, answers: &[&str]) -> io::Result<Cost> {
        self.write("input", input)?;
        let script = [
            "-c",
            "exec \"$0\" \"$@\" < input",
            env!("CARGO_BIN_EXE_regsym"),
        ];
        self.measure(Command::new("sh").args(script).args(arguments), answers)
    }

    /// Runs `.sym` text.
    pub fn run(&mut self, text: &str, answers: &[&str]) -> io::Result<Cost> {
        self.write("input.sym", text)?;
        self.regsym(&["run", "input.sym"], answers)
    }

    /// Makes a file in the folder where commands run.
    pub fn write(&self, name: &str, text: &str) -> io::Result<()> {
        std::fs::write(self.folder.path().join(name), text)
    }

    /// Measures a script that runs another tool. `None` unless it prints one of the answers.
    pub fn script(
        &mut self,
        script: &str,
        arguments: &[&str],
        answers: &[&str],
    ) -> io::Result<Option<Cost>> {
        let cost = self.measure(
            Command::new("sh")
                .args(["-c", script, "sh"])
                .args(arguments),
            &[],
        )?;
        let output = self.output()?;
        Ok(answers
            .iter()
            .any(|answer| output.contains(answer))
            .then_some(cost))
    }

    /// What the last command printed.
    pub fn output(&self) -> io::Result<String> {
        std::fs::read_to_string(self.folder.path().join("output"))
    }

    /// Builds a checker for the last output, saved as `model`, and measures it alone. `None` if
    /// it cannot be built.
    pub fn checker(
        &mut self,
        model: &str,
        build: &str,
        run: &[&str],
        answer: &str,
    ) -> io::Result<Option<Cost>> {
        std::fs::rename(
            self.folder.path().join("output"),
            self.folder.path().join(model),
        )?;
        if !Command::new("sh")
            .args(["-c", build])
            .current_dir(self.folder.path())
            .output()
            .is_ok_and(|built| built.status.success())
        {
            return Ok(None);
        }
        self.measure(
            Command::new(self.folder.path().join(run[0])).args(&run[1..]),
            &[answer],
        )
        .map(Some)
    }
}
