//! Terms: the normal form in which the solver and the certificates see formulas. It is a hash-consed DAG with
//! complemented edges, like an and-inverter graph, over `true`, atoms, n-ary `and`, `iff` and the modalities.
//! A [`Lit`] is a term with a sign.
//!
//! The certificate checker trusts this translation, so it only expands abbreviations and treats the operands
//! of `and` and `iff` as sets. Stored certificates depend on it: it must not change.

use khow_base::budget::{Budget, Stop};
use khow_base::dag::Dag;
pub use khow_base::lit::Lit;

use crate::formula::{Arena, Id, Op};
use crate::modality::{Kind, Local, Modality};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term<'a> {
    True,
    Atom(u32),
    /// Sorted, distinct, and at least two.
    And(&'a [Lit]),
    Iff(Lit, Lit),
    Knows(Modality<Lit>),
    Local(Local, Lit),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Shape {
    True,
    Atom(u32),
    And,
    Iff,
    Knows(Kind),
    Local(Local),
}

/// Which states must agree on the truth of a term, judging by its syntax.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constancy {
    /// All of them.
    Rigid,
    /// Those that this agent cannot tell apart.
    Within(u32),
    /// Any two states may disagree.
    Varying,
}

impl Constancy {
    /// The constancy of a Boolean combination of two terms.
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Rigid, one) | (one, Self::Rigid) => one,
            _ if self == other => self,
            _ => Self::Varying,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Terms {
    nodes: Dag<Shape, Lit>,
    constancies: Vec<Constancy>,
    is_strategic: bool,
}

impl Default for Terms {
    /// Just `true`.
    fn default() -> Self {
        let mut nodes = Dag::default();
        nodes.append(Shape::True, &[]);
        Self { nodes, constancies: vec![Constancy::Rigid], is_strategic: false }
    }
}

impl Terms {
    /// Translates a whole arena. The vector holds each formula's literal, by [`Id::index`].
    pub fn lower(arena: &Arena, budget: &Budget) -> Result<(Self, Vec<Lit>), Stop> {
        Self::lower_in_order(arena, arena.ids(), budget)
    }

    /// Like [`Self::lower`], but numbers the terms by `order`, which must list every formula once, after its
    /// operands.
    pub fn lower_in_order(
        arena: &Arena,
        order: impl Iterator<Item = Id>,
        budget: &Budget,
    ) -> Result<(Self, Vec<Lit>), Stop> {
        let mut terms = Self::default();
        let mut lits = vec![Lit::TRUE; arena.len()];
        let mut parts = Vec::new();
        for id in order {
            budget.spend(1)?;
            parts.clear();
            parts.extend(arena.operands(id).iter().map(|operand| lits[operand.index()]));
            lits[id.index()] = match arena.op(id) {
                Op::True => Lit::TRUE,
                Op::False => Lit::FALSE,
                Op::Atom(atom) => terms.new_atom(atom),
                Op::Not => !parts[0],
                Op::And => terms.and(&mut parts),
                Op::Or => {
                    for part in &mut parts {
                        *part = !*part;
                    }
                    !terms.and(&mut parts)
                }
                Op::Implies => {
                    parts[1] = !parts[1];
                    !terms.and(&mut parts)
                }
                Op::Iff => terms.iff(parts[0], parts[1]),
                Op::Knows(kind) => terms.knows(Modality::from_operands(kind, &parts)),
                Op::Everywhere => terms.kh(!parts[0], Lit::FALSE),
                Op::Somewhere => !terms.kh(parts[0], Lit::FALSE),
                Op::Local(local) => terms.local(local, parts[0]),
            };
        }
        Ok((terms, lits))
    }

    /// Adds the term of an atom, which must not have one yet.
    pub fn new_atom(&mut self, atom: u32) -> Lit {
        self.constancies.push(Constancy::Varying);
        Lit::positive(self.nodes.append(Shape::Atom(atom), &[]) as usize)
    }

