//! Seeded families of games, as `.wtg` text and as input for the baseline.

use fastrand::Rng;

/// Layers of `width` locations, owned by Min and Max in turn.
#[derive(Clone, Copy)]
pub struct Shape {
    pub clocks: usize,
    pub depth: usize,
    pub width: usize,
    /// Min's locations have an edge back to the first layer, and all weights are positive.
    pub looping: bool,
}

impl Shape {
    pub const fn acyclic(clocks: usize, depth: usize, width: usize) -> Shape {
        Shape { clocks, depth, width, looping: false }
    }

    pub const fn cyclic(clocks: usize, depth: usize, width: usize) -> Shape {
        Shape { clocks, depth, width, looping: true }
    }
}

impl std::fmt::Display for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&format!(
            "{} clock{}, {} x {}{}",
            self.clocks,
            if self.clocks == 1 { "" } else { "s" },
            self.depth,
            self.width,
            if self.looping { ", cyclic" } else { "" }
        ))
    }
}

struct Edge {
    to: usize,
    /// Each clock's least and greatest value.
    windows: Vec<(usize, i64, i64)>,
    resets: Vec<usize>,
    weight: i64,
}

/// The target is the place after the last location.
pub struct Layered {
    shape: Shape,
    locations: Vec<(i64, Vec<Edge>)>,
}

impl Layered {
    /// A stay is limited by a timer that is reset on entry, and the first edge tests nothing else.
    /// So a small perturbation never makes Min lose.
    pub fn new(seed: u64, shape: Shape) -> Layered {
        let (rng, count) = (&mut Rng::with_seed(seed), shape.depth * shape.width);
        let timers: Vec<usize> = (0..count).map(|_| rng.usize(..shape.clocks)).collect();
        let location = |(here, timer): (usize, &usize)| {
            let (layer, stay) = (here / shape.width, rng.i64(2..=3));
            let edge = |index: usize| {
                let back = shape.looping && index == 2 && layer > 0 && layer.is_multiple_of(2);
                let to = (if back { 0 } else { (layer + 1) * shape.width } + rng.usize(..shape.width)).min(count);
                let (clock, low) = (rng.usize(..shape.clocks), rng.i64(0..=4));
                let windows =
                    [(*timer, 0, stay), (clock, low, low + rng.i64(1..=3))][..if index == 0 { 1 } else { 2 }].to_vec();
                let resets = (0..shape.clocks)
                    .filter(|clock| to < count && (timers[to] == *clock || rng.u8(..20) < 3))
                    .collect();
                Edge { to, windows, resets, weight: rng.i64(if shape.looping { 1 } else { -3 }..=5) }
            };
            let edges = (0..3).map(edge).collect();
            (rng.i64(if shape.looping { 0 } else { -4 }..=6), edges)
        };
        Layered { shape, locations: timers.iter().enumerate().map(location).collect() }
    }

    /// Gives each first edge a deadline on some clock, so that Min loses from many configurations.
    pub fn with_deadlines(mut self, seed: u64) -> Layered {
        let rng = &mut Rng::with_seed(seed);
        for (_, edges) in &mut self.locations {
            edges[0].windows.push((rng.usize(..self.shape.clocks), 0, rng.i64(6..=12)));
        }
        self
    }

    fn is_max(&self, here: usize) -> bool {
        here / self.shape.width % 2 == 1
    }

    /// With clock bounds and weights multiplied by `time`.
    pub fn scaled(&self, time: i64) -> String {
        let names = |clocks: &[usize]| clocks.iter().map(|clock| format!("x{clock}")).collect::<Vec<_>>().join(", ");
        let mut text = format!("clock {};\n", names(&Vec::from_iter(0..self.shape.clocks)));
        for (here, (rate, edges)) in self.locations.iter().enumerate() {
            text += &format!("{} l{here} rate {rate} {{\n", if self.is_max(here) { "max" } else { "min" });
            for edge in edges {
                let window = |(clock, low, high): &(usize, i64, i64)| {
                    format!(
                        "{}x{clock} <= {}",
                        if *low > 0 { format!("{} <= ", low * time) } else { String::new() },
                        high * time
                    )
                };
                let resets =
                    if edge.resets.is_empty() { String::new() } else { format!(" reset {}", names(&edge.resets)) };
                let guard = edge.windows.iter().map(window).collect::<Vec<_>>().join(" && ");
                text += &format!("    -> l{} when {guard}{resets} weight {};\n", edge.to, edge.weight * time);
            }
            text += "}\n";
        }
        text + &format!("target l{};\ninit l0;\n", self.locations.len())
    }

