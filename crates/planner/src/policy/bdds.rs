//! Sets of states as binary decision diagrams (BDDs), over the atoms that may ever be uncertain.
//!
//! Each such atom has a BDD variable, and next to it a primed one for its value after an action. The last variables
//! are *coins*, which encode the branches of choices. Every operation here obeys the budget.

use std::cell::Cell;

use biodivine_lib_bdd::{Bdd, BddVariable, BddVariableSet, op_function};
use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::task::{AtomId, Constraint, Node};

use crate::shared::compiled_task::{BranchSetId, CompiledTask, Operator, VarId};

/// The BDD library numbers its variables in 16 bits.
const MOST_VARIABLES: usize = 65_000;

/// A connective in the form that the library takes, where `None` is an operand that is not constant.
type Connective = fn(Option<bool>, Option<bool>) -> Option<bool>;

pub struct Bdds<'a> {
    variables: BddVariableSet,
    /// The variable of each *leaf*. The leaves are the task's atoms, followed by the auxiliary variables of its
    /// constraints.
    of_leaf: Vec<Option<BddVariable>>,
    /// For each BDD variable: the atom that it stands for, if the compiled task has that atom.
    atoms: Vec<Option<VarId>>,
    compiled: &'a CompiledTask,
    budget: &'a Budget,
}

fn leaf(task: &Task, node: Node) -> usize {
    match node {
        Node::Atom(atom) => atom.index(),
        Node::Branch(branch) => task.initial.len() + branch as usize,
        Node::True | Node::And => unreachable!("{node:?} is no leaf"),
    }
}

/// The static variable order: the leaves that may be uncertain, breadth first along constraints and effects, so that
/// related ones are near each other.
fn order(
    task: &Task,
    compiled: &CompiledTask,
    is_sensing: bool,
    budget: &Budget,
) -> Result<Vec<usize>, Stop> {
    // Each constraint and each effect is a link. Once one of its causes is uncertain, so are its results.
    let mut causes: Lists<usize> = Lists::default();
    let mut results: Lists<usize> = Lists::default();
    let mut seeds: Vec<usize> =
        (0..task.initial.len()).filter(|&atom| task.initial[AtomId::new(atom)].is_none()).collect();
    for constraint in &task.constraints {
        let leaves = task.conditions.leaves_of(constraint.parts().iter().copied());
        budget.spend(8 + leaves.len())?;
        let link = results.push(leaves.into_iter().map(|node| leaf(task, node)));
        causes.push(results[link].iter().copied());
        seeds.extend(&results[link]);
    }
    let atom = |lit: Lit| compiled.atoms[VarId::of(lit)].index();
    for operator in compiled.operators.iter().filter(|_| is_sensing) {
        let under_gates = operator.gates.iter().flat_map(|&gate| &compiled.parts[gate]);
        for effect in &operator.effects {
            let has_gate = effect.condition.iter().any(|&lit| compiled.is_gate(lit));
            let read = effect.condition.iter().chain(under_gates.clone().take_while(|_| has_gate));
            let link = causes.push(read.copied().filter(|&lit| !compiled.is_gate(lit)).map(atom));
            budget.spend(4 + causes[link].len())?;
            results.push(effect.literals().map(atom));
            if effect.branch_set != BranchSetId::EMPTY {
                seeds.extend(&results[link]);
            }
        }
    }

    let count = seeds.iter().fold(task.initial.len(), |count, &seed| count.max(seed + 1));
    let links = causes.inverted(count, |leaf| leaf);
    let mut is_placed = vec![false; count];
    let mut is_followed = vec![false; results.len()];
    let mut order = Vec::new();
    let mut next = 0;
    for seed in seeds {
        if !std::mem::replace(&mut is_placed[seed], true) {
            order.push(seed);
        }
        while let Some(&cause) = order.get(next) {
            next += 1;
            for &link in &links[cause] {
                if !std::mem::replace(&mut is_followed[link as usize], true) {
                    let new = results[link as usize].iter();
                    order.extend(new.filter(|&&result| !std::mem::replace(&mut is_placed[result], true)));
                }
            }
        }
    }
    Ok(order)
}

