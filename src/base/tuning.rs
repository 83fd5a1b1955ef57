//! The numbers that trade effort against time, each with its reason. None can make an answer wrong.
//!
//! Work is counted in ticks. A tick is about one operation on a zone, and is the same on every machine.

/// The long-run average.
pub(crate) mod average {
    /// The grids that are tried, as divisions of the model's own. Each is built anew, so they need not divide each other.
    pub(crate) const REFINEMENTS: [i64; 12] = [1, 2, 3, 4, 5, 6, 8, 12, 16, 32, 64, 128];
    /// The most transitions of a game on corners, which then takes about 2 GiB. The arithmetic needs fewer than 2^26.
    pub(crate) const MOST_TRANSITIONS: usize = 30_000_000;
    /// Strategy iteration usually ends in ten rounds, but may go round in circles where several cycles tie.
    pub(crate) const MOST_IMPROVEMENTS: usize = 200;
    /// A pass over so many transitions takes about as long as one operation on a zone.
    pub(crate) const STEPS_PER_TICK: u64 = 8;
    /// The most discrete states that are listed to find the clocks that matter in each. That takes a few seconds.
    pub(crate) const MOST_LISTED_STATES: usize = 200_000;
    /// A game whose whole delays are solved in so many ticks, a fraction of a second, needs no zones.
    pub(crate) const SMALL_WORK: u64 = 200_000;
    /// Each return of a path on zones to a location is tested for a periodic schedule. After so many there is likely none.
    pub(crate) const MOST_RETURNS: usize = 24;
    /// The most moves of such a path. The arithmetic needs fewer than 2^12.
    pub(crate) const LONGEST_SCHEDULE: usize = 1000;
    /// The ticks for finding out on zones that Min cannot stay safe, which makes regions needless.
    pub(crate) const VERDICT_WORK: u64 = 300_000;
    /// A fixed p that meets a robust threshold is looked for among so many halvings of the model's unit of time.
    pub(crate) const HALVINGS: u32 = 12;
    /// The ticks for that search where the p is only a remark on the answer.
    pub(crate) const WITNESS_WORK: u64 = 2_000_000;
    /// By default a tolerance is narrowed to one part in so many of its size. Each p needs a grid as fine as itself.
    pub(crate) const TOLERANCE_PARTS: i64 = 50;
    /// Nor is it narrowed below one part in so many of the model's unit of time.
    pub(crate) const FINEST_TOLERANCE: i64 = 200;
}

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

/// How much is spent on the reasons behind an answer, and how much of a play is shown.
pub(crate) mod explaining {
    use std::time::Duration;

