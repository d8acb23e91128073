//! Sets of states as binary decision diagrams, over the atoms that may ever be uncertain.
//!
//! Each such atom has a variable, and the next one for its value after an action. The last variables are coins for choices.

use std::cell::Cell;

use biodivine_lib_bdd::{Bdd, BddVariable, BddVariableSet, op_function};
use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::task::{AtomId, Constraint, Node};

use crate::system::{NodeId, Operator, System};

/// The library numbers them in 16 bits.
const MOST_VARIABLES: usize = 65_000;

/// A connective, on operands that may not be constant.
type Connective = fn(Option<bool>, Option<bool>) -> Option<bool>;

pub struct Diagrams<'a> {
    variables: BddVariableSet,
    /// By leaf, which is an atom of the task or, after those, a branch of its constraints.
    of_leaf: Vec<Option<BddVariable>>,
    /// By variable: the atom's node, if the system has it.
    nodes: Vec<Option<NodeId>>,
    system: &'a System,
    budget: &'a Budget,
}

fn leaf(task: &Task, node: Node) -> usize {
    match node {
        Node::Atom(atom) => atom.index(),
        Node::Branch(branch) => task.initial.len() + branch as usize,
        Node::True | Node::And => unreachable!("{node:?} is no leaf"),
    }
}

/// The leaves that may be uncertain, breadth first along constraints and effects, so that related ones are near each other.
fn order(task: &Task, system: &System, is_sensing: bool, budget: &Budget) -> Result<Vec<usize>, Stop> {
    // Once one of a link's causes is uncertain, so are its results.
    let (mut causes, mut results): (Lists<usize>, Lists<usize>) = Default::default();
    let mut seeds: Vec<usize> =
        (0..task.initial.len()).filter(|&atom| task.initial[AtomId::new(atom)].is_none()).collect();
    for constraint in &task.constraints {
        let leaves = task.conditions.leaves_of(constraint.parts().iter().copied());
        budget.spend(8 + leaves.len())?;
        let link = results.push(leaves.into_iter().map(|node| leaf(task, node)));
        causes.push(results[link].iter().copied());
        seeds.extend(&results[link]);
    }
    let atom = |lit: Lit| system.atoms[lit.var()].index();
    for operator in system.operators.iter().filter(|_| is_sensing) {
        let under_gates = operator.gates.iter().flat_map(|&gate| &system.parts[gate.index()]);
        for effect in &operator.effects {
            let has_gate = effect.condition.iter().any(|&lit| system.is_gate(lit));
            let read = effect.condition.iter().chain(under_gates.clone().take_while(|_| has_gate));
            let link = causes.push(read.copied().filter(|&lit| !system.is_gate(lit)).map(atom));
            budget.spend(4 + causes[link].len())?;
            results.push(effect.literals().map(atom));
            seeds.extend(results[link].iter().filter(|_| effect.chance != 0));
        }
    }

    let count = seeds.iter().fold(task.initial.len(), |count, &seed| count.max(seed + 1));
    let links = causes.inverted(count, |leaf| leaf);
    let (mut is_placed, mut is_followed) = (vec![false; count], vec![false; results.len()]);
    let (mut order, mut next) = (Vec::new(), 0);
    for seed in seeds {
        order.extend((!std::mem::replace(&mut is_placed[seed], true)).then_some(seed));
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

/// Joins neighbours, round after round, so that no long chain is built a link at a time.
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

impl<'a> Diagrams<'a> {
    pub fn new(task: &Task, system: &'a System, is_sensing: bool, budget: &'a Budget) -> Result<Self, Stop> {
        let order = order(task, system, is_sensing, budget)?;
        let coins = |operator: &Operator| task.actions[operator.action].choices.iter().sum::<u32>() as usize;
        let coins = system.operators.iter().filter(|_| is_sensing).map(coins).max().unwrap_or(0);
        if 2 * order.len() + coins > MOST_VARIABLES {
            return Err(Stop::TooLarge);
        }

        let mut of_leaf =
            vec![None; order.iter().fold(task.initial.len(), |count, &leaf| count.max(leaf + 1))];
        let mut nodes = Vec::new();
        for leaf in order {
            of_leaf[leaf] = Some(BddVariable::from_index(nodes.len()));
            nodes.extend([
                (leaf < task.initial.len()).then(|| system.node_of(AtomId::new(leaf))).flatten(),
                None,
            ]);
        }
        let variables = BddVariableSet::new_anonymous((nodes.len() + coins) as u16);
        Ok(Self { variables, of_leaf, nodes, system, budget })
    }

    /// The variable of an atom that may be uncertain.
    pub fn variable(&self, atom: NodeId) -> BddVariable {
        self.of_leaf[self.system.atoms[atom].index()].expect("only atoms with a variable become uncertain")
    }

    pub fn primed(&self, atom: NodeId) -> BddVariable {
        BddVariable::from_index(self.variable(atom).to_index() + 1)
    }

    pub fn coin(&self, number: usize) -> BddVariable {
        BddVariable::from_index(self.nodes.len() + number)
    }

    pub fn node(&self, variable: BddVariable) -> Option<NodeId> {
        self.nodes.get(variable.to_index()).copied().flatten()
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

    /// The conjunction, without the variables that are `hidden`.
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
        // The first node of the difference passes this limit.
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

    /// The values that initial states give to the system's uncertain atoms.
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
        self.hiding(&all, |variable| self.node(variable).is_none())
    }

    /// The values that all members of `set` agree on. The library's own way to find them is quadratic.
    pub fn agreed(&self, set: &Bdd) -> Vec<(BddVariable, bool)> {
        let count = usize::from(set.num_vars());
        // By variable: the values that it is tested for, and the furthest variable that a path jumps to from just before it.
        let (mut values, mut jumps) = (vec![[false; 2]; count], vec![0; count + 1]);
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

        let (mut agreed, mut jumped_to) = (Vec::new(), 0);
        for (variable, [can_fail, can_hold]) in values.into_iter().enumerate() {
            jumped_to = jumps[variable].max(jumped_to);
            if jumped_to <= variable && can_fail != can_hold {
                agreed.push((BddVariable::from_index(variable), can_hold));
            }
        }
        agreed
    }
}
