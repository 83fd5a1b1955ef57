//! Controllers in the model's terms, in Rust and C.

mod drivers;
mod random;

use std::process::Command;

use wtg::build::Builder;

use crate::support::{output, read, root, wtg};
use drivers::{C, CPP, RUST, compile, generate};

fn run_with(name: &str, model: &str, query: &str, mains: [&str; 2]) {
    run_built(name, model, |builder| builder.query(query), mains);
}

/// Compiles the controller alone for bare metal, and then runs a `main` in each language.
fn run_built(name: &str, model: &str, settings: impl Fn(Builder) -> Builder, [rust, c]: [&str; 2]) {
    let folder = tempfile::tempdir().unwrap();
    generate(folder.path(), name, model, settings).unwrap();
    let (module, header) =
        (format!("include!(\"{name}_controller.rs\");"), format!("#include \"{name}_controller.h\""));
    for (file, text) in [
        ("bare.rs", format!("#![no_std]\n{module}")),
        ("main.rs", format!("{module}\nfn main() {{ {rust} }}")),
        ("bare.c", format!("{header}\n")),
        ("main.c", format!("#include <assert.h>\n#include <stdio.h>\n{header}\n{header}\nint main(void) {{ {c} }}\n")),
    ] {
        std::fs::write(folder.path().join(file), text).unwrap();
    }
    compile(folder.path(), &RUST, "--edition=2018 --crate-type=lib bare.rs");
    compile(folder.path(), &RUST, "--edition=2024 main.rs -o rust");
    compile(folder.path(), &C, "-ffreestanding -Wconversion -Wshadow -c bare.c");
    compile(folder.path(), &CPP, "-c bare.c");
    compile(folder.path(), &C, "-O2 main.c -o c");
    for program in ["rust", "c"] {
        assert!(Command::new(folder.path().join(program)).status().unwrap().success(), "{program}");
    }
}

#[test]
fn a_controller_speaks_of_processes_variables_and_channels() {
    let rust = "let mut state = State::INITIAL;
        let Ok(Decision::Take { action, delay: 0 }) = state.decide() else { panic!() };
        assert_eq!(action, Action::ControlIdleToBusyAndBeltStoppedToRunning { control_gear: 2, belt_gear: 2 });
        assert_eq!((action.channel(), action.is_controllable()), (Some(Channel::Run2), true));
        state.apply(action).unwrap();
        assert_eq!((state.belt, state.belt_speed, state.decide()), (Belt::Running, 2, Ok(Decision::Wait)));
        let (before, packed) = (state, Action::BeltRunningToStoppedAndControlBusyToIdle { belt_warmth: 2 });
        assert_eq!((state.apply(packed), state.advance(201), state), (Err(Fault::OutsideModel), Err(Fault::OutsideModel), before));
        state.advance(150).and_then(|()| state.apply(packed)).unwrap();
        assert_eq!((state.heat, state.left, state.clocks.belt_x), (2, 7, 150));
        for odd in [State { heat: 1, ..State::INITIAL }, State { left: -1, ..state }, State { left: i32::MAX, ..state }] {
            assert_eq!(odd.decide(), Err(Fault::OutsideStrategy));
        }";
    let c = "packer_state state = PACKER_INITIAL; packer_decision next;
        packer_action packed = {.kind = PACKER_BELT_RUNNING_TO_STOPPED_AND_CONTROL_BUSY_TO_IDLE, .belt_warmth = 2};
        assert(packer_decide(&state, &next) == PACKER_OK && next.choice == PACKER_TAKE && next.action.control_gear == 2);
        assert(packer_channel_of(next.action) == PACKER_ON_RUN_2 && packer_apply(&state, next.action) == PACKER_OK);
        assert(state.belt == PACKER_BELT_RUNNING && packer_apply(&state, packed) == PACKER_OUTSIDE_MODEL);
        assert(packer_advance(&state, 150) == PACKER_OK && packer_apply(&state, packed) == PACKER_OK && state.heat == 2);
        state.left = 9;
        assert(packer_decide(&state, &next) == PACKER_OUTSIDE_STRATEGY);";
    run_with("packer", &read("examples/firmware/packer.wtg"), "strategy with p = 1/10", [rust, c]);
}

