//! Runs shell commands in a scratch directory that has `khow` on its path and the examples beside it.

use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const KHOW: &str = env!("CARGO_BIN_EXE_khow");

pub struct Shell(TempDir);

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn verdict(&self) -> (&str, i32) {
        (self.out.lines().next().unwrap_or(""), self.status)
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self:?}"))
    }
}

impl Shell {
    pub fn new() -> Self {
        let shell = Self(TempDir::new().unwrap());
        Command::new("cp")
            .args(["-R", concat!(env!("CARGO_MANIFEST_DIR"), "/examples")])
            .arg(shell.0.path())
            .status()
            .unwrap();
        shell
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    pub fn run(&self, script: &str) -> Ran {
        let path =
            format!("{}:{}", Path::new(KHOW).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let output = Command::new("sh")
            .args(["-c", script])
            .current_dir(self.0.path())
            .env("PATH", path)
            .stdin(Stdio::null())
            .output()
            .unwrap();
        Ran {
            status: output.status.code().unwrap_or(-1),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }
}
