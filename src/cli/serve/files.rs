//! The files of the playground and of the manual. `khow serve` serves them, and `scripts/site` starts from a copy.

use std::path::Path;

use super::manual;
use crate::Error;
use crate::cli::Status;
use crate::playground::examples::embedded;

const PAGE: &[(&str, &str)] = embedded![
    "src/cli/serve/page/index.html",
    "src/cli/serve/page/colours.css",
    "src/cli/serve/page/style.css",
    "src/cli/serve/page/api.js",
    "src/cli/serve/page/app.js",
    "src/cli/serve/page/backend.js",
    "src/cli/serve/page/brackets.js",
    "src/cli/serve/page/certificate.js",
    "src/cli/serve/page/dom.js",
    "src/cli/serve/page/editor.js",
    "src/cli/serve/page/evidence.js",
    "src/cli/serve/page/files.js",
    "src/cli/serve/page/form.js",
    "src/cli/serve/page/picture.js",
    "src/cli/serve/page/planning.js",
    "src/cli/serve/page/plans.js",
    "src/cli/serve/page/policy.js",
    "src/cli/serve/page/strategy.js",
    "src/cli/serve/page/summary.js",
    "src/cli/serve/page/syntax.js",
];

pub struct File {
    pub path: String,
    /// Its media type.
    pub kind: &'static str,
    pub bytes: Vec<u8>,
}

impl File {
    pub fn new(path: String, bytes: impl Into<Vec<u8>>) -> Self {
        let kind = match path.rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("js") => "text/javascript; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "image/png",
        };
        Self { path, kind, bytes: bytes.into() }
    }
}

pub fn all() -> Vec<File> {
    let page = PAGE.iter().map(|&(path, text)| File::new(path.replace("src/cli/serve/page/", ""), text));
    page.chain(manual::files()).collect()
}

pub fn write(folder: &Path) -> Result<Status, Error> {
    for file in all() {
        let path = folder.join(file.path);
        std::fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| std::fs::write(&path, file.bytes))
            .map_err(Error::Io)?;
    }
    Ok(Status::Verdict)
}