/// Folds `parts` as a balanced tree, since a long chain built one part at a time would take quadratic time.
fn balanced<T>(mut parts: Vec<T>, join: impl Fn(T, T) -> Result<T, Stop>) -> Result<Option<T>, Stop> {
    while parts.len() > 1 {
        let mut rest = std::mem::take(&mut parts).into_iter();
        while let Some(one) = rest.next() {
            parts.push(match rest.next() {
                Some(other) => join(one, other)?,
                None => one,
            });
        }
    }
    Ok(parts.pop())
}

fn top(set: &Bdd) -> BddVariable {
    set.var_of(set.root_pointer())
}

impl<'a> Bdds<'a> {
    pub fn new(
        task: &Task,
        compiled: &'a CompiledTask,
        is_sensing: bool,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let order = order(task, compiled, is_sensing, budget)?;
        let coins = |operator: &Operator| task.actions[operator.action].choices.iter().sum::<u32>() as usize;
        let coins = compiled.operators.iter().filter(|_| is_sensing).map(coins).max().unwrap_or(0);
        if 2 * order.len() + coins > MOST_VARIABLES {
            return Err(Stop::TooLarge);
        }

        let mut of_leaf =
            vec![None; order.iter().fold(task.initial.len(), |count, &leaf| count.max(leaf + 1))];
        let mut atoms = Vec::new();
        for leaf in order {
            of_leaf[leaf] = Some(BddVariable::from_index(atoms.len()));
            atoms.extend([
                (leaf < task.initial.len()).then(|| compiled.var_of(AtomId::new(leaf))).flatten(),
                None,
            ]);
        }
        let variables = BddVariableSet::new_anonymous((atoms.len() + coins) as u16);
        Ok(Self { variables, of_leaf, atoms, compiled, budget })
    }

    /// The variable of an atom that may be uncertain.
    pub fn variable(&self, atom: VarId) -> BddVariable {
        self.of_leaf[self.compiled.atoms[atom].index()].expect("only atoms with a variable become uncertain")
    }

    pub fn primed(&self, atom: VarId) -> BddVariable {
        BddVariable::from_index(self.variable(atom).to_index() + 1)
    }

    pub fn coin(&self, number: usize) -> BddVariable {
        BddVariable::from_index(self.atoms.len() + number)
    }

    pub fn atom(&self, variable: BddVariable) -> Option<VarId> {
        self.atoms.get(variable.to_index()).copied().flatten()
    }

    pub fn constant(&self, value: bool) -> Bdd {
        if value { self.variables.mk_true() } else { self.variables.mk_false() }
    }

    pub fn literal(&self, variable: BddVariable, value: bool) -> Bdd {
        self.variables.mk_literal(variable, value)
    }

    /// `connective`, made to give up once the budget is spent: the library has no other way to be stopped.
    fn watched(
        &self,
        connective: Connective,
        stop: &Cell<Option<Stop>>,
    ) -> impl Fn(Option<bool>, Option<bool>) -> Option<bool> {
        move |left, right| {
            stop.set(stop.get().or_else(|| self.budget.spend(1).err()));
            if stop.get().is_some() { Some(false) } else { connective(left, right) }
        }
    }

    pub fn apply(&self, left: &Bdd, connective: Connective, right: &Bdd) -> Result<Bdd, Stop> {
        let stop = Cell::new(None);
        let result = Bdd::binary_op(left, right, self.watched(connective, &stop));
        stop.get().map_or(Ok(result), Err)
    }

    pub fn and(&self, left: &Bdd, right: &Bdd) -> Result<Bdd, Stop> {
        self.apply(left, op_function::and, right)
    }

    /// The relational product: the conjunction, with the `hidden` variables quantified existentially.
    pub fn and_hiding(
        &self,
        left: &Bdd,
        right: &Bdd,
        hidden: impl Fn(BddVariable) -> bool,
    ) -> Result<Bdd, Stop> {
        let stop = Cell::new(None);
        let [and, or] = [op_function::and, op_function::or].map(|connective| self.watched(connective, &stop));
        let result = Bdd::binary_op_nested(left, right, hidden, and, or);
        stop.get().map_or(Ok(result), Err)
    }