    /// A reason may take this many times the work of its answer, so that it never dominates the run.
    pub(crate) const WORK_FACTOR: u64 = 3;
    /// A reason may always take these ticks, which are a fraction of a second.
    pub(crate) const LEAST_WORK: u64 = 1_000_000;
    /// The same for the cycle behind a value of `-inf`. Its ticks are those of value iteration, and dearer.
    pub(crate) const LEAST_CYCLE_WORK: u64 = 100_000;
    /// The time for classifying the game after a limit has been passed. The limit must hold to within a second.
    pub(crate) const DIAGNOSIS_TIME: Duration = Duration::from_millis(300);
    /// Min is asked to gain these multiples of the most negative weight, until her play shows a cycle.
    pub(crate) const GAINS: [i64; 5] = [2, 4, 8, 32, 256];
    /// A cycle that a play goes round less often may only lead to the one that matters.
    pub(crate) const LEAST_ITERATIONS: usize = 3;
    /// Where no play at all wins, the first few moves of one say as much as more would.
    pub(crate) const MOVES_WITHOUT_HOPE: usize = 10;
    /// A lost play may never end, and this much of it fits a screen.
    pub(crate) const MOVES_OF_A_LOST_PLAY: usize = 20;
    /// The bound that limits a tolerance is met long before this many moves, or else by drift.
    pub(crate) const MOVES_TO_A_TIGHT_BOUND: usize = 5000;
    /// The play that shows a tolerance has a p above it by one part in so many. The first says most, as little
    /// else is nearly tight then. The last needs the fewest iterations of a cycle that drifts.
    pub(crate) const PARTS_ABOVE_TOLERANCE: [i64; 3] = [1000, 100, 10];
    /// An answer that took more ticks counts as slow, and names the faster engines that did not apply.
    /// That is about half a second of value iteration.
    pub(crate) const SLOW_WORK: u64 = 200_000;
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

/// The local search, and its turns with the other engines.
pub(crate) mod local {
    /// The lemmas and constraints that the search looks at in one tick. Its tick is several times as long as that of
    /// the fixpoint, so that a reason, which may take a multiple of the answer's ticks, stays cheaper than the answer.
    pub(crate) const WORK_PER_TICK: u64 = 128;
    /// With so many stale lemmas waiting, a `BATCH` of them is examined on all threads, a `JOB` at a time. Few of
    /// them then rest on each other.
    pub(crate) const LEAST_WAITING: usize = 512;
    pub(crate) const BATCH: usize = 128;
    pub(crate) const JOB: usize = 16;
    /// Which lemmas the root rests on is worked out again after one turn for every so many lemmas.
    pub(crate) const MARKING_SHARE: usize = 16;
    /// The ticks for the first budgets that are tried for a value.
    pub(crate) const FIRST_BUDGET_WORK: u64 = 2500;
    /// The search for a value from below gets as much work as that from above until there is an upper bound. After
    /// that it gets one tick for every so many.
    pub(crate) const RISING_SHARE: u64 = 3;
    /// Until then, one part in so many goes into whether Min can reach a goal at all.
    pub(crate) const REACH_SHARE: u64 = 16;
    /// No budget is tried that is more than about so many times the lower bound.
    pub(crate) const GENEROSITY: i64 = 8;
    /// The ticks in which an abstraction counts as easily won, at first.
    pub(crate) const FIRST_ABSTRACTION_WORK: u64 = 2000;
    /// With at most so many clocks, winning sets are cheap, and the fixpoint gets `FIXPOINT_TICKS_PER_TICK` for each
    /// tick of the local search. With more, it gets the ticks that touch `FIXPOINT_BOUNDS_PER_TICK` bounds.
    pub(crate) const FEW_CLOCKS: u64 = 3;
    pub(crate) const FIXPOINT_TICKS_PER_TICK: u64 = 16;
    pub(crate) const FIXPOINT_BOUNDS_PER_TICK: u64 = 32;
    /// Against an opponent, checking a plan may touch so many bounds: about a second. The local search may do better.
    pub(crate) const PLAN_BOUNDS: u64 = 200_000_000;
    /// The ticks of a branch and bound that is unlikely to close, before the local search has its first turn.
    pub(crate) const FIRST_DOUBTFUL_SEARCH: u64 = 100_000;
    /// The ticks that such a search, and value iteration, then get for each tick of the local search.
    pub(crate) const VALUE_TICKS_PER_TICK: u64 = 2;
    /// Whole winning sets give better tables, plays and tolerances than lemmas do. For those, a small network is tried
    /// whole for so many times as long as for a verdict.
    pub(crate) const SMALL_GAME_PATIENCE: u64 = 10;
    /// For each second of the time limit, the most permissive strategy may touch so many bounds, which takes about a
    /// tenth of a second.
    pub(crate) const SHIELD_BOUNDS_PER_SECOND: u64 = 1_000_000;
}

/// The slices that the planner gives to its engines, and what a session keeps.
pub(crate) mod planner {
    use std::time::Duration;

