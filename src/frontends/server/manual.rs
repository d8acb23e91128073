//! The docs as pages under `manual/`. Each command that they show links to the playground, and so does each file of its menu.

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd, html};

use super::file::File;
use super::links::{Session, example_link};
use crate::frontends::playground::examples::{self, embedded};

const OPEN: &str = "Open in the playground";

/// In the order of the table of contents.
const CHAPTERS: &[(&str, &str)] = embedded![
    "README.md",
    "docs/install.md",
    "docs/tutorial.md",
    "docs/logics.md",
    "docs/planning.md",
    "docs/certificates.md",
    "docs/syntax.md",
    "docs/models.md",
    "docs/command-line.md",
    "docs/playground.md",
    "docs/python.md",
    "docs/unified-planning.md",
    "docs/correctness.md",
    "docs/formats.md",
    "docs/paper.md",
    "docs/performance.md",
    "docs/architecture.md",
    "docs/extending.md",
    "formal/README.md",
    "CONTRIBUTING.md",
    "CHANGELOG.md",
];

/// The files other than examples that the chapters link to. Each is shown as it is.
const TEXTS: &[(&str, &str)] = embedded![
    "docs/answer.schema.json",
    "formal/theories/Semantics.v",
    "formal/theories/Theorems.v",
    "CITATION.cff",
    "LICENSE-MIT",
    "LICENSE-APACHE",
    "THIRD-PARTY-NOTICES"
];

pub fn files() -> Vec<File> {
    let contents: Vec<(String, &str)> =
        CHAPTERS.iter().map(|&(path, text)| (page_name(path), title(text))).collect();
    let page = |path: &str, title: &str, body: String| {
        let name = page_name(path);
        File::new(format!("manual/{name}"), framed(&name, title, &contents, &body))
    };
    let chapters = CHAPTERS.iter().map(|&(path, text)| page(path, title(text), rendered(text)));
    let texts = TEXTS.iter().chain(examples::FILES).map(|&(path, text)| {
        let link = example_link(text).map(|input| playground_link(&input, OPEN)).unwrap_or_default();
        page(path, path, format!("<h1>{path}</h1>\n<pre>{link}{}</pre>", escaped(text)))
    });
    let others = [
        File::new("manual/manual.css".to_owned(), include_str!("page/manual.css")),
        File::new("manual/playground.png".to_owned(), include_bytes!("../../../docs/playground.png")),
        File::new("manual/cactus-qs5.svg".to_owned(), include_str!("../../../docs/cactus-qs5.svg")),
    ];
    chapters.chain(texts).chain(others).collect()
}

/// The file name of the page for `path`. All pages are in one folder, so that is also its link. `path` may be relative to any folder of the repository.
fn page_name(path: &str) -> String {
    match path.rsplit('/').next().unwrap_or(path) {
        _ if path.ends_with("formal/README.md") => "formal.html".to_owned(),
        "README.md" => "index.html".to_owned(),
        picture if picture.ends_with(".png") || picture.ends_with(".svg") => picture.to_owned(),
        name => format!("{}.html", name.trim_end_matches(".md").replace('.', "-").to_lowercase()),
    }
}

fn title(chapter: &str) -> &str {
    chapter.lines().next().unwrap_or_default().trim_start_matches("# ")
}

fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    html::push_html(&mut escaped, [Event::Text(text.into())].into_iter());
    escaped
}

fn framed(name: &str, title: &str, contents: &[(String, &str)], body: &str) -> String {
    let entry = |(page, title): &(String, &str)| {
        let current = if page == name { " aria-current=\"page\"" } else { "" };
        format!(
            "<a href=\"{page}\"{current}>{}</a>\n",
            if page == "index.html" { "Overview".to_owned() } else { escaped(title) }
        )
    };
    include_str!("page/manual.html")
        .replace("{title}", &escaped(title))
        .replace("{contents}", &contents.iter().map(entry).collect::<String>())
        .replace("{body}", body)
}

/// The anchor that GitHub gives a heading, so that links work in both places.
fn anchor(heading: &str) -> String {
    heading
        .to_lowercase()
        .replace(' ', "-")
        .replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', "")
}

fn relinked(link: &str) -> String {
    let (path, fragment) = link.split_at(link.find('#').unwrap_or(link.len()));
    if path.is_empty() || path.contains("://") { link.to_owned() } else { page_name(path) + fragment }
}

