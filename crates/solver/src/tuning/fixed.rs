//! The thresholds that tests do not vary, by module. Like those of `Tuning`, none affects a verdict.
//!
//! A constant named `…_SHARE` is the denominator of a fraction.

/// For queries about single states.
pub mod theory {
    /// A longer clause, or a variable in more clauses, links too much to say anything about the order of queries.
    pub const MOST_LINKS: usize = 64;
    /// How many state literals within a set are looked at to place it in that order.
    pub const MOST_PARTS: usize = 48;
    /// Queries are left in their given order while they take no more work than this each.
    pub const USUAL_WORK: usize = 200;
    /// They may also exceed that, in all, by this share of `Tuning::slack`.
    pub const UNORDERED_SHARE: usize = 16;
    /// The inner solver's conflict limit while it lacks some neighbouring clauses, which might make the query easy.
    pub const CONFLICTS_WHILE_PARTIAL: i32 = 100;
    /// The factor by which the inner solver's neighbourhood grows each time that it does not settle a query.
    pub const NEIGHBOURHOOD_GROWTH: usize = 8;
    /// The inner solver is replaced once it holds about this many neighbourhoods, since each slows every call.
    pub const MOST_NEIGHBOURHOODS: usize = 16;
    /// A prefix is worth a gate if this many conjunctions have it.
    pub const FEWEST_SHARERS: u32 = 3;
    /// The longest prefix of a conjunction that is shared.
    pub const LONGEST: usize = 32;
    /// Once this share of the queries has met a conflict after a decision, repairs propagate before they decide.
    pub const CONFLICTING_SHARE: u64 = 16;
    /// The work that a repair is credited with at its start, so that it can propagate a little before its first
    /// decision.
    pub const INITIAL_REPAIR_WORK: usize = 32;
    /// How many literals a decision may look at, for each gate, to see whether that gate already holds.
    pub const DECISION_EVALUATION: usize = 64;
    /// How many literals may be looked at to see whether propagation has made a target true.
    pub const TARGET_EVALUATION: usize = 200;
    /// How many literals of a clause are compared to find its support, so that long clauses are not scanned.
    pub const MOST_SUPPORTS_COMPARED: usize = 32;
    /// Making a protected literal false counts as falsifying this many more clauses.
    pub const PROTECTION_COST: u32 = 4;
    /// A shortcut is sought from this many of a repair's first literals, where the query itself is.
    pub const SHORTCUT_FIRST_LITS: usize = 64;
    /// It is sought to this many of the repair's last literals, which are at the front of the propagation.
    pub const SHORTCUT_LAST_LITS: usize = 4;
}

/// For finding the targets that a source entails.
pub mod entailment {
    /// Each base costs every source one more query.
    pub const MOST_BASES: usize = 4;
    /// Another base is kept only if it falsifies this share of the targets that are still alive.
    pub const BASE_PROGRESS_SHARE: usize = 4;
    /// No more bases are made once the targets alive number at most this share of `Tuning::tolerated_misses`.
    pub const FEW_ALIVE_SHARE: usize = 16;
    /// New bases cost time for every target, so `Tuning::tolerated_misses` is granted again for each so many targets.
    pub const TARGETS_PER_TOLERANCE: usize = 256;
    /// After new bases are made, the tolerance doubles and grows by this much for each target, which amortises them.
    pub const MISSES_PER_TARGET: usize = 4;
    /// Targets are retired once more unwanted candidates have been listed than this share of `Tuning::slack`.
    pub const UNWANTED_SHARE: usize = 8;
    /// So many unwanted candidates of each source do not count, as retiring them would save nothing.
    pub const UNWANTED_PER_SOURCE: usize = 4;
    /// A source's candidates share a propagation once they have cost this much work each, and again each time that
    /// their cost has grown by this factor.
    pub const SHARED_PROPAGATION_GROWTH: usize = 4;
    /// How many children of a node are looked at for a blocker. Those with the fewest parents come first.
    pub const BLOCKER_CHOICES: usize = 4;
}