    pub fn and(&mut self, parts: &mut Vec<Lit>) -> Lit {
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => Lit::TRUE,
            [only] => only,
            _ => self.intern(Shape::And, parts),
        }
    }

    pub fn iff(&mut self, left: Lit, right: Lit) -> Lit {
        self.intern(Shape::Iff, &[left.min(right), left.max(right)])
    }

    pub fn knows(&mut self, modality: Modality<Lit>) -> Lit {
        modality.with_operands(|operands| self.intern(Shape::Knows(modality.kind), operands))
    }

    pub fn kh(&mut self, pre: Lit, post: Lit) -> Lit {
        self.knows(Modality::plain(pre, post))
    }

    pub fn local(&mut self, local: Local, body: Lit) -> Lit {
        self.is_strategic = true;
        self.intern(Shape::Local(local), &[body])
    }

    pub fn find_local(&self, local: Local, body: Lit) -> Option<Lit> {
        Some(Lit::positive(self.nodes.find(Shape::Local(local), &[body])? as usize))
    }

    /// Whether there is any term of the strategic logic.
    pub fn is_strategic(&self) -> bool {
        self.is_strategic
    }

    pub fn find(&self, modality: Modality<Lit>) -> Option<Lit> {
        let var =
            modality.with_operands(|operands| self.nodes.find(Shape::Knows(modality.kind), operands))?;
        Some(Lit::positive(var as usize))
    }

    pub fn find_kh(&self, pre: Lit, post: Lit) -> Option<Lit> {
        self.find(Modality::plain(pre, post))
    }

    fn intern(&mut self, shape: Shape, parts: &[Lit]) -> Lit {
        let var = self.nodes.intern(shape, parts) as usize;
        if var == self.constancies.len() {
            self.constancies.push(match shape {
                Shape::Knows(kind) if kind.is_rigid() => Constancy::Rigid,
                Shape::Knows(_) | Shape::Atom(_) => Constancy::Varying,
                Shape::Local(local) => Constancy::Within(local.agent()),
                Shape::True | Shape::And | Shape::Iff => {
                    parts.iter().fold(Constancy::Rigid, |all, &part| all.and(self.constancy(part)))
                }
            });
        }
        Lit::positive(var)
    }

    /// The term under `lit`, whatever its sign.
    #[inline]
    pub fn get(&self, lit: Lit) -> Term<'_> {
        match self.nodes.op(lit.var()) {
            Shape::True => Term::True,
            Shape::Atom(atom) => Term::Atom(atom),
            Shape::And => Term::And(self.operands(lit)),
            Shape::Iff => Term::Iff(self.operands(lit)[0], self.operands(lit)[1]),
            Shape::Knows(kind) => Term::Knows(Modality::from_operands(kind, self.operands(lit))),
            Shape::Local(local) => Term::Local(local, self.operands(lit)[0]),
        }
    }

    #[inline]
    pub fn operands(&self, lit: Lit) -> &[Lit] {
        self.nodes.operands(lit.var())
    }

    /// The parts of the term under `lit`, if it is a modality.
    #[inline]
    pub fn modality(&self, lit: Lit) -> Option<Modality<Lit>> {
        match self.get(lit) {
            Term::Knows(modality) => Some(modality),
            _ => None,
        }
    }

    /// The parts of the term under `lit`, which must be a modality.
    #[inline]
    pub fn parts(&self, lit: Lit) -> Modality<Lit> {
        self.modality(lit).expect("the term is a modality")
    }

    /// A *fact* is a positive `Kh(a, false)`, which is equivalent to `A ~a`. If `lit` is one, returns `~a`.
    #[inline]
    pub fn as_fact(&self, lit: Lit) -> Option<Lit> {
        match self.modality(lit)? {
            Modality { kind, pre, post: Lit::FALSE, .. } if kind.is_plain() && !lit.is_negative() => {
                Some(!pre)
            }
            _ => None,
        }
    }

    #[inline]
    pub fn constancy(&self, lit: Lit) -> Constancy {
        self.constancies[lit.var()]
    }

    /// Whether no atom and no local operator occurs outside a rigid modality, so that all states agree on the term.
    #[inline]
    pub fn is_rigid(&self, lit: Lit) -> bool {
        self.constancy(lit) == Constancy::Rigid
    }

    /// Whether the term is a Boolean combination of rigid ones and of this agent's local ones.
    #[inline]
    pub fn is_settled_by(&self, agent: u32, lit: Lit) -> bool {
        self.is_rigid(lit) || self.constancy(lit) == Constancy::Within(agent)
    }

    /// The subterms of `roots`, themselves included, operands first.
    pub fn subterms(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<Lit> {
        let mut occurs = vec![false; self.count()];
        for root in roots {
            occurs[root.var()] = true;
        }
        for var in (0..self.count()).rev() {
            if occurs[var] {
                for operand in self.nodes.operands(var) {
                    occurs[operand.var()] = true;
                }
            }
        }
        (0..self.count()).filter(|&var| occurs[var]).map(Lit::positive).collect()
    }

    /// The number of terms.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }
}