#[test]
fn names_that_are_keywords_or_clash_stay_names() {
    let model = "enum Option { Some, None, some }
        clock α, class, size_t, Class; int counter in 0..1, clocks in 0..1, self in 0..1, linux in 0..1; bool stdin; var w_state: Option;
        channel Self, new;
        process State { min decide { -> ALL for kind in 0..1 for Kind in 0..1 on Self! do self = kind, w_state = None; } min ALL {} init decide; }
        process Result { min Ok { -> ok when class >= 1 && α + size_t - α <= 9 on Self?; } min ok {} init Ok; }
        process max_ { min jitter {} init jitter; } process état { min _1 {} init _1; }
        target when Result.ok;";
    let rust = "let mut state = State::INITIAL;
        let Ok(Decision::Take { action, delay: 100 }) = state.decide() else { panic!() };
        state.advance(100).and_then(|()| state.apply(action)).unwrap();
        assert_eq!((state.state, state.result, state.w_state), (State_2::ALL_, Result_2::Ok_2, Option_2::None));
        assert_eq!((state.decide(), state.counter_2, state.clocks.class_2), (Ok(Decision::Done), 0, 100));";
    let c = "w_state state = W_INITIAL; w_decision next;
        assert(w_decide(&state, &next) == W_OK && w_advance(&state, 100) == W_OK && w_apply(&state, next.action) == W_OK);
        assert(state.result == W_RESULT_OK_2 && state.w_state_2 == W_OPTION_NONE && state.clocks.class_ == 100);
        assert(state.max == W_MAX_JITTER_2 && !state.stdin_);";
    run_with("w", model, "strategy with p = 1/10", [rust, c]);
}

#[test]
fn a_game_without_clocks_or_moves_compiles() {
    let c = "wtg_state state = WTG_INITIAL; wtg_decision next; assert(wtg_decide(&state, &next) == WTG_OK && next.choice == WTG_DONE);";
    run_with(
        "2",
        "target g; init g;",
        "strategy exact",
        ["assert_eq!(State::INITIAL.decide(), Ok(Decision::Done));", c],
    );
}

#[test]
fn only_a_controller_that_needs_a_counter_has_one() {
    let module = |model: &str| output(&["compile", model, "--emit", "controller-rust", "-p", "0"], "");
    assert!(module("examples/negative-cycle.wtg").contains("pub counter: u32"));
    assert!(!module("examples/firmware/packer.wtg").contains("pub counter"));
}

#[test]
fn the_size_does_not_follow_the_number_of_states() {
    for language in ["controller-rust", "controller-c"] {
        let size = |boxes: &str| {
            output(&["compile", "examples/firmware/packer.wtg", "--emit", language, "-p", "1/10", "-D", boxes], "")
                .len()
        };
        assert!(size("BOXES=200") < size("BOXES=8") + 500);
    }
}

#[test]
fn the_c_example_keeps_its_promise() {
    let folder = tempfile::tempdir().unwrap();
    generate(folder.path(), "packer", &read("examples/firmware/packer.wtg"), |builder| builder.p("1/10")).unwrap();
    std::fs::copy(root().join("examples/firmware/c/plant.c"), folder.path().join("plant.c")).unwrap();
    compile(folder.path(), &C, "-O2 plant.c -o plant");
    let run = Command::new(folder.path().join("plant")).output().unwrap();
    assert!(run.status.success() && run.stdout.starts_with(b"10000 runs"), "{run:?}");
}

#[test]
fn what_cannot_be_a_controller_is_refused_with_the_reason() {
    let model = "clock x; min a { -> g when 1/3 < x < 1; } target g; init a;";
    for (flags, reason) in [
        (&["-q", "strategy"][..], "needs a fixed p"),
        (&["-q", "tolerance", "-p", "0"], "for a strategy of Min"),
        (&["-q", "strategy max", "-p", "0"], "for a strategy of Min"),
        (&["-q", "strategy with p = 1/5", "-p", "1/10"], "the query has p = 1/5"),
        (&["-q", "strategy excessive", "-p", "1/10"], "cannot be `excessive`"),
        (&["-p", "1"], "the tolerance is 1/3"),
        (&["-q", "strategy for repeat a", "-p", "-1"], "-1"),
        (&["-p", "1/10", "--tick", "1"], "a tick of 1/5 would do"),
        (&["-p", "1/10", "--tick", "1/10000000000"], "32-bit readings"),
    ] {
        let run = wtg(&[&["compile", "-", "--emit", "controller-c"], flags].concat(), model);
        assert!(run.code == 2 && run.out.is_empty() && run.err.contains(reason), "{flags:?}: {run:?}");
    }
}

#[test]
fn a_query_stays_text_in_comments_and_pictures() {
    let query = "strategy to (g /* ??/ \\ \u{202e} */ && x < 9) with p = 1/10";
    let model = "clock x; min a { -> g when x <= 1; } min g {} init a;";
    run_with("m", model, query, ["", ""]);
    let drawn = |format: &str| output(&["plot", "-", "-q", query, "--tree", "--format", format], model);
    assert!(drawn("svg").contains("x &lt; 9") && drawn("dot").contains("n0 -> n1"));
}