/// For the search for chains.
pub mod reachability {
    /// The work that proving a segment is counted as.
    pub const WORK_PER_SEGMENT: usize = 32;
    /// Shared passes are only for more sets than this share of `Tuning::small_problem`.
    pub const SHARED_PASS_SHARE: usize = 8;
    /// A shared pass is *idle* unless it decides this share of the open inabilities.
    pub const PASS_PROGRESS_SHARE: usize = 4;
    /// Shared passes end after this many idle ones in a row: one in no order, and one in each of two opposite orders.
    pub const MOST_IDLE_PASSES: usize = 3;
    /// The backward search goes first only if the starts exceed twice the goals by more than this, so that small
    /// problems get explanations that run forward.
    pub const FORWARD_BIAS: usize = 64;
}

/// For the lazy engine's main loop, and the layout of its terms.
pub mod rounds {
    /// A block of the layout with more links holds something that is used all over, which says nothing about order.
    pub const MOST_LINKS: usize = 64;
    /// The most parts that a disjunction may have for a case split.
    pub const MOST_CASES: usize = 16;
    /// How many more case splits may fail than have succeeded.
    pub const SPARE_FAILURES: usize = 8;
    /// About how many rounds in a row may go on with one widest guess.
    pub const MOST_WIDEST_CHECKS: usize = 64;
    /// The widest guess is tried again once the rounds have grown by this factor, so that it stays a small part of
    /// the work.
    pub const WIDEST_ROUND_GROWTH: u64 = 8;
    /// The most literals of a witness state that an eager engine makes at once.
    pub const SMALL_COPY: usize = 256;
    /// Such a state copies the clauses with a literal only if they are at most so many.
    pub const RARE_LITERAL: usize = 16;
    /// A partial copy has twice the clauses that one refutation takes, and so many more.
    pub const NEARBY_CLAUSES: usize = 8;
    /// How often the number of alternative routes that are looked at from one root may double.
    pub const MOST_DOUBLINGS: u32 = 16;
}

/// For building models.
pub mod models {
    /// The limit for a SAT call on a CNF of so many literals that only saves other work if it finds a model. It allows for
    /// a thousand conflicts or so, and some passes over a large CNF.
    pub fn linear_ticks(literals: usize) -> usize {
        100_000 + 32 * literals
    }

    /// The conflict limit for each attempt at a model with few states.
    pub const MOST_CONFLICTS: i32 = 300;
    /// The largest encoding, in literals, that is tried with more than one state to improve on the general
    /// construction.
    pub const LARGEST_CHEAP: usize = 100_000;
    /// The same limit where the general construction has turned out far from linear in size.
    pub const LARGEST_EXPENSIVE: usize = 1_000_000;
    /// How many sets may fail to fit into a state before that state is closed.
    pub const FIRST_MISFITS: usize = 3;
    /// How many more may fail for each set that fits.
    pub const MISFITS_PER_FIT: usize = 24;
    /// How many existing states are tried as the initial one, before a new one is added.
    pub const INITIAL_STATE_CHOICES: usize = 64;
}