    pub fn model(&self) -> String {
        self.scaled(1)
    }

    /// Asks `baseline/polyhedra.cpp` for the value at `l0` with all clocks 0. It wants successors first.
    pub fn for_baseline(&self, p: &str) -> String {
        let count = self.locations.len();
        let mut text = format!("{} {p} 0 200 {}\n2 0 0 0 0\n", self.shape.clocks, count + 1);
        for (here, (rate, edges)) in self.locations.iter().enumerate().rev() {
            let owner = u8::from(self.is_max(here));
            text += &format!("{owner} 0 {rate} 0 {}\n", edges.len());
            for edge in edges {
                let resets: String = edge.resets.iter().map(|clock| format!(" {clock}")).collect();
                let bounds: String = edge
                    .windows
                    .iter()
                    .map(|(clock, low, high)| format!(" {clock} -1 0 {high} -1 {clock} 0 {}", -low))
                    .collect();
                text += &format!(
                    "{} {owner} {} {}{resets} {}{bounds}\n",
                    count - edge.to,
                    edge.weight,
                    edge.resets.len(),
                    2 * edge.windows.len()
                );
            }
        }
        text + &format!("1 {count}{}\n", " 0".repeat(self.shape.clocks))
    }
}

/// One clock, and a function at `l0` with `2^levels` pieces.
pub fn doubling(levels: u32) -> String {
    let level = |i: u32| {
        let edges = format!("-> lower{} when x <= 1 weight 1/{}; -> upper{0} when x <= 1;", i - 1, 1_u64 << i);
        format!("min lower{i} rate 1 {{ {edges} }}\nmax upper{i} {{ {edges} }}\n")
    };
    let ends = format!(
        "clock x;\ntarget lower0;\nmax upper0 rate 1 {{ -> lower0 when x <= 1; }}\nmin l0 urgent {{ -> lower{levels}; }}\ninit l0;\n"
    );
    ends + &(1..=levels).map(level).collect::<String>()
}

/// Each job visits each machine once, in a random order, for 1 to 99 units or, if `uncertain`, as much of that as Max likes.
pub fn job_shop(seed: u64, jobs: usize, machines: usize, uncertain: bool) -> String {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let mut route = || {
        let mut order: Vec<usize> = (0..machines).collect();
        rng.shuffle(&mut order);
        (order, (0..machines).map(|_| rng.u8(1..100)).collect::<Vec<_>>())
    };
    let (routes, times): (Vec<_>, Vec<_>) = (0..jobs).map(|_| route()).unzip();
    let (running, least) = if uncertain { ("max running while x <= T[j][k]", "1") } else { ("min running", "T[j][k]") };
    format!(
        "const M = {routes:?}, T = {times:?}, J = {jobs} - 1, K = {machines} - 1;
        bool busy[K + 1];
        process Job[j in 0..J] {{
            clock x;
            int k in 0..K;
            min waiting {{ -> running when !busy[M[j][k]] reset x do busy[M[j][k]] = true; }}
            {running} {{
                -> waiting when k < K && x >= {least} do busy[M[j][k]] = false, k = k + 1;
                -> done when k == K && x >= {least} do busy[M[j][k]] = false;
            }}
            min done {{}}
            init waiting;
        }}
        process Shift {{ min open rate 1 {{}} init open; }}
        target when all(j in 0..J: Job[j].done);"
    )
}
