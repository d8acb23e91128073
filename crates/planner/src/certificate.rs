//! The planner's answers as parts of a certificate: traps and listings. The validator writes those for plans and policies.

use indexmap::IndexSet;
use khow_base::budget::{Budget, Halt, Stop};
use khow_logic::certificate::{Unwritten, Writer};
use khow_model_checker::{Checker, write_no_plan};
use khow_pddl::Task;
use khow_pddl::task::AtomId;
use khow_plan_validator::{Claim, Declarations, certify};
use khow_symbolic_execution::MOST_CERTIFIED_OUTCOMES;
use rustc_hash::FxBuildHasher;

use crate::Answer;
use crate::analysis::Scope;
use crate::closed::{ClosedSet, Sampled};
use crate::lanes::set_bits;
use crate::listing::{Limits, Listing};
use crate::system::{NodeId, System};
use crate::world::{Luck, Start};

/// Has `write` go on with a certificate, if one is being written. A limit that it reaches ends just the certificate.
pub fn try_writing(
    writer: Option<&mut Writer<'_>>,
    write: impl FnOnce(&mut Writer<'_>) -> Result<(), Halt>,
) -> Result<(), Halt> {
    let Some(writer) = writer.filter(|writer| writer.is_open()) else { return Ok(()) };
    match write(writer) {
        Err(Halt::Stopped(Stop::TooLarge)) => writer.give_up(Unwritten::TooLarge),
        Err(Halt::Stopped(stop)) => writer.give_up(Unwritten::Stopped(stop)),
        written => return written,
    }
    Ok(())
}

fn write_world(system: &System, luck: usize, flips: &[NodeId], out: &mut Declarations<'_, '_>) {
    out.line("world", &[luck], &flips.iter().map(|&node| system.atoms[node]).collect::<Vec<_>>());
}

/// Writes the states of `listing`, and any `beliefs` about them. Returns the name of each operator.
pub fn write_listing<'b>(
    system: &System,
    listing: &Listing,
    beliefs: impl Iterator<Item = &'b Vec<u32>>,
    out: &mut Declarations<'_, '_>,
) -> Vec<String> {
    out.line("track", &[], &system.atoms[1..]);
    out.writer.word("listing").end_line();
    for flips in &listing.states {
        write_world(system, 0, flips, out);
    }
    for belief in beliefs {
        out.writer.word("belief").numbers(belief.iter().copied()).end_line();
    }
    out.writer.word("end").end_line();
    system
        .operators
        .iter()
        .map(|operator| out.labels.actions.get(operator.action.index() as u32).to_owned())
        .collect()
}

/// Beliefs on their way out. Each luck and each world is written when it is first used.
pub struct Trap<'a, 'd, 'w> {
    task: &'a Task,
    system: &'a System,
    out: &'a mut Declarations<'d, 'w>,
    /// Each is a list of actions, choices and branches. The first says nothing.
    lucks: IndexSet<Vec<[i32; 3]>, FxBuildHasher>,
    worlds: IndexSet<(usize, Vec<NodeId>), FxBuildHasher>,
}

impl<'a, 'd, 'w> Trap<'a, 'd, 'w> {
    pub fn new(task: &'a Task, system: &'a System, out: &'a mut Declarations<'d, 'w>) -> Self {
        Self { task, system, out, lucks: [Vec::new()].into_iter().collect(), worlds: IndexSet::default() }
    }

    pub fn is_open(&self) -> bool {
        self.out.writer.is_open()
    }

    pub fn begin(&mut self, has_full_sight: bool) {
        self.out.line("track", &[], &self.system.atoms[1..]);
        self.out.writer.word("trap").word(if has_full_sight { "full" } else { "sensors" }).end_line();
    }

    /// The number of the luck that gives a choice of an operator its `branch`. Choices have the system's numbers.
    pub fn luck(&mut self, branch: impl Fn(usize, u32) -> Option<u32>) -> usize {
        let mut table = Vec::new();
        for (index, operator) in self.system.operators.iter().enumerate() {
            for choice in 0..self.task.actions[operator.action].choices.len() as u32 {
                if let Some(branch) = branch(index, operator.first_choice + choice) {
                    table.push([self.out.action(operator.action), choice as i32, branch as i32]);
                }
            }
        }
        let (number, is_new) = self.lucks.insert_full(table);
        if is_new {
            self.out.writer.word("luck").numbers(self.lucks[number].iter().flatten().copied()).end_line();
        }
        number
    }