    pub fn hiding(&self, set: &Bdd, hidden: impl Fn(BddVariable) -> bool) -> Result<Bdd, Stop> {
        self.and_hiding(set, &self.constant(true), hidden)
    }

    pub fn is_subset(&self, part: &Bdd, whole: &Bdd) -> Result<bool, Stop> {
        let stop = Cell::new(None);
        // With a limit of one node, the operation stops as soon as the difference is known not to be empty.
        let rest = Bdd::binary_op_with_limit(1, part, whole, self.watched(op_function::and_not, &stop));
        stop.get().map_or(Ok(rest.is_some_and(|rest| rest.is_false())), Err)
    }

    pub fn all(&self, mut parts: Vec<Bdd>) -> Result<Bdd, Stop> {
        parts.sort_by_key(top);
        Ok(balanced(parts, |one, other| self.and(&one, &other))?.unwrap_or_else(|| self.constant(true)))
    }

    fn exactly_one(&self, mut members: Vec<Bdd>) -> Result<Bdd, Stop> {
        members.sort_by_key(top);
        // Each part has the states with none of its members, and those with one.
        let join = |left: [Bdd; 2], right: [Bdd; 2]| {
            let one = self.apply(
                &self.and(&left[0], &right[1])?,
                op_function::or,
                &self.and(&left[1], &right[0])?,
            )?;
            Ok([self.and(&left[0], &right[0])?, one])
        };
        let counts = balanced(members.into_iter().map(|member| [member.not(), member]).collect(), join)?;
        Ok(counts.map_or_else(|| self.constant(false), |[_, one]| one))
    }

    /// The valuations that the initial states give to the uncertain atoms of the compiled task.
    pub fn initial_states(&self, task: &Task) -> Result<Bdd, Stop> {
        let conditions = &task.conditions;
        let roots: Vec<Lit> = task.constraints.iter().flat_map(Constraint::parts).copied().collect();
        let is_wanted = conditions.cone(&roots);

        let mut sets: Vec<Option<Bdd>> = vec![None; conditions.count()];
        let sets_of = |sets: &[Option<Bdd>], lits: &[Lit]| -> Vec<Bdd> {
            let signed = |lit: &Lit| {
                sets[lit.var()].as_ref().map(|set| if lit.is_negative() { set.not() } else { set.clone() })
            };
            lits.iter().map(|lit| signed(lit).expect("a gate comes after its parts")).collect()
        };
        for lit in (0..is_wanted.len()).filter(|&node| is_wanted[node]).map(Lit::positive) {
            sets[lit.var()] = Some(match conditions.node(lit) {
                Node::True | Node::And => self.all(sets_of(&sets, conditions.parts(lit)))?,
                node => {
                    self.literal(self.of_leaf[leaf(task, node)].expect("constraints give the order"), true)
                }
            });
        }

        let constraints = task.constraints.iter().map(|own| self.exactly_one(sets_of(&sets, own.parts())));
        let all = self.all(constraints.collect::<Result<_, _>>()?)?;
        self.hiding(&all, |variable| self.atom(variable).is_none())
    }

    /// The backbone of `set`: the literals that all its members share. The library's own way to find them is
    /// quadratic.
    pub fn backbone(&self, set: &Bdd) -> Vec<(BddVariable, bool)> {
        let count = usize::from(set.num_vars());
        // For each variable: the values with which a path can go on, and the furthest variable that a path skips to
        // from just before it.
        let mut values = vec![[false; 2]; count];
        let mut jumps = vec![0; count + 1];
        jumps[0] = top(set).to_index();
        for node in set.pointers().skip(2) {
            let variable = set.var_of(node).to_index();
            for (value, next) in [set.low_link_of(node), set.high_link_of(node)].into_iter().enumerate() {
                if !next.is_zero() {
                    values[variable][value] = true;
                    jumps[variable + 1] = jumps[variable + 1].max(set.var_of(next).to_index());
                }
            }
        }

        let mut backbone = Vec::new();
        let mut jumped_to = 0;
        for (variable, [can_fail, can_hold]) in values.into_iter().enumerate() {
            jumped_to = jumps[variable].max(jumped_to);
            if jumped_to <= variable && can_fail != can_hold {
                backbone.push((BddVariable::from_index(variable), can_hold));
            }
        }
        backbone
    }
}
