//! The numbers that trade effort against time, each with its reason. None can make an answer wrong.
//!
//! Work is counted in ticks. A tick is about one operation on a zone, and is the same on every machine.

/// Deciding whether a game is divergent.
pub(crate) mod classes {
    /// The most ticks for the region graph of one component. Beyond them its class is reported as unknown.
    pub(crate) const REGION_WORK: u64 = 60_000_000;
    /// The most nodes in a region graph, which bounds its memory.
    pub(crate) const MOST_REGION_NODES: usize = 1_500_000;
    /// This many short cycles of each part are played in search of a witness, before any region is built.
    pub(crate) const CYCLES_TRIED: usize = 24;
    /// Each of them is played this often, so that the clocks have time to return to a region that they were in.
    pub(crate) const ITERATIONS_PLAYED: usize = 3;
}

/// The iterations that Min's strategy is read from.
pub(crate) mod descent {
    /// An aim that is not met in this many rounds may only ever be approached, so coming within the margin is then
    /// enough.
    pub(crate) const ROUNDS_TO_MEET: u64 = 32;
}

/// Polyhedra and piecewise affine functions.
pub(crate) mod geometry {
    /// This many operations on generators cost about as much as one on a zone.
    pub(crate) const OPERATIONS_PER_TICK: u64 = 64;
    /// Work is reported in batches of this size, because all threads share the budget's counter.
    pub(crate) const OPERATIONS_PER_REPORT: u64 = 1 << 13;
    /// Fewer jobs than this are finished before other threads could start on them.
    pub(crate) const PARALLEL_JOBS: usize = 4;
    /// The work on one piece is too short to hand to another thread, so this many make one job.
    pub(crate) const PIECES_PER_JOB: usize = 16;
    /// Merging fewer pieces takes less time than waking a thread.
    pub(crate) const PARALLEL_MERGE_PIECES: usize = 128;
    /// With this many groups of equal value they are mostly tiny, and each would cost more to hand to a thread than to
    /// merge.
    pub(crate) const MOST_PARALLEL_GROUPS: usize = 4096;
    /// In an envelope of more functions than this, most pieces are beaten, and combining them in pairs is wasteful.
    pub(crate) const MANY_FUNCTIONS: usize = 8;
    /// Trying up to this many rivals costs less than computing a bounding zone that might rule them out.
    pub(crate) const FEW_RIVALS: usize = 4;
    /// Up to this many bounding zones are faster to scan than to split.
    pub(crate) const BOUNDINGS_PER_LEAF: usize = 16;
}

/// The analyses that merge equivalent states of a network. One that gives up only leaves the network larger.
pub(crate) mod reduction {
    /// An analysis that takes more ticks, about a second, is left out.
    pub(crate) const ANALYSIS_WORK: u64 = 5_000_000;
    /// Congruences are found by evaluating terms on every value, so a variable with more values is left as it is.
    pub(crate) const MOST_CONGRUENT_VALUES: u32 = 1 << 16;
    /// A partition that is still being refined after this many rounds is unlikely to merge much.
    pub(crate) const MOST_REFINEMENTS: usize = 12;
}