#[test]
fn no_name_is_one_of_the_standard_headers() {
    let headers = "assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdalign stdarg \
        stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string tgmath time wchar wctype";
    let all: String = headers.split(' ').map(|header| format!("#include <{header}.h>\n")).collect();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("all.c"), &all).unwrap();
    let macros =
        Command::new("cc").args(["-std=c11", "-E", "-dM", "all.c"]).current_dir(folder.path()).output().unwrap();
    let macros = String::from_utf8(macros.stdout).unwrap();
    // For each prefix of a macro, a model whose locations would give the names of all macros that have it.
    let mut locations = std::collections::BTreeMap::<_, String>::new();
    for name in macros.lines().filter_map(|line| line.split([' ', '(']).nth(1)) {
        let is_plain = |(prefix, _): &(&str, &str)| !prefix.is_empty() && name == name.to_uppercase();
        if let Some((prefix, rest)) = name.split_once('_').filter(is_plain) {
            *locations.entry(prefix.to_lowercase()).or_default() += &format!("min _{rest} {{}} ");
        }
    }
    assert!(locations.len() > 20 && locations["size"].contains("_MAX"), "{locations:?}");
    let types =
        "enum T { u } enum Order { v } enum List { w } enum Flag { z } var t: T, order: Order, list: List, flag: Flag;
        bool math_errhandling, sa_handler;";
    for prefix in ["time", "memory", "va", "div", "int8"] {
        locations.entry(prefix.to_owned()).or_default();
    }
    let mut included = String::new();
    for (prefix, locations) in &locations {
        generate(folder.path(), prefix, &format!("{types} {locations} target g; init g;"), |builder| builder.p(1))
            .unwrap();
        included += &format!("#include \"{prefix}_controller.h\"\n");
    }
    for text in [format!("{all}{included}"), format!("{included}{all}")] {
        std::fs::write(folder.path().join("both.c"), text + "int has_max = SIZE_MAX_;\n").unwrap();
        compile(folder.path(), &C, "-std=gnu11 -fsyntax-only both.c");
    }
}

#[test]
fn a_hyphen_in_the_name_of_a_file_is_an_underscore() {
    let c = "train_gate_state state = TRAIN_GATE_INITIAL; train_minus_gate_state other = TRAIN_MINUS_GATE_INITIAL;
        train_gate_decision next; train_minus_gate_safe safe[TRAIN_MINUS_GATE_MOST_SAFE];
        assert(train_gate_decide(&other, &next) == TRAIN_MINUS_GATE_OK && train_minus_gate_shield(&state, safe) > 0);
        assert(state.location == TRAIN_MINUS_GATE_A && TRAIN_GATE_RAM_BYTES > sizeof state);";
    run_with(
        "train-gate",
        "clock x; min a { -> a when x >= 1 reset x; } init a;",
        "strategy for keep a with p = 1/10",
        ["", c],
    );
}

#[test]
fn a_game_without_weights_needs_no_value_iteration() {
    let laps = "clock x, t; min a { -> a when 1 <= x <= 2 reset x; -> g when t >= 30 && x <= 2; } target g; init a;";
    let (folder, mut limits) = (tempfile::tempdir().unwrap(), wtg::Limits::default());
    limits.rounds = Some(1);
    let in_one_round =
        |model: &str| generate(folder.path(), "m", model, |builder| builder.p("1/10").limits(limits.clone()));
    in_one_round(laps).unwrap();
    assert!(in_one_round(&laps.replace("min a {", "min a rate 1 {")).is_err());
    let rust = "let mut state = State::INITIAL;
        for moves in 0.. {
            let Decision::Take { action, delay } = state.decide().unwrap() else { break };
            state.advance((delay + moves % 2 * MAX_JITTER) as u32).and_then(|()| state.apply(action)).unwrap();
            assert!(moves < 40);
        }
        assert_eq!((state.decide(), PROMISED_WEIGHT), (Ok(Decision::Done), Number::Finite(1, 100)));";
    run_with("m", laps, "strategy with p = 1/10", [rust, ""]);
}

