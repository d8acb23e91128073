//! Each `console` block of the docs is run, and must print what it shows.
//! `KHOW_UPDATE_DOCS=1` rewrites the shown output instead.

use std::path::Path;

use crate::shell::Shell;

/// `page` with the output of each `$` command as it is today.
fn refreshed(page: &str, commands: &mut usize) -> String {
    let shell = Shell::new();
    let mut text = String::new();
    let mut in_console = false;
    for line in page.split_inclusive('\n') {
        if line.starts_with("```") || !in_console {
            in_console = line == "```console\n";
            text.push_str(line);
        } else if let Some(command) = line.strip_prefix("$ ") {
            text.extend([line, &shell.run(&format!("exec 2>&1; {command}")).out]);
            *commands += 1;
        }
    }
    text
}

#[test]
fn the_docs_show_what_the_commands_print() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut commands = 0;
    let pages = root
        .join("docs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    for path in pages.chain([root.join("README.md")]) {
        let page = std::fs::read_to_string(&path).unwrap();
        let fresh = refreshed(&page, &mut commands);
        if std::env::var_os("KHOW_UPDATE_DOCS").is_some() {
            std::fs::write(&path, fresh).unwrap();
        } else {
            assert!(fresh == page, "{} is out of date; it should read:\n{fresh}", path.display());
        }
    }
    assert!(commands > 15);
}

#[test]
fn the_examples_of_the_help_do_what_they_say() {
    let shell = Shell::new();
    let mut examples = 0;
    for command in ["", "sat", "valid", "check", "plan", "verify", "fmt", "export"] {
        let help = shell.run(&format!("khow {command} --help")).out;
        // Two spaces set off a comment.
        let lines = help.lines().filter(|line| line.starts_with("  khow ") && !line.contains("serve"));
        for example in lines.filter_map(|line| line.trim_start().split("  ").next()) {
            let ran = shell.run(example);
            assert!(
                ran.status == 0 && ran.err.is_empty() && ran.verdict().0 != "FALSE",
                "{example}: {ran:?}"
            );
            examples += 1;
        }
    }
    assert!(examples > 15);
}