/// The guesses and checks of `docs/unsettled.md`. Every guess is checked, so these decide only whether and when an answer is found.
pub(crate) mod unsettled {
    /// The rounds of the first pass: a cycle needs one to change and one to repeat. Each later pass doubles the total.
    pub(crate) const FIRST_PASS: u64 = 2;
    /// Most games have settled by this round, and so never pay for lower bounds or the search for `-inf`.
    pub(crate) const FIRST_GUESS_ROUND: u64 = 8;
    /// Until this round the value itself is worth waiting for, even if the bounds answer the question.
    pub(crate) const EXACT_VALUE_ROUNDS: u64 = 64;
    /// The iteration upwards from 0 always gets these ticks, which let a tiny game finish it at once.
    pub(crate) const LEAST_RISING_WORK: u64 = 1000;
    /// Until this round the expansion in p is worth waiting for, even if the limit alone could be proved.
    pub(crate) const EXPANSION_ROUNDS: u64 = 32;
    /// The wait for the expansion also ends after this many ticks.
    pub(crate) const EXPANSION_WORK: u64 = 200_000;
    /// The wait is shorter if the limit may be `-inf`. The expansion then says little, and the iterates gain pieces
    /// fast.
    pub(crate) const FALLING_EXPANSION_WORK: u64 = 2000;
    /// An iterate that falls for fewer rounds gets to its end sooner than that end could be proved.
    pub(crate) const LONG_FALL: u64 = 128;
    /// Denominators that gain more bits in one pass suggest geometric convergence. Those that only count iterations of
    /// a cycle gain fewer.
    pub(crate) const LENGTHENING_BITS: u64 = 4;
    /// The iteration gives up once its denominators have this many bits, plus the multiple below. By then every guess
    /// at the limit has failed.
    pub(crate) const HOPELESS_BITS: u64 = 512;
    /// The multiple of the bits that the denominators had when guessing began, so that a model with long numbers is not
    /// given up early.
    pub(crate) const HOPELESS_GROWTH: u64 = 16;
    /// A check may take the work so far divided by this, so that a game that will settle anyway loses little.
    pub(crate) const CHECK_SHARE: u64 = 4;
    /// A check may always take these ticks, which are a fraction of a second.
    pub(crate) const LEAST_CHECK_WORK: u64 = 200_000;
    /// Extrapolation is repeated up to this often, because other moves may be optimal at a guess and lead to another
    /// limit.
    pub(crate) const MOST_EXTRAPOLATIONS: usize = 3;
    /// A check runs for the square root of the rounds done, or for their number divided by this if that is more. All
    /// checks together then cost less than the iteration.
    pub(crate) const ROUNDS_PER_CHECKED: u64 = 64;
    /// A check runs for at least this many rounds, within which most cycles close.
    pub(crate) const LEAST_CHECKED_ROUNDS: u64 = 4;
    /// A proof about the limit multiplies p by this for each round that it checks, because a round moves a border by a
    /// few p.
    pub(crate) const P_GROWTH_PER_ROUND: u64 = 8;
    /// A smaller partial quotient is common in any continued fraction, so it is no sign of a nearby limit.
    pub(crate) const LEAST_QUOTIENT: i64 = 8;
    /// This many rounds reveal a recurrence of less than half that order, and leave terms to confirm it.
    pub(crate) const ROUNDS_OBSERVED: usize = 10;
    /// A guessed lower bound is given up this often on just the valuations that still fall. After that whole locations
    /// are given up, so that the search ends.
    pub(crate) const FINE_WIDENINGS: usize = 3;
    /// A set that fails the check for `-inf` is cut to the part that passed at most this often. One that still shrinks
    /// then is likely to do so for ever.
    pub(crate) const MOST_CUTS: usize = 8;
    /// The ε of the rule for `-inf` is the unit of weight divided by this. A cycle that gains less passes later, when
    /// more rounds are checked.
    pub(crate) const FALL_DIVISOR: i64 = 4;
    /// A guessed upper bound is withdrawn from the locations where it fails, and checked again, at most this often.
    pub(crate) const MOST_WITHDRAWALS: usize = 3;
    /// Near the guess, 1 - λ is one over this. Any λ below 1 proves the bound, and a larger one is easier to meet.
    pub(crate) const CONTRACTION_DIVISOR: i64 = 1 << 10;
    /// For iterates that converge slowly, D is this many units and 1 - λ is one over it. Their numbers are long anyway.
    pub(crate) const SLOW_CONTRACTION_DIVISOR: i64 = 1 << 60;
    /// If the functions are unbounded, a falling iterate is taken to be within this many units of the guess.
    pub(crate) const UNBOUNDED_FALL: i64 = 1 << 20;
}

/// Value iteration.
pub(crate) mod value {
    /// The nodes share a reserve of this many pieces, for functions that only later queries could use.
    pub(crate) const SPARE_PIECES: usize = 50_000;
    /// A game with fewer nodes gains nothing from running on several threads.
    pub(crate) const PARALLEL_NODES: usize = 16;
    /// The edges of a location go to several threads if their successors have about this many vertices in all. Fewer
    /// are swept before a thread wakes.
    pub(crate) const PARALLEL_VERTICES: usize = 64;
    /// If Max's side of a race has fewer pieces, an edge of Min is finished before a thread wakes.
    pub(crate) const PARALLEL_RACE_PIECES: usize = 16;
    /// The test for dominated edges is quadratic, so it is skipped for a player with more edges in one location.
    pub(crate) const MOST_COMPARED_EDGES: usize = 64;
    /// A game under a distant deadline gets these ticks, a few hundredths of a second, before it is split into bands.
    pub(crate) const UNBANDED_WORK: u64 = 20_000;
    /// With fewer bands, the copies cost more than they save.
    pub(crate) const FEWEST_BANDS: i64 = 8;
    /// If the copies would be more nodes than this, the bands are made wider.
    pub(crate) const MOST_BANDED_NODES: i64 = 1 << 18;
    /// A band is as long as the other clocks run, so this many rounds settle it unless its cycles take far less time.
    pub(crate) const ROUNDS_PER_BAND: u64 = 32;
    /// With fewer live clocks, a box has too few vertices for merging deadline clocks to pay.
    pub(crate) const MANY_CLOCKS: usize = 7;
    /// A game whose locations take more ticks to list has no function in that many clocks that could be computed
    /// anyway.
    pub(crate) const LISTING_WORK: u64 = 200_000;
}

pub(crate) mod warnings {
    /// The ticks that `wtg run` spends, after a "yes", on the warning that could explain it away. That is about
    /// a hundredth of a second.
    pub(crate) const CUT_SHORT_WORK: u64 = 20_000;
}