    pub fn world(&mut self, luck: usize, flips: Vec<NodeId>) -> usize {
        let (number, is_new) = self.worlds.insert_full((luck, flips));
        if is_new {
            write_world(self.system, luck, &self.worlds[number].1, self.out);
        }
        number
    }

    pub fn belief(&mut self, word: &str, number: Option<usize>, worlds: &[usize]) {
        self.out.writer.word(word).numbers(number).numbers(worlds.iter().copied()).end_line();
    }

    fn sampled(&mut self, sampled: &Sampled, budget: &Budget) -> Result<(), Stop> {
        let system = self.system;
        self.begin(false);
        let table =
            |luck: &Luck| self.luck(|_, choice| Some(luck.branch(choice, system.choices[choice as usize])));
        let lucks: Vec<usize> = sampled.lucks.iter().map(table).collect();
        let mut is_fact = vec![false; system.atoms.len()];
        system.facts.iter().for_each(|&fact| is_fact[fact] = true);

        for (index, rows) in sampled.beliefs.iter().enumerate() {
            budget.spend(rows.len() + 16 * lucks.len())?;
            let mut lanes = vec![Vec::new(); lucks.len()];
            for (node, &row) in NodeId::first(rows.len()).zip(rows) {
                let flipped =
                    sampled.rows[row as usize].iter().map(|&word| if is_fact[node] { !word } else { word });
                set_bits(flipped)
                    .take_while(|&lane| lane < lucks.len())
                    .for_each(|lane| lanes[lane].push(node));
            }
            let mut worlds: Vec<usize> =
                lanes.into_iter().zip(&lucks).map(|(flips, &luck)| self.world(luck, flips)).collect();
            worlds.sort_unstable();
            worlds.dedup();
            if index == 0 {
                self.belief("root", None, &worlds);
            }
            if sampled.is_dead_end[index] {
                self.belief("dead", Some(0), &worlds);
            } else {
                self.belief("belief", Some(1), &worlds);
            }
            if !self.is_open() {
                break;
            }
        }
        Ok(())
    }
}

impl Answer {
    /// Writes the evidence for this answer about `task`.
    pub fn certify(&self, task: &Task, writer: Option<&mut Writer<'_>>, budget: &Budget) -> Result<(), Halt> {
        try_writing(writer, |writer| {
            let mut out = Declarations::new(task, writer, budget)?;
            match self {
                Self::Plan { plan, .. } => certify(task, Claim::Plan(plan), &mut out, budget),
                Self::NoPlan { states, closed } => {
                    Ok(certify_no_plan(task, states, closed, &mut out, budget)?)
                }
            }
        })
    }
}

fn certify_no_plan(
    task: &Task,
    states: &[Vec<AtomId>],
    closed: &ClosedSet,
    out: &mut Declarations<'_, '_>,
    budget: &Budget,
) -> Result<(), Stop> {
    let system = System::new(task, Scope::Goal, budget)?;
    for atoms in states {
        out.line("start", &[], atoms);
    }
    if let ClosedSet::Sampled(sampled) = closed {
        return Trap::new(task, &system, out).sampled(sampled, budget);
    }

    // The exact method keeps nothing, as it mostly runs where no certificate is wanted.
    let starts =
        states.iter().map(|atoms| Start { atoms: atoms.clone(), luck: Luck::Always(0) }.world(&system).flips);
    let limits = Limits {
        states: out.writer.room(),
        transitions: out.writer.room(),
        outcomes: MOST_CERTIFIED_OUTCOMES,
    };
    let listing = Listing::new(&system, starts, limits, budget)?.ok_or(Stop::TooLarge)?;
    let (model, start, goal) = listing.puzzle(&system, budget)?;
    let names = write_listing(&system, &listing, [].into_iter(), out);
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let family = Checker::new(&model, budget, usize::MAX).no_plan_evidence(start, goal, out.writer.room())?;
    write_no_plan(family.as_ref(), &names, out.writer);
    Ok(())
}
