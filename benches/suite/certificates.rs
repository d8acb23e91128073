//! What it costs to write and to check the certificates of `check` and `plan`, beside the plain run.

use khow_testkit::families;

use crate::measure::{KHOW, median, scratch, scratch_with};
use crate::sections::{heading, time};

/// A run of fewer seconds is mostly process start-up, so it gets no row.
const SHORTEST_SHOWN: f64 = 0.1;
/// The target times, as multiples of the plain run's.
const MOST_FOR_WRITING: f64 = 2.0;
const MOST_FOR_CHECKING: f64 = 3.0;

#[derive(Default)]
pub struct Table {
    settled: usize,
    declined: Vec<String>,
    /// For each row, the ratios for writing and for checking.
    ratios: Vec<(String, [f64; 2])>,
}

impl Table {
    pub fn begin() -> Self {
        let columns =
            ["problem", "verdict", "plain", "with `--proof`", "over plain", "`verify`", "over plain", "size"];
        heading("Certificates of check and plan", &columns);
        Self::default()
    }

    /// Adds a row. `ask` has the arguments that give a verdict within `cap` seconds, and `verify` those that
    /// check its certificate.
    pub fn add(&mut self, title: &str, ask: &[&str], verify: &[&str], cap: f64) {
        let plain = median(&[&[KHOW], ask].concat(), cap);
        if matches!(plain.verdict(), "" | "UNKNOWN") {
            return;
        }
        self.settled += 1;

        let proof = scratch(&format!("certificate-{}", std::process::id()));
        _ = std::fs::remove_file(&proof);
        let writing = median(&[&[KHOW], ask, &["--proof", &proof]].concat(), 20.0 * cap);
        let Ok(file) = std::fs::metadata(&proof) else { return self.declined.push(title.to_owned()) };
        let checking = median(&[&[KHOW, "verify", "--json", "--proof", &proof], verify].concat(), 20.0 * cap);
        assert!(
            checking.output.contains(&format!("\"certifies\":\"{}\"", plain.verdict())),
            "{title}: {}",
            checking.output
        );

        if plain.seconds > SHORTEST_SHOWN {
            let ratios = [&writing, &checking].map(|run| run.seconds / plain.seconds);
            let [plain_time, writing, checking] = [&plain, &writing, &checking].map(|run| time(run.seconds));
            let size = file.len() as f64 / 1e6;
            println!(
                "| {title} | {} | {plain_time} | {writing} | {:.2}× | {checking} | {:.2}× | {size:.2} MB |",
                plain.verdict(),
                ratios[0],
                ratios[1]
            );
            self.ratios.push((title.to_owned(), ratios));
        }
    }

    pub fn add_problem(&mut self, title: &str, [domain, problem]: [&str; 2], flags: &[&str], cap: f64) {
        self.add(
            title,
            &[&["plan", domain, problem], flags].concat(),
            &[&[problem, "--domain", domain], flags].concat(),
            cap,
        );
    }

    pub fn end(self) {
        println!(
            "\nSettled: {}; over {SHORTEST_SHOWN} s: {}; without a certificate: {:?}",
            self.settled,
            self.ratios.len(),
            self.declined
        );
        for (index, (work, most)) in
            [("Writing", MOST_FOR_WRITING), ("Checking", MOST_FOR_CHECKING)].into_iter().enumerate()
        {
            let mut ratios: Vec<(f64, &str)> =
                self.ratios.iter().map(|(title, own)| (own[index], &**title)).collect();
            ratios.sort_by(|one, other| one.0.total_cmp(&other.0));
            let over: Vec<String> = ratios
                .iter()
                .filter(|row| row.0 > most)
                .map(|(ratio, title)| format!("{title} {ratio:.1}×"))
                .collect();
            if let Some((median, _)) = ratios.get(ratios.len() / 2) {
                println!("{work}: median {median:.2}×; over {most}×: {over:?}");
            }
        }
    }
}

pub fn generated() {
    let mut table = Table::begin();
    for (family, size) in
        [("cerny", 200), ("grid", 100), ("primes", 7), ("corridor", 1_000_000), ("hills", 100_000)]
    {
        let puzzle = families::puzzle(family, size, 1).expect("a known family");
        let model = scratch_with("puzzle.json", &puzzle.model);
        table.add(
            &format!("{family} {size}"),
            &["check", &model, "-e", puzzle.query],
            &["--in", &model, "-e", puzzle.query],
            60.0,
        );
    }
    for (name, size) in
        [("line", 100_000), ("symptoms", 400), ("feeder", 20), ("symmetric", 16), ("sorter", 16)]
    {
        let family = families::conformant(name, size).expect("a known family");
        let files =
            [scratch_with("domain.pddl", &family.domain), scratch_with("problem.pddl", &family.problem)];
        table.add_problem(&format!("{name} {size}"), [&files[0], &files[1]], &[], 60.0);
    }
    table.end();
}
