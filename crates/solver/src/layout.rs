//! Lowers formulas to terms, and numbers them for cache locality: statements that share subformulas lie together.
//!
//! The engine follows shared subformulas from one statement to the next, through arrays indexed by term. If a large
//! file lists related statements far apart, each such step misses the cache. So the statements are reordered by a
//! traversal of the graph of shared subformulas.

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::terms::{Lit, Terms};

use crate::tuning::Tuning;
use crate::tuning::rounds::MOST_LINKS;

/// A problem in the engines' terms.
pub struct Lowered {
    pub terms: Terms,
    /// The literal of each formula of the arena.
    pub lits: Vec<Lit>,
    pub statements: Vec<Lit>,
}

impl Lowered {
    pub fn new(arena: &Arena, statements: &[Id], budget: &Budget) -> Result<Self, Stop> {
        let (terms, lits) = lower(arena, statements, Tuning::default(), budget)?;
        let statements = statements.iter().map(|formula| lits[formula.index()]).collect();
        Ok(Self { terms, lits, statements })
    }
}

/// Like [`Terms::lower`]. Small inputs keep the order of their text, and so does their evidence.
pub fn lower(
    arena: &Arena,
    statements: &[Id],
    tuning: Tuning,
    budget: &Budget,
) -> Result<(Terms, Vec<Lit>), Stop> {
    if arena.len() <= tuning.small_problem {
        return Terms::lower(arena, budget);
    }
    let blocks = blocks(arena, statements);
    let ids = linked_order(arena, &blocks, budget)?.into_iter().flat_map(|block| &blocks[block as usize]);
    Terms::lower_in_order(arena, operands_first(arena, ids.copied()), budget)
}

/// Cuts the arena into blocks: after each statement, and after each conjunct of a long one.
fn blocks(arena: &Arena, statements: &[Id]) -> Lists<Id> {
    let mut ends_block = vec![false; arena.len()];
    for &statement in statements {
        ends_block[statement.index()] = true;
        if arena.op(statement) == Op::And && arena.operands(statement).len() > MOST_LINKS {
            for conjunct in arena.operands(statement) {
                ends_block[conjunct.index()] = true;
            }
        }
    }

    let mut blocks = Lists::default();
    let mut first = 0;
    for end in (1..=arena.len()).filter(|&end| ends_block[end - 1] || end == arena.len()) {
        blocks.push(arena.ids_within(first..end));
        first = end;
    }
    blocks
}

/// Orders the blocks so that each comes soon after one that it shares a subformula with.
fn linked_order(arena: &Arena, blocks: &Lists<Id>, budget: &Budget) -> Result<Vec<u32>, Stop> {
    let mut owners = Vec::with_capacity(arena.len());
    let mut links = Vec::new();
    for (block, ids) in (0..).zip(blocks.iter()) {
        budget.spend(ids.len())?;
        owners.resize(owners.len() + ids.len(), block);
        let used = ids.iter().flat_map(|&id| arena.operands(id)).map(|operand| owners[operand.index()]);
        links.extend(used.filter(|&owner| owner != block).map(|owner| (block, owner)));
    }

    let both_ways = links.iter().flat_map(|&(one, other)| [(one as usize, other), (other as usize, one)]);
    let neighbours = Lists::grouped(blocks.len(), both_ways);

    let mut order = Vec::new();
    let mut is_placed = vec![false; blocks.len()];
    let mut waiting = Vec::new();
    let is_ordinary = |block: &u32| neighbours[*block as usize].len() <= MOST_LINKS;
    for seed in 0..blocks.len() as u32 {
        let mut next: &[u32] = &[seed];
        loop {
            budget.spend(1)?;
            let first = order.len();
            order.extend(
                next.iter().filter(|&&block| !std::mem::replace(&mut is_placed[block as usize], true)),
            );
            waiting.extend(order[first..].iter().copied().filter(is_ordinary));
            let Some(block) = waiting.pop() else { break };
            next = &neighbours[block as usize];
        }
    }
    Ok(order)
}

/// The formulas of `ids`, with each operand moved up to before its first use.
fn operands_first(arena: &Arena, mut ids: impl Iterator<Item = Id>) -> impl Iterator<Item = Id> {
    let mut is_met = vec![false; arena.len()];
    let mut path = Vec::new();
    std::iter::from_fn(move || {
        let mut is_new = |id: &Id| !std::mem::replace(&mut is_met[id.index()], true);
        let mut current = match path.pop() {
            Some(unfinished) => unfinished,
            None => ids.find(&mut is_new).map(|id| (id, arena.operands(id).iter()))?,
        };
        while let Some(&operand) = current.1.find(|operand| is_new(operand)) {
            path.push(std::mem::replace(&mut current, (operand, arena.operands(operand).iter())));
        }
        Some(current.0)
    })
}