    /// A network of at most so many discrete states is first tried whole, as that gives the best reasons.
    pub(crate) const FEW_STATES: usize = 1000;
    /// A controller for the whole winning region lists every state, and more than these would not fit firmware.
    pub(crate) const MOST_REGION_STATES: usize = 200_000;
    /// A proof that every p is tolerated under `latency` copies the game for each move that Min may issue.
    pub(crate) const MOST_ISSUES: usize = 1024;
    /// Each try of it gets as many ticks as all work before it, and these, which a small game needs.
    pub(crate) const UNBOUNDED_WINDOW_WORK: u64 = 200_000;
    /// That try for a verdict gets this many operations on single bounds, which are a few milliseconds.
    pub(crate) const SMALL_VERDICT_BOUNDS: u64 = 300_000;
    /// An operation on a zone costs one for each pair of clocks, and as much as this many bounds besides.
    pub(crate) const ZONE_OVERHEAD: u64 = 16;
    /// That try for a value gets these ticks, which are a tenth of a second.
    pub(crate) const SMALL_VALUE_WORK: u64 = 50_000;
    /// The first turn of the search on the zone graph is about a millisecond. Each turn is twice the last.
    pub(crate) const FIRST_TURN: u64 = 4000;
    /// Projections and hulls often prove nothing, so each gets only one part in so many of a turn.
    pub(crate) const ABSTRACTION_SHARE: u64 = 4;
    /// Checking that a plan wins gets these ticks for each of its moves. More suggest that Max can derail it.
    pub(crate) const WORK_PER_PLANNED_MOVE: u64 = 5000;
    /// Where drift is undecided, so many fixed p are tried, each a quarter of the last. The work grows as 1/p.
    pub(crate) const FIXED_P_TRIES: u32 = 5;
    /// The search for run-time errors before a query gets these ticks, which cover tens of thousands of states.
    pub(crate) const FIRST_FAULT_SEARCH: u64 = 200_000;
    /// Up to so many reduced states, value iteration has a chance of finishing.
    pub(crate) const SOLVABLE_STATES: usize = 100_000;
    /// Before value iteration, a branch and bound that can be expected to close the bounds gets these ticks,
    /// and these more for each state. That is about the least that value iteration would take.
    pub(crate) const PROMISING_SEARCH: (u64, u64) = (300_000, 200);
    /// The same for a branch and bound that will probably leave a gap, as it does against most opponents.
    pub(crate) const DOUBTFUL_SEARCH: (u64, u64) = (75_000, 10);
    /// Such a search gets these ticks, a few seconds, where value iteration has no chance.
    pub(crate) const DOUBTFUL_SEARCH_ALONE: u64 = 8_000_000;
    /// Once the bounds answer the question, the exact value and its expansion in p get so many ticks for each
    /// second of the time limit. That is about a tenth of the time.
    pub(crate) const REFINING_WORK_PER_SECOND: u64 = 50_000;
    /// Once the robust limit is known, the expansion in p is waited for until so many ticks, a few seconds at most.
    pub(crate) const EXPANSION_WORK: u64 = 200_000;
    /// The time for the table of the best plan after a limit has been passed. The limit must hold to within a second.
    pub(crate) const TABLE_TIME: Duration = Duration::from_millis(600);
    /// These ticks solve a small flat game from all its locations, however little the queries before took.
    pub(crate) const SMALL_GAME_WORK: u64 = 2000;
    /// A check spends these ticks on listing a network's states, unless an assertion needs them all.
    pub(crate) const CHECK_LISTING_WORK: u64 = 2_000_000;
    /// So many solutions, and so many bounds, are kept. That is enough for one file of queries.
    pub(crate) const MOST_SOLUTIONS: usize = 16;
    /// So many games are kept for queries with conditions of their own. Queries about one tend to come together.
    pub(crate) const MOST_VIEWS: usize = 2;
    /// Formulas share an exploration only if one of them has taken these ticks, about a hundredth of a second.
    pub(crate) const LEAST_SHARED_WORK: u64 = 50_000;
    /// The next formula first has rounds of up to one part in so many of that work, in case it is easy alone.
    pub(crate) const SOLO_SHARE: u64 = 32;
    /// Shared explorations get so many times that work in all. More suggests that they have lost a reduction.
    pub(crate) const SHARED_WORK_FACTOR: u64 = 2;
}

/// Making the states and moves of a network.
pub(crate) mod product {
    /// A flat model with fewer edges is expanded sooner than threads start.
    pub(crate) const PARALLEL_EDGES: usize = 1024;
    /// One thread expands so many locations at a time, so that handing them over costs little.
    pub(crate) const LOCATIONS_PER_JOB: usize = 16;
    /// A new edge is compared with so many before it, to drop the same move by a copy of its process. Few locations of
    /// a process have more edges.
    pub(crate) const EDGES_COMPARED: usize = 8;
    /// A move or condition is not grounded if that takes more runs of its code. Its states are then expanded one by one.
    pub(crate) const MOST_CASES: usize = 1 << 12;
    /// The same limit on the runs for the whole network, which keeps grounding to a fraction of a second.
    pub(crate) const MOST_RUNS: usize = 1 << 18;
    /// The same limit on the slots that one run reads and writes, as each becomes a test or an update of the command.
    pub(crate) const MOST_SLOTS: usize = 64;
    /// If a condition reads `deadlock`, a state's moves are dear to compute, so those of so many states are cached.
    pub(crate) const MOST_CACHED_STATES: usize = 1 << 16;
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

/// The searches from the initial configuration of a large network.
pub(crate) mod search {
    /// Before a verdict, the analysis of the structure gets these ticks. It only pays if it is quick.
    pub(crate) const VERDICT_ANALYSIS_WORK: u64 = 100_000;
    /// Before a value it gets about a second, as the branch and bound is blind without it.
    pub(crate) const VALUE_ANALYSIS_WORK: u64 = 3_000_000;
    /// Solving the game of a plan may take these ticks beyond those that finding the plan took.
    pub(crate) const CHECKING_WORK: u64 = 2_000_000;
    /// The first beam is narrow, so that there is a plan within milliseconds.
    pub(crate) const FIRST_WIDTH: usize = 8;
    /// Each beam is so many times wider than the last, so all earlier ones add a third to its work.
    pub(crate) const WIDTH_GROWTH: usize = 4;
    /// A beam of this width that still skips delays is unlikely ever to close the bounds.
    pub(crate) const HOPELESS_WIDTH: usize = 1 << 12;
    /// A beam tries at most so many delays for one move, however wide it is, so that their count fits 32 bits.
    pub(crate) const MOST_DELAYS: usize = 1 << 20;
    /// A beam ends once it has kept this many times its width, in case it goes round a cycle for ever.
    pub(crate) const BEAM_DEPTH: usize = 1 << 10;
    /// One thread expands so many configurations of a beam at a time, so that handing them over costs little.
    pub(crate) const BEAM_JOB: usize = 64;
    /// A batch has so many of those jobs. A longer one would prune with an older incumbent.
    pub(crate) const BEAM_JOBS: usize = 32;
    /// So many dominance tests between configurations take as long as a tick.
    pub(crate) const COMPARISONS_PER_TICK: u64 = 16;
    /// One thread expands so many nodes of the zone graph at a time, so that handing them over costs little.
    pub(crate) const ZONE_JOB: usize = 32;
    /// A batch has at most so many of those jobs. A longer one would expand more nodes that turn out subsumed.
    pub(crate) const ZONE_JOBS: usize = 16;
    /// Making an edge of the product takes about so many ticks, as its guards are rational.
    pub(crate) const TICKS_PER_EDGE: u64 = 8;
    /// So many bounds, variables or signatures are dealt with in a tick.
    pub(crate) const BOUNDS_PER_TICK: u64 = 48;
    /// Depth-first search finds a goal soon or not at all, so it gets this many nodes at first.
    pub(crate) const FIRST_DEPTH_NODES: usize = 2000;
    /// Afterwards it gets one node in so many, as its small zones are wasted if there is no goal.
    pub(crate) const DEPTH_SHARE: usize = 32;
    /// It restarts after this many nodes times a term of Luby's sequence, which is enough for most paths to a goal.
    pub(crate) const RESTART_UNIT: usize = 200;
    /// After the first nodes, one restart in so many is a random walk. A small graph is exhausted sooner without.
    pub(crate) const RESTARTS_PER_WALK: usize = 3;
    /// A variable with more values only counts as right or wrong, as its distances would cost more than they save.
    pub(crate) const MOST_VALUES_WITH_DISTANCES: u32 = 1 << 12;
    /// Variables join a factor only while it has at most so many values, which keeps its tables small.
    pub(crate) const MOST_VALUES_OF_A_FACTOR: usize = 1 << 12;
    /// The analysis of pairs of modes is quadratic in their number, so it is left out beyond this.
    pub(crate) const MOST_MODES: usize = 1 << 12;
    /// Each of its rounds visits every transition, so it is also left out beyond so many of those.
    pub(crate) const MOST_TRANSITIONS: usize = 1 << 16;
    /// Jackson's bound is quadratic in the activities left on a resource. With more, one subset alone is tried.
    pub(crate) const MOST_SUBSETS: usize = 16;
}

/// The search for the supremum of an expression.
pub(crate) mod supremum {
    /// So many times, the search asks only for a play that does better than the last. That ends most searches, with
    /// one pass over the whole state space where leaps would need several.
    pub(crate) const PLAIN_STEPS: u64 = 4;
    /// The ticks of the first test whether a clock has any bound. They are enough for a small model.
    pub(crate) const FIRST_TEST: u64 = 50_000;
    /// The next test gets so many times more, as a play to twice the threshold takes about that much more to find.
    pub(crate) const TEST_GROWTH: u64 = 4;
}

/// The iterations that strategies and certificates for values are read from.
pub(crate) mod synthesis {
    /// An aim that is not met in this many rounds may only ever be approached, so coming within the margin is then
    /// enough.
    pub(crate) const ROUNDS_TO_MEET: u64 = 32;
    /// This is added wherever a number of rounds is doubled, so that a game that took one or two still gets a few more.
    pub(crate) const SPARE_ROUNDS: u64 = 8;
    /// Bounds on Min's delays are tried from 1 upwards, each this many times the last, so that a few cover any real
    /// model.
    pub(crate) const WAIT_GROWTH: i64 = 16;
    /// The number of such bounds that are tried.
    pub(crate) const WAITS_TRIED: usize = 12;
    /// Each round adds to a certificate, and SMT solvers do not finish one with more rounds than this.
    pub(crate) const MOST_CERTIFIED_ROUNDS: u64 = 256;
    /// For a certificate, guesses are checked after this round, and again whenever the number of rounds has doubled.
    pub(crate) const FIRST_CERTIFIED_GUESS: u64 = 4;
}

/// The search over p.
pub(crate) mod tolerance {
    /// Once the precision is met in a cyclic game, so many more probes look for an exact result.
    pub(crate) const EXTRA_PROBES: usize = 12;
    /// By default an interval is narrowed to one part in so many of its size, which gives three digits.
    pub(crate) const PARTS: i64 = 1000;
    /// A probe that may be given up gets as many ticks as all before it, plus these, which a small game needs.
    pub(crate) const LEAST_PROBE_WORK: u64 = 50_000;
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

/// The fixpoint on all reachable locations.
pub(crate) mod winning {
    /// The nodes that are explored before the first backward pass. Most flat games are complete by then.
    pub(crate) const FIRST_BATCH: usize = 512;
    /// What a visit to one node is taken to cost at most, when the fixpoint has only a slice of work.
    pub(crate) const TICKS_PER_VISIT: u64 = 256;
    /// A greatest fixpoint starts anew after each batch, so with this growth the earlier batches add a third.
    pub(crate) const BATCH_GROWTH: usize = 4;
    /// Before the exploration is complete, a maximal play is looked for in one part in so many of the nodes. Where
    /// there is none, those tries add at most a sixth to the last backward pass.
    pub(crate) const EARLY_SHARE: usize = 8;
    /// Each such try has at least so many nodes, which take about a millisecond.
    pub(crate) const LEAST_EARLY_NODES: usize = 64;
    /// Drift is first looked for after this many rounds, and then each time that their number has doubled.
    pub(crate) const FIRST_DRIFT_CHECK: u64 = 8;
    /// After this many rounds in which only multiples of p change, and no drift is proved, more will not help.
    pub(crate) const LAST_DRIFT_CHECK: u64 = 256;
    /// A bound that has shrunk by a smaller multiple of p has not been round any cycle twice, so it shows no drift.
    pub(crate) const LEAST_DRIFT: i64 = 4;
    /// A check for drift gets as many ticks as all work before it, plus these, which a small game needs.
    pub(crate) const LEAST_DRIFT_WORK: u64 = 1_000_000;
    /// A convex hull that still grows after this many visits is widened, as it is likely to grow for ever.
    pub(crate) const VISITS_BEFORE_WIDENING: u32 = 4;
    /// After this many visits the location gets every valuation, so that the forward pass ends.
    pub(crate) const MOST_VISITS: u32 = 64;
    /// A location with more zones keeps their convex hull instead, which bounds the tests for inclusion.
    pub(crate) const MOST_ZONES: usize = 32;
    /// With fewer nodes waiting, a lookahead on other threads would not repay waking them.
    pub(crate) const LEAST_LOOKAHEAD: usize = 64;
    /// A lookahead over more nodes would miss more of the zones that are added on the way.
    pub(crate) const MOST_LOOKAHEAD: usize = 256;
    /// One thread looks at so many nodes at a time, so that handing them over costs little.
    pub(crate) const LOOKAHEAD_JOB: usize = 8;
}