#[test]
fn a_test_bench_gets_the_weights_from_the_controller() {
    let model = "clock x, t; int n in 0..3;
        min a rate n + 1/2 { -> b when 1 <= x <= 2 && n < 3 reset x weight 2 * n - 1/3; -> g when n == 3; }
        max b rate 3 while x <= 1 { -> a when x >= 1/2 reset x do n = n + 1; }
        target g weight t / 4 + 1; init a;";
    // Min is 1/5 late four times, and the plant takes 1/2 three times: 27/5 + 7/10, 9/2, 5 and 53/40 + 1.
    let rust = "let (mut state, mut total) = (State::INITIAL, 0);
        assert_eq!(state.final_weight(), Err(Fault::OutsideModel));
        loop {
            let (mine, ticks) = match state.decide().unwrap() {
                Decision::Take { action, delay } => (Some(action), (delay + MAX_JITTER) as u32),
                Decision::Wait => (None, 50),
                Decision::Done => break,
            };
            assert_eq!(state.plant_moves().count(), 0);
            total += state.weight_of_delay(ticks).unwrap();
            state.advance(ticks).unwrap();
            let action = mine.or(state.plant_moves().next()).unwrap();
            total += state.weight_of_move(action).unwrap();
            state.apply(action).unwrap();
        }
        assert_eq!(40 * (total + state.final_weight().unwrap()), 717 * WEIGHT_DENOMINATOR);";
    let c =
        "m_state state = M_INITIAL; m_decision next; m_action moves[M_ACTION_COUNT + 1]; int64_t total = 0, part = 0;
        while (m_decide(&state, &next) == M_OK && next.choice != M_DONE) {
            uint32_t ticks = next.choice == M_TAKE ? (uint32_t)next.delay + M_MAX_JITTER : 50;
            assert(m_weight_of_delay(&state, ticks, &part) == M_OK && m_advance(&state, ticks) == M_OK);
            total += part;
            m_action action = m_plant_moves(&state, moves) > 0 ? moves[0] : next.action;
            assert(m_weight_of_move(&state, action, &part) == M_OK && m_apply(&state, action) == M_OK);
            total += part;
        }
        assert(m_final_weight(&state, &part) == M_OK && 40 * (total + part) == 717 * M_WEIGHT_DENOMINATOR);";
    run_with("m", model, "strategy with p = 1/10", [rust, c]);
}

#[test]
fn a_command_under_latency_stays_pending_while_another_process_moves() {
    let rust = "let mut state = State::INITIAL;
        assert_eq!(MAX_JITTER, 0);
        state.advance(110).and_then(|()| state.apply(Action::PumpOffToOn)).unwrap();
        assert_eq!((state.pump, state.pump_pending, state.decide()), (Pump::Off, PumpPending::ToOn, Ok(Decision::Wait)));
        state.advance(10).and_then(|()| state.apply(Action::TownDrawingToDrawing)).unwrap();
        assert_eq!((state.pump_pending, state.advance(11)), (PumpPending::ToOn, Err(Fault::OutsideModel)));
        state.advance(10).and_then(|()| state.apply(Action::PumpOffToOnFires)).unwrap();
        assert_eq!((state.pump, state.pump_pending, state.level), (Pump::On, PumpPending::None, 3));";
    let c = "tank_state state = TANK_INITIAL;
        tank_action issue = {TANK_PUMP_OFF_TO_ON}, fire = {TANK_PUMP_OFF_TO_ON_FIRES};
        assert(tank_apply(&state, fire) == TANK_OUTSIDE_MODEL && tank_apply(&state, issue) == TANK_OK);
        assert(!tank_is_controllable(fire) && tank_apply(&state, fire) == TANK_OK && state.pump == TANK_PUMP_ON);";
    run_with("tank", &read("examples/firmware/tank.wtg"), "strategy for keep !dry with p = 1/4 latency", [rust, c]);
}

#[test]
fn a_controller_for_the_whole_region_carries_on_from_any_winning_reading() {
    // No play gets to a heat of 1 with all boxes left. A controller that waits for a belt at rest has lost.
    let rust = "let mut state = State::INITIAL;
        assert!(!state.observe(State { left: 9, ..state }) && state.left == 9);
        for (heat, left) in (0..5).flat_map(|heat| (1..9).map(move |left| (heat, left))) {
            assert!(state.observe(State { heat, left, ..State::INITIAL }));
            for moves in 0.. {
                assert!(moves < 100);
                match state.decide().unwrap() {
                    Decision::Take { action, delay } => state.advance(delay as u32).and_then(|()| state.apply(action)),
                    Decision::Wait => match state.plant_moves().last() {
                        Some(action) => state.apply(action),
                        None => state.advance(300 - 200 * (state.belt_speed as u32 - 1)),
                    },
                    Decision::Done => break,
                }.unwrap();
            }
        }
        assert!(!state.observe(State { control: Control::Busy, ..State::INITIAL }));";
    let c = "packer_state state = PACKER_INITIAL, reading = PACKER_INITIAL;
        reading.heat = 1;
        assert(packer_observe(&state, &reading) && state.heat == 1);
        reading.control = PACKER_CONTROL_BUSY;
        assert(!packer_observe(&state, &reading));";
    let settings = |builder: Builder| builder.p("1/10").whole_region();
    run_built("packer", &read("examples/firmware/packer.wtg"), settings, [rust, c]);
}
