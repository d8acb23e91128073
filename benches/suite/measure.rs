//! Measures the time and peak memory of a process.
//!
//! A forked child's peak memory starts from its parent's, so each run is launched by a small, fresh copy of
//! this program.
#![allow(unsafe_code)]

use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub const KHOW: &str = env!("CARGO_BIN_EXE_khow");

#[derive(Clone)]
pub struct Run {
    pub seconds: f64,
    /// The time that it and its children have had a processor.
    pub processor_seconds: f64,
    pub mebibytes: f64,
    /// Empty if the cap was reached.
    pub output: String,
}

impl Run {
    pub fn verdict(&self) -> &str {
        self.output.lines().next().unwrap_or("")
    }
}

/// A file in the benchmark's directory, under `target`.
pub fn scratch(name: &str) -> String {
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join("suite");
    fs::create_dir_all(&directory).expect("a scratch directory");
    directory.join(name).display().to_string()
}

pub fn scratch_with(name: &str, text: &str) -> String {
    let path = scratch(name);
    fs::write(&path, text).expect("a scratch file");
    path
}

pub fn this_program() -> String {
    std::env::current_exe().expect("this program's path").display().to_string()
}

/// Runs `command` once, and kills it after `cap` seconds.
pub fn once(command: &[&str], cap: f64) -> Run {
    let path = scratch(&format!("output-{}", std::process::id()));
    let report = Command::new(this_program())
        .args(["measure", &cap.to_string(), &path, "--"])
        .args(command)
        .stderr(Stdio::inherit())
        .output()
        .expect("a measurement");
    let [seconds, processor_seconds, mebibytes]: [f64; 3] =
        serde_json::from_slice(&report.stdout).expect("three figures");
    let output = if seconds < cap {
        String::from_utf8_lossy(&fs::read(&path).expect("the output")).into_owned()
    } else {
        String::new()
    };
    fs::remove_file(path).expect("a scratch file");
    Run { seconds: seconds.min(cap), processor_seconds, mebibytes, output }
}

/// The median of up to nine runs, stopping once they have taken two seconds.
pub fn median(command: &[&str], cap: f64) -> Run {
    let mut runs: Vec<Run> = Vec::new();
    while runs.len() < 9 && runs.iter().map(|run| run.seconds).sum::<f64>() < 2.0 {
        runs.push(once(command, cap));
    }
    runs.sort_by(|one, other| one.seconds.total_cmp(&other.seconds));
    runs.swap_remove((runs.len() - 1) / 2)
}

pub fn khow(arguments: &[&str]) -> Run {
    median(&[&[KHOW], arguments].concat(), 300.0)
}

/// Confirms khow's verdict on a file by its evidence: a model through `check`, or a certificate through `verify`.
pub fn confirmed_verdict(file: &str, reading: &[&str]) -> String {
    let (model, proof) =
        ["json", "proof"].map(|kind| scratch(&format!("evidence-{}.{kind}", std::process::id()))).into();
    let run = |arguments: &[&str]| {
        once(&[&[KHOW], arguments, &["-q"], reading].concat(), 600.0).verdict().to_owned()
    };
    let verdict = run(&["sat", file, "--model", &model, "--proof", &proof]);
    match verdict.as_str() {
        "SAT" => assert_eq!(run(&["check", &model, file]), "TRUE", "the model of {file}"),
        _ => assert_eq!(
            (verdict.as_str(), run(&["verify", file, "--proof", &proof]).as_str()),
            ("UNSAT", "VERIFIED"),
            "the certificate of {file}"
        ),
    }
    verdict
}

/// The arguments of the fresh copy that launches and measures a run.
#[derive(clap::Args)]
pub struct Request {
    cap: f64,
    output: PathBuf,
    #[arg(last = true)]
    command: Vec<String>,
}

impl Request {
    pub fn serve(self) {
        let mut command = Command::new(&self.command[0]);
        command
            .args(&self.command[1..])
            .stdin(Stdio::null())
            .stderr(Stdio::null())
            .stdout(File::create(&self.output).expect("an output file"))
            .process_group(0);

        let start = Instant::now();
        let mut child =
            command.spawn().unwrap_or_else(|error| panic!("cannot run {}: {error}", self.command[0]));
        let group = -(child.id() as libc::pid_t);
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_secs_f64(self.cap));
            // SAFETY: this only sends a signal, to the group that the child leads.
            unsafe { libc::kill(group, libc::SIGKILL) }
        });
        child.wait().expect("the child's status");
        let seconds = start.elapsed().as_secs_f64();

        // SAFETY: `rusage` is plain data, and the call fills it in.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(libc::RUSAGE_CHILDREN, &raw mut usage);
            usage
        };
        let units_per_mebibyte = if cfg!(target_os = "macos") { 1024.0 * 1024.0 } else { 1024.0 };
        let processor_seconds: f64 = [usage.ru_utime, usage.ru_stime]
            .iter()
            .map(|time| time.tv_sec as f64 + time.tv_usec as f64 / 1e6)
            .sum();
        println!("[{seconds}, {processor_seconds}, {}]", usage.ru_maxrss as f64 / units_per_mebibyte);
    }
}