/// The text of the events up to the end of the element that they are in.
fn text_until(events: &[Event<'_>], is_end: impl Fn(&TagEnd) -> bool) -> String {
    let within = events.iter().take_while(|event| !matches!(event, Event::End(end) if is_end(end)));
    within
        .filter_map(
            |event| if let Event::Text(text) | Event::Code(text) = event { Some(&**text) } else { None },
        )
        .collect()
}

fn rendered(chapter: &str) -> String {
    let events: Vec<Event<'_>> = Parser::new_ext(chapter, Options::ENABLE_TABLES).collect();
    let mut session = Session::default();
    let mut is_in_console = false;
    let adapted = events.iter().enumerate().map(|(index, event)| match event.clone() {
        Event::Start(Tag::Heading { level, classes, attrs, .. }) => {
            let id = anchor(&text_until(&events[index..], |end| matches!(end, TagEnd::Heading(_))));
            Event::Start(Tag::Heading { level, id: Some(id.into()), classes, attrs })
        }
        Event::Start(Tag::Link { link_type, dest_url, title, id }) => {
            Event::Start(Tag::Link { link_type, dest_url: relinked(&dest_url).into(), title, id })
        }
        Event::Start(Tag::Image { link_type, dest_url, title, id }) => {
            Event::Start(Tag::Image { link_type, dest_url: relinked(&dest_url).into(), title, id })
        }
        Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(ref language))) => {
            is_in_console = &**language == "console";
            event.clone()
        }
        Event::End(TagEnd::CodeBlock) => {
            is_in_console = false;
            event.clone()
        }
        Event::Text(lines) if is_in_console => {
            Event::Html(lines.lines().map(|line| console_line(line, &mut session)).collect::<String>().into())
        }
        other => other,
    });
    let mut body = String::new();
    html::push_html(&mut body, adapted);
    body
}

fn playground_link(input: &str, label: &str) -> String {
    format!("<a class=\"try\" href=\"../index.html#{}\">{label}</a>", escaped(input))
}

fn console_line(line: &str, session: &mut Session) -> String {
    let Some(command) = line.strip_prefix("$ ") else { return escaped(line) + "\n" };
    // The playground does not do quite what these do.
    let differs = ["khow verify", "khow fmt", "khow export", "khow sat --jobs"]
        .iter()
        .any(|start| command.starts_with(start));
    let label = if differs { "Open its input in the playground" } else { OPEN };
    let link = session.link(command).map(|input| playground_link(&input, label));
    format!("<span class=\"command\">{}<kbd>{}</kbd></span>", link.unwrap_or_default(), escaped(command))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    fn pages() -> BTreeMap<String, String> {
        let page = |file: File| {
            (file.path.replace("manual/", ""), String::from_utf8_lossy(&file.bytes).into_owned())
        };
        files().into_iter().map(page).collect()
    }

    #[test]
    fn every_doc_and_example_has_a_page_of_its_own() {
        let pages = pages();
        assert_eq!(pages.len(), files().len());
        for folder in ["docs", "examples"] {
            for entry in std::fs::read_dir(format!("{}/{folder}", env!("CARGO_MANIFEST_DIR"))).unwrap() {
                let name = entry.unwrap().file_name().into_string().unwrap();
                assert!(pages.contains_key(&page_name(&name)), "{name}");
            }
        }
    }

    #[test]
    fn every_link_leads_somewhere() {
        let pages = pages();
        for (name, text) in pages.iter().filter(|(name, _)| name.ends_with(".html")) {
            let links =
                ["<a href=\"", "<img src=\""].into_iter().flat_map(|opening| text.split(opening).skip(1));
            for link in links
                .filter_map(|rest| rest.split('"').next())
                .filter(|link| !link.contains("://") && !link.starts_with("../"))
            {
                let (page, anchor) = link.split_once('#').unwrap_or((link, ""));
                let target = pages.get(if page.is_empty() { name.as_str() } else { page });
                assert!(
                    target.is_some_and(
                        |target| anchor.is_empty() || target.contains(&format!("id=\"{anchor}\""))
                    ),
                    "{link} in {name}"
                );
            }
        }
    }

    #[test]
    fn every_command_opens_in_the_playground() {
        let pages = pages();
        let commands: Vec<&str> =
            pages.values().flat_map(|text| text.split("<span class=\"command\">").skip(1)).collect();
        assert!(commands.len() > 40);
        for command in commands {
            assert!(command.starts_with("<a class=\"try\""), "{}", command.lines().next().unwrap());
        }
    }
}