/// For minimal unsatisfiable subsets.
pub mod mus {
    /// A statement with more operands is large, and is tried last.
    pub const FEW_PARTS: usize = 16;
    /// So many runs of the engine cost no more than finding a model of a large approximation.
    pub const FEW_UNDECIDED: usize = 3;
    /// If a large core needs more initial models than this, they are found as for a small one.
    pub const FEW_FRESH_SOLVERS: usize = 8;
    /// The factor by which the number of statements dropped at once shrinks after a failure. A success only doubles
    /// it.
    pub const CHUNK_SHRINKAGE: usize = 4;
    /// How often the engine may find a model that the approximations lack, before another approximation is built.
    pub const TOLERATED_MISSES: usize = 1;
    /// For one query, how many samples that violate several facts are followed up, and on how many facts each.
    pub const MOST_BRANCHES: usize = 4;
    /// The work that sampling the counterexamples to a candidate is counted as.
    pub const WORK_PER_CANDIDATE: usize = 48;
    /// If the samples have more changes than this for each literal of the problem, they are following long chains of
    /// facts.
    pub const CHANGES_PER_LITERAL: usize = 4;
    /// The small families get this share of the room that the complete ones get.
    pub const SMALL_SHARE: usize = 4;
    /// The bounds on cost for the iterative deepening of a rotation step. They also bound its recursion.
    pub const BOUNDS: [usize; 5] = [10, 18, 28, 44, 80];
    /// A flip costs one, and this much more if it is not the most promising way to repair its clause.
    pub const DISCREPANCY: usize = 4;
    /// The fewest clause visits that a rotation step is allowed. Most steps that fail would go on for ever, so a step
    /// gets only twice what the costliest recent success took, within this limit and the next.
    pub const FEWEST_VISITS: usize = 200;
    /// The most clause visits that a rotation step is allowed.
    pub const MOST_VISITS: usize = 8000;
    /// So many steps at the start get the most visits, and after them one step in so many.
    pub const FIRST_SEARCHES: usize = 256;
    /// A longer clause is repaired last, and a variable in many more clauses says nothing about what is near.
    pub const LONG: usize = 16;
    /// So many steps at the start may start again if they fail.
    pub const EARLY_SEARCHES: usize = 8;
    /// How often they may do so, with other literals of the long clauses.
    pub const MOST_RESTARTS: usize = 8;
    /// How many literals of a long clause are sought near the latest flips.
    pub const MOST_NEAR_LITS: usize = 4;
    /// How many variables that search may visit.
    pub const MOST_NEAR_VARIABLES: usize = 256;
}

/// Allowances of work, for each literal of the problem.
pub mod passes {
    /// For a pass that only helps, and may be cut short.
    pub const SHORT: usize = 16;
    /// For a pass that makes a query for each set.
    pub const LONG: usize = 32;
    /// For the alternative routes of one round.
    pub const ALTERNATIVE_ROUTES: usize = 64;
}

/// For the strategic engine.
pub mod strategic {
    /// Worlds are built greedily for as long as no more than this share of the greedy ones is discarded.
    pub const GREEDY_SHARE: usize = 8;
    /// Once a demand has failed, how many more of its goals are tried by propagation, for their lemmas.
    pub const FURTHER_GOALS: usize = 64;
    /// A fact is dormant only if so few of its parts show that it is true by default.
    pub const MOST_WATCHED_PARTS: usize = 16;
    /// If the facts have more selectors, a goal is first tried by propagation, without assuming those that are off.
    pub const MANY_SELECTORS: usize = 256;
    /// For how many inabilities an eager engine makes a witness state with each ability. Each costs a pass over the input.
    pub const MOST_ANTICIPATED: usize = 2;
    /// Abilities share an action only in groups of at least this share of those of their class.
    pub const SMALLEST_SHARE: usize = 8;
    /// The tableau's work, for each literal of the encoding, after which a model of more states is sought.
    pub const WORK_PER_ATTEMPTED_LITERAL: usize = 16;
    /// For each state after the first it waits for this many times `Tuning::slack` more, which is about a second. So
    /// it does not slow the inputs that the tableau settles by then.
    pub const SLACKS_BEFORE_ATTEMPT: usize = 100;
    /// That search gets this share of the tableau's work.
    pub const ATTEMPT_SHARE: usize = 16;
    /// It gets at least so many ticks for each literal, which is enough to find a model if there are few conflicts.
    pub const ONE_PASS: usize = 4;
    /// If it ends undecided, it is tried again once the tableau's work has grown by this factor.
    pub const RETRY_GROWTH: usize = 4;
    /// The share of the work that may go into greedy worlds which fail because they try to know their goals.
    pub const WISHFUL_SHARE: usize = 4;
}
