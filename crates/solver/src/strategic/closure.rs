//! The closure of the statements: the signed subformulas that a tableau branch may contain, and the agents that each
//! involves.

use khow_base::budget::{Budget, Stop};
use khow_logic::modality::Local;
use khow_logic::terms::{Lit, Term, Terms};

use crate::lit_set::LitSet;
use crate::tseitin::for_each_part;

/// A set of agents, as a mask of their indices modulo 64. With more agents it over-approximates.
pub type Agents = u64;

pub fn singleton(agent: u32) -> Agents {
    1 << (agent % 64)
}

pub struct Closure {
    /// The literals that a branch may contain, operands first.
    pub literals: Vec<Lit>,
    pub occurs: LitSet,
    /// The literals that a world other than the first may contain.
    pub inner: LitSet,
    /// For each literal, the agents whose modal literals it may bring into the same world.
    reach: Vec<Agents>,
    /// For each term, whether it has a rigid subterm other than the constant, counting itself.
    has_rigid: Vec<bool>,
    /// The literals that are true where all atoms are false, whatever the modalities are.
    true_by_default: LitSet,
    /// For each term, how many others have it as an operand.
    uses: Vec<u32>,
}

/// `K_i f`, for the term `Kh_i f`.
pub fn known(terms: &Terms, ability: Lit) -> Lit {
    let Term::Local(Local::How(agent), body) = terms.get(ability) else {
        unreachable!("the term is a unary Kh")
    };
    terms.find_local(Local::That(agent), body).expect("the survey has made it")
}

/// What the modal literal `lit` asks of some or all worlds.
pub fn body(terms: &Terms, lit: Lit) -> Option<Lit> {
    let body = match terms.get(lit) {
        Term::Local(Local::That(_), body) => body,
        Term::Local(Local::How(_), _) => known(terms, lit),
        Term::Knows(modality) => !modality.pre,
        Term::True | Term::Atom(_) | Term::And(_) | Term::Iff(..) => return None,
    };
    Some(body.negated_if(lit.is_negative()))
}

impl Closure {
    /// It adds `K_i f` to `terms` for each `Kh_i f`. Every rigid modality must be an `A` or an `E`.
    pub fn new(terms: &mut Terms, statements: &[Lit], budget: &Budget) -> Result<Self, Stop> {
        for var in 0..terms.count() {
            if let Term::Local(Local::How(agent), body) = terms.get(Lit::positive(var)) {
                terms.local(Local::That(agent), body);
            }
        }

        let occurs = reachable(terms, statements.to_vec(), budget)?;
        let all = (0..terms.count()).flat_map(|var| [Lit::positive(var), !Lit::positive(var)]);
        let literals: Vec<Lit> = all.clone().filter(|&lit| occurs.contains(lit)).collect();
        let modal = literals.iter().copied().filter(|&lit| body(terms, lit).is_some()).collect();

        let mut closure = Self {
            inner: reachable(terms, modal, budget)?,
            literals,
            occurs,
            reach: Vec::new(),
            has_rigid: Vec::new(),
            true_by_default: LitSet::default(),
            uses: vec![0; terms.count()],
        };

        for lit in all {
            closure.reach.push(closure.reach_from_parts(terms, lit));
            if closure.default_from_parts(terms, lit) {
                closure.true_by_default.insert(lit);
            }
            if !lit.is_negative() {
                terms.operands(lit).iter().for_each(|part| closure.uses[part.var()] += 1);
                let is_within = terms.operands(lit).iter().any(|part| closure.has_rigid[part.var()]);
                closure.has_rigid.push(is_within || terms.is_rigid(lit) && lit != Lit::TRUE);
            }
        }
        Ok(closure)
    }

    fn reach_from_parts(&self, terms: &Terms, lit: Lit) -> Agents {
        match (terms.get(lit), lit.is_negative()) {
            (Term::Local(Local::That(agent), body), false) => singleton(agent) | self.reach(body),
            (Term::Local(Local::How(agent), _), false) => singleton(agent),
            // The operand is false in another world of the class, but the class shares this agent's literals, so they
            // are brought here too.
            (Term::Local(local, body), true) if self.reach(!body) & singleton(local.agent()) != 0 => {
                self.reach(!body)
            }
            (Term::Local(local, _), true) => singleton(local.agent()),
            (Term::True | Term::Atom(_) | Term::And(_) | Term::Iff(..) | Term::Knows(_), _) => {
                let mut reach = 0;
                for_each_part(terms, lit, |part| reach |= self.reach(part));
                reach
            }
        }
    }

    fn default_from_parts(&self, terms: &Terms, lit: Lit) -> bool {
        let holds = |part: Lit| self.holds_by_default(part);
        match (terms.get(lit), lit.is_negative()) {
            (Term::True, is_negative) => !is_negative,
            (Term::Atom(_), is_negative) => is_negative,
            (Term::And(parts), false) => parts.iter().all(|&part| holds(part)),
            (Term::And(parts), true) => parts.iter().any(|&part| holds(!part)),
            (Term::Iff(left, right), is_negative) => {
                let right = right.negated_if(is_negative);
                holds(left) && holds(right) || holds(!left) && holds(!right)
            }
            (Term::Knows(_) | Term::Local(..), _) => false,
        }
    }

    pub fn holds_by_default(&self, lit: Lit) -> bool {
        self.true_by_default.contains(lit)
    }

    pub fn uses(&self, lit: Lit) -> u32 {
        self.uses[lit.var()]
    }

    pub fn reach(&self, lit: Lit) -> Agents {
        self.reach[lit.index()]
    }

    pub fn has_rigid(&self, lit: Lit) -> bool {
        self.has_rigid[lit.var()]
    }
}

fn reachable(terms: &Terms, mut waiting: Vec<Lit>, budget: &Budget) -> Result<LitSet, Stop> {
    let mut met = LitSet::default();
    while let Some(lit) = waiting.pop() {
        budget.spend(2)?;
        if met.insert(lit) {
            waiting.extend(body(terms, lit));
            for_each_part(terms, lit, |part| waiting.push(part));
        }
    }
    Ok(met)
}
