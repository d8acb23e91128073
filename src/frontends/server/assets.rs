//! The files of the playground and of the manual. `khow serve` serves them, and `scripts/site` starts from a copy.

use std::path::Path;

use super::file::File;
use super::manual;
use crate::Error;
use crate::frontends::playground::examples::embedded;

const PAGE: &[(&str, &str)] = embedded![
    "src/frontends/server/page/index.html",
    "src/frontends/server/page/colours.css",
    "src/frontends/server/page/style.css",
    "src/frontends/server/page/api.js",
    "src/frontends/server/page/app.js",
    "src/frontends/server/page/backend.js",
    "src/frontends/server/page/brackets.js",
    "src/frontends/server/page/certificate.js",
    "src/frontends/server/page/dom.js",
    "src/frontends/server/page/editor.js",
    "src/frontends/server/page/evidence.js",
    "src/frontends/server/page/files.js",
    "src/frontends/server/page/form.js",
    "src/frontends/server/page/picture.js",
    "src/frontends/server/page/planning.js",
    "src/frontends/server/page/plans.js",
    "src/frontends/server/page/policy.js",
    "src/frontends/server/page/strategy.js",
    "src/frontends/server/page/summary.js",
    "src/frontends/server/page/syntax.js",
];

pub fn all() -> Vec<File> {
    let page =
        PAGE.iter().map(|&(path, text)| File::new(path.replace("src/frontends/server/page/", ""), text));
    page.chain(manual::files()).collect()
}

pub fn write(folder: &Path) -> Result<(), Error> {
    for file in all() {
        let path = folder.join(file.path);
        std::fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| std::fs::write(&path, file.bytes))
            .map_err(Error::Io)?;
    }
    Ok(())
}
