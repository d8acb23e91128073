//! Output files. Each is written atomically, by renaming a temporary file, and none may overwrite an input.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::frontends::cli::input::{Input, Job};
use crate::{Error, Model, ModelFormat, Outcome, Stop, Verdict};

/// A file to be written. Bytes go to a temporary file beside it until [`commit`](Self::commit).
pub struct OutputFile {
    /// The path as the user gave it.
    name: PathBuf,
    /// The path with links resolved.
    pub path: PathBuf,
    sink: Option<Sink>,
}

enum Sink {
    Temporary(NamedTempFile),
    /// A pipe or a device, which cannot be replaced.
    Direct(File),
}

impl OutputFile {
    /// Fails now, before any solving, if the file could not be written later.
    pub fn prepare(name: &Path, inputs: &[&Input]) -> Result<Self, Error> {
        let refusal = |why: &str| Error::Refused(format!("cannot write {}: {why}", name.display()));
        if name.is_file() && inputs.iter().any(|input| input.is_same_file(name)) {
            return Err(refusal("it is an input"));
        }
        if name.is_dir() || name == Path::new("-") {
            return Err(refusal("expected the name of a file"));
        }
        let path = fs::canonicalize(name)
            .or_else(|_| std::path::absolute(name))
            .map_err(|error| refusal(&error.to_string()))?;
        let file = Self { name: name.to_owned(), path, sink: None };
        if !file.is_stream() {
            file.temporary().map_err(|error| match error.kind() {
                io::ErrorKind::NotFound => refusal("its directory does not exist"),
                kind => refusal(&kind.to_string()),
            })?;
        }
        Ok(file)
    }

    /// The format that its extension names.
    pub fn format(&self) -> Option<ModelFormat> {
        Some(match &*self.name.extension()?.to_str()?.to_ascii_lowercase() {
            "json" => ModelFormat::Json,
            "dot" | "gv" => ModelFormat::Dot,
            "svg" => ModelFormat::Svg,
            "tex" | "tikz" => ModelFormat::Tikz,
            _ => return None,
        })
    }

    fn is_stream(&self) -> bool {
        self.name.metadata().is_ok_and(|metadata| !metadata.is_file())
    }

    fn temporary(&self) -> io::Result<NamedTempFile> {
        let directory = self.path.parent().unwrap_or(Path::new("."));
        let file =
            tempfile::Builder::new().prefix(".khow-").make_in(directory, |path| File::create_new(path))?;
        if let Ok(existing) = self.path.metadata() {
            file.as_file().set_permissions(existing.permissions())?;
        }
        Ok(file)
    }

    fn failure(&self, error: &io::Error) -> Error {
        Error::Refused(format!("cannot write {}: {error}", self.name.display()))
    }

    /// Adds this file's name to an I/O error from a call that was writing to it.
    pub fn blamed(&self, error: Error) -> Error {
        if let Error::Io(error) = error { self.failure(&error) } else { error }
    }

    /// Commits the certificate of `outcome` if it is whole, or else says that there is no `what`.
    pub fn keep(self, what: &str, outcome: &Outcome, job: &mut Job) -> Result<(), Error> {
        if outcome.is_certified {
            return self.commit();
        }
        let stop = outcome
            .stop
            .filter(|_| outcome.verdict == Verdict::Unknown || outcome.certificate_declined.is_some());
        // An older file would pass for the certificate of this verdict.
        if outcome.certificate_declined.is_some() && self.path.is_file() {
            fs::remove_file(&self.path).map_err(|error| self.failure(&error))?;
            job.say(format!("note: there is no {what}, so the older {} was removed", self.name.display()));
        } else {
            job.say(self.note_absence(what, stop));
        }
        Ok(())
    }

    /// Fails if this file, which `option` has named, is also that of `--proof`.
    pub fn forbid_same(&self, option: &str, proof: Option<&Self>) -> Result<(), Error> {
        if proof.is_some_and(|proof| proof.path == self.path) {
            return Err(Error::Refused(format!("{option} and --proof name the same file")));
        }
        Ok(())
    }

    fn commit(mut self) -> Result<(), Error> {
        match self.sink.take() {
            Some(Sink::Temporary(file)) => {
                file.persist(&self.path).map(drop).map_err(|error| self.failure(&error.error))
            }
            _ => Ok(()),
        }
    }

    pub fn write_whole(mut self, text: &str) -> Result<(), Error> {
        self.write_all(text.as_bytes()).map_err(|error| self.failure(&error))?;
        self.commit()
    }

    /// The note that nothing was written, either because there is no such thing, or because `stop` came first.
    pub fn note_absence(&self, what: &str, stop: Option<Stop>) -> String {
        let cause = stop.map_or(format!("there is no {what}"), |stop| {
            format!("khow stopped before it had a {what} ({stop})")
        });
        let fate = if self.path.is_file() { "left as it is" } else { "not written" };
        format!("note: {cause}, so {} was {fate}", self.name.display())
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let sink = match self.sink.take() {
            Some(sink) => sink,
            None if self.is_stream() => Sink::Direct(File::options().write(true).open(&self.name)?),
            None => Sink::Temporary(self.temporary()?),
        };
        match self.sink.insert(sink) {
            Sink::Temporary(file) => file.as_file_mut().write(bytes),
            Sink::Direct(file) => file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The file of `--model`, in the format that its extension names.
pub struct ModelFile {
    pub file: OutputFile,
    pub format: ModelFormat,
}

impl ModelFile {
    pub fn prepare(name: &Path, inputs: &[&Input]) -> Result<Self, Error> {
        let file = OutputFile::prepare(name, inputs)?;
        let format = file.format().ok_or_else(|| {
            Error::Refused(format!(
                "cannot tell the format of {}; expected .json, .dot, .svg or .tex",
                name.display()
            ))
        })?;
        Ok(Self { file, format })
    }

    pub fn write(self, model: &Model, job: &mut Job) -> Result<(), Error> {
        let text = match job.solver.write_model(model, self.format) {
            Err(Error::Stopped(stop)) => {
                job.say(self.file.note_absence("picture", Some(stop)));
                return Ok(());
            }
            text => text.map_err(|error| self.file.failure(&io::Error::other(error.to_string())))?,
        };
        self.file.write_whole(&text)
    }
}
