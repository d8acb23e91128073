//! The thresholds that tests do not vary, by layer. They bound a piece of work, or say what it is counted as.

pub mod theory {
    /// A clause that is longer, or a variable in more of them, says nothing about order.
    pub const MOST_LINKS: usize = 64;
    /// How many handles within a set are looked at.
    pub const MOST_PARTS: usize = 48;
    /// The work for an item that is not worth ordering for.
    pub const USUAL_WORK: usize = 200;
    /// The conflicts to spend on a window that leaves out some neighbouring clauses.
    pub const CONFLICTS_WHILE_PARTIAL: i32 = 100;
    /// A prefix is worth a gate if this many conjunctions have it.
    pub const FEWEST_SHARERS: u32 = 3;
    /// Parts of a conjunction past this many are not shared.
    pub const LONGEST: usize = 32;
    /// Once a choice has gone wrong in one of this many queries, repairs propagate before they choose.
    pub const CONFLICTING_SHARE: u64 = 16;
    /// By this factor, a window grows each time that it does not settle a query.
    pub const NEIGHBOURHOOD_GROWTH: usize = 8;
}

pub mod entailment {
    /// Each costs every source one more state.
    pub const MOST_BASES: usize = 4;
}

pub mod reachability {
    /// What a leg is counted as.
    pub const WORK_PER_SEGMENT: usize = 32;
}

pub mod rounds {
    /// For the layout: a block with more links than this holds something that is used all over, which says nothing about order.
    pub const MOST_LINKS: usize = 64;
    /// The most alternatives of a disjunction that are tried in turn.
    pub const MOST_CASES: usize = 16;
    /// How many more proofs by cases may fail than have succeeded.
    pub const SPARE_FAILURES: usize = 8;
    /// About how many rounds in a row may go on with one widest guess.
    pub const MOST_WIDEST_CHECKS: usize = 64;
}

pub mod models {
    /// For each attempt at a model with few states.
    pub const MOST_CONFLICTS: i32 = 300;
    /// The largest encodings, in literals, that are tried with more than one state: to improve on the
    /// general construction, and where that has turned out large.
    pub const LARGEST: (usize, usize) = (100_000, 1_000_000);
    /// How many sets may fail to fit into a state: at first, and for each one that fits.
    pub const MISFITS: (usize, usize) = (3, 24);
}

pub mod mus {
    /// A statement with more parts is large.
    pub const FEW_PARTS: usize = 16;
    /// So many runs of the engine cost no more than finding a model of a large sketch.
    pub const FEW_UNDECIDED: usize = 3;
    /// How often the engine may find a model that the sketches lack, before one more is made.
    pub const TOLERATED_MISSES: usize = 1;
    /// How many states with several broken facts to look past, for one question.
    pub const MOST_BRANCHES: usize = 4;
    /// What a question about a candidate is counted as.
    pub const WORK_PER_CANDIDATE: usize = 48;
    /// If the samples have more changes, for each literal of the problem, they follow runs of facts.
    pub const CHANGES_PER_LITERAL: usize = 4;
    /// The small families get this share of the room that the whole ones get.
    pub const SMALL_SHARE: usize = 4;
    /// The bounds on cost that a search for a neighbouring model tries in turn. They also bound its recursion.
    pub const BOUNDS: [usize; 5] = [10, 18, 28, 44, 80];
    /// A flip costs one, and this much more if it is not the most promising way to mend its clause.
    pub const DISCREPANCY: usize = 4;
    /// The clauses that the search for one neighbour may visit, at least and at most. Most searches that fail would go on for
    /// ever, so between these they get a multiple of what the dearest success has taken.
    pub const VISITS: (usize, usize) = (200, 8000);
    /// How many searches get the most, at first; and then one in so many.
    pub const FIRST_SEARCHES: usize = 256;
    /// A longer clause is mended last, and a variable in more clauses says nothing about what is near.
    pub const LONG: usize = 16;
    /// How many literals of a long clause are sought near the flips, and among how many variables.
    pub const MOST_NEAR: (usize, usize) = (4, 256);
}

/// Allowances of work for each literal of the problem.
pub mod passes {
    /// For a pass that only helps, and may be cut short.
    pub const SHORT: usize = 16;
    /// For one that asks a question about each set.
    pub const LONG: usize = 32;
    /// For the other routes beside the chains of one round.
    pub const ALTERNATIVE_ROUTES: usize = 64;
}

pub mod strategic {
    /// Greedy worlds go on while no more than one in this many is discarded.
    pub const GREEDY_SHARE: usize = 8;
    /// Once a class has failed, how many more of its goals are tried by propagation, for their lemmas.
    pub const FURTHER_GOALS: usize = 64;
}
