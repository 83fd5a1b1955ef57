//! The plays under a named strategy, against a referee who follows its printed table.

use fastrand::Rng;
use serde_json::Value;

use crate::extremes::agree_with_possibly;
use crate::support::flat::{Condition, Game, Q, Sum, Watched, delayed, q};
use crate::support::generate::{condition, endless_game};
use crate::support::referee::{Proposal, Referee, Reply, applies, edge_of};
use crate::support::{ask, list, read, refusal, session, text, wtg_in};

/// What the table lets Min propose, with the delays worth trying, which include `time`.
fn proposals(at: &Referee, table: &Value, time: Option<&Q>) -> (Vec<Proposal>, Vec<Q>) {
    let mut rules = at.rules(table);
    rules.retain(|rule| applies(rule, &at.at));
    rules.truncate(if table["permissive"] == true { usize::MAX } else { 1 });
    let until = |rule: &Value| rule["until"].as_str().map(Condition::parse);
    let borders = rules.iter().filter_map(|rule| until(rule)).flat_map(|until| until.borders(&at.at, &[]));
    let mut moments = at.moments(borders.chain(time.cloned()).collect());
    moments.extend(time.cloned());
    let of = |rule: &&Value| match (until(rule), rule["delay"].as_str()) {
        (Some(until), _) => {
            let delays = moments.iter().filter(|delay| until.holds(&delayed(&at.at, delay)) && at.is_in_time(delay));
            delays.map(|delay| Some((edge_of(rule), delay.clone()))).collect()
        }
        (_, Some(delay)) => vec![Some((edge_of(rule), Sum::parse(delay).at(&at.at)))],
        _ => vec![None],
    };
    (if rules.is_empty() { vec![None] } else { rules.iter().flat_map(of).collect() }, moments)
}

/// Checks that random plays by the table are `under S`, and that the plays which `under S` gives follow the table.
fn compare_with_table(session: &mut wtg::Session, start: Referee, rng: &mut Rng, model: &str) -> usize {
    let (table, mut at, mut moves) = (ask(session, "strategy under S")["strategy"].clone(), start.clone(), 0);
    for _ in 0..4 {
        let (options, moments) = proposals(&at, &table, None);
        let replies = rng.choice(options).map_or(Vec::new(), |proposal| at.replies(&proposal, &moments));
        let Some(Reply::Fire(edge, time)) = rng.choice(replies) else { break };
        at.fire(edge, &time);
        let clocks: String = at.at.iter().map(|(clock, value)| format!(" && {clock} == {value}")).collect();
        let answer = ask(session, &format!("possibly {}{clocks} under S", at.name));
        assert_eq!(answer["holds"], true, "{answer}\n{model}");
    }
    for name in start.game.locations.keys() {
        let answer = ask(session, &format!("sup x when {name} under S"));
        let mut at = start.clone();
        for step in answer["witnesses"][0]["steps"].as_array().into_iter().flatten() {
            let (edge, time) = (edge_of(step), q(text(&step["delay"])) + q(text(&step["perturbation"])));
            let (options, moments) = proposals(&at, &table, Some(&time));
            let allows =
                |proposal: &Proposal| at.replies(proposal, &moments).contains(&Reply::Fire(edge, time.clone()));
            assert!(options.iter().any(allows), "{step} in {answer}\n{table}\n{model}");
            at.fire(edge, &time);
            moves += 1;
        }
    }
    moves
}

#[test]
fn the_plays_under_a_shield_are_safe_and_are_those_of_its_table() {
    let (mut restricted, mut moves) = (0, 0);
    for seed in 0..150 {
        let (model, rng, p) = (endless_game(seed), &mut Rng::with_seed(seed), ["0", "1/4", "0"][seed as usize % 3]);
        let game = Game::parse(&model);
        let bad = condition(rng, &game, true);
        let game = game.to(&Watched::default()).avoiding(&bad);
        let start = Referee::new(&game, game.random_configuration(rng), p);
        let objective = format!("keep !{bad} from {start} with p = {p}");
        let model = format!("{model} query S: strategy for {objective}; query T: {objective} excessive;");
        let mut session = session(&model);
        if ask(&mut session, "T")["holds"] == true {
            assert_eq!(ask(&mut session, &format!("always !{bad} under T"))["holds"], true, "{model}");
        }
        let safe = ask(&mut session, &format!("always !{bad} under S"));
        if ask(&mut session, &objective)["holds"] == false {
            assert_eq!(safe["reason_kind"], "no-witness", "{safe}\n{model}");
            continue;
        }
        assert_eq!(safe["holds"], true, "{safe}\n{model}");
        restricted += usize::from(ask(&mut session, &format!("always !{bad} from {start}"))["holds"] == false);
        agree_with_possibly(&mut session, "x", &condition(rng, &game, false).to_string(), "under S");
        moves += compare_with_table(&mut session, start, rng, &model);
    }
    assert!(restricted >= 10 && moves >= 50, "{restricted}, {moves}");
}

#[test]
fn every_play_under_a_strategy_for_a_goal_gets_there() {
    let (mut needed, mut moves) = (0, 0);
    for seed in 0..120 {
        let (model, rng, p) = (endless_game(seed), &mut Rng::with_seed(seed), ["0", "1/4", "0"][seed as usize % 3]);
        let game = Game::parse(&model);
        let goal = condition(rng, &game, true);
        let game = game.to(&goal);
        let start = Referee::new(&game, game.random_configuration(rng), p);
        let kind = if rng.bool() { "reach" } else { "strategy" };
        let model = format!("{model} query S: {kind} to {goal} from {start} with p = {p};");
        let mut session = session(&model);
        let answer = ask(&mut session, &format!("eventually {goal} under S"));
        if answer["status"] == "unknown" {
            assert!(["no-witness", "undecided"].contains(&text(&answer["reason_kind"])), "{answer}\n{model}");
            continue;
        }
        assert_eq!(answer["holds"], true, "{answer}\n{model}");
        needed += usize::from(ask(&mut session, &format!("eventually {goal} from {start}"))["holds"] == false);
        if ask(&mut session, "strategy under S")["strategy"]["counter"].is_null() {
            moves += compare_with_table(&mut session, start, rng, &model);
        }
    }
    assert!(needed >= 10 && moves >= 20, "{needed}, {moves}");
}

const SHIFT: &str = "clock x, t;
    min work rate 1 { -> rest when 1 <= x <= 4 reset x; max -> worn when x > 3; }
    max rest { -> work when 1 <= x <= 2 reset x; }
    min worn {}
    init work;
    query Late: strategy for keep !worn with p = 1/4;
    query Cheap: strategy to rest with p = 1/4;
    query Wait: reach to t >= 6 avoiding worn exact;
    query Again: strategy for repeat rest exact;
    query Open: reach to x > 2 exact;
    query Any: strategy for keep !worn;
    query Size: sup x;";

#[test]
fn known_answers_under_strategies() {
    let mut session = session(SHIFT);
    for (query, answer) in [
        ("sup x when work under Late", "3, attained"),
        ("sup t under Late", "inf: there is no bound"),
        ("eventually rest under Late", "yes"),
        ("rest leads to work under Late", "yes"),
        ("possibly !worn for ever under Late", "yes"),
        ("eventually worn under Late", "no"),
        ("bounds t when rest under Cheap", "within [1, 3/2]"),
        ("sup t under Wait", "6, attained"),
        ("work leads to rest under Again", "yes"),
    ] {
        assert_eq!(session.ask(query).unwrap().to_string(), answer, "{query}");
    }
    assert!(text(&ask(&mut session, "sup x under Open")["reason"]).contains("no last moment"));
    let lasso = &ask(&mut session, "eventually worn under Late")["witnesses"][0];
    assert!(lasso["loop"].as_u64().is_some_and(|start| (start as usize) < list(&lasso["steps"]).len()), "{lasso}");
    for (query, reason) in [
        ("always true under Nothing", "there is no strategy"),
        ("always true under Any", "definite perturbation"),
        ("always true under Size", "gives no strategy"),
        ("always true from rest under Late", "cannot go with `under`"),
        ("possibly rest for value <= 1 under Late", "cannot go with `under`"),
        ("keep true under Late", "has no meaning"),
    ] {
        assert!(refusal(SHIFT, query).contains(reason), "{query}: {}", refusal(SHIFT, query));
    }
}

#[test]
fn a_delay_that_no_clock_can_measure_matters_only_where_play_meets_it() {
    // Close to the open border, Min's table waits for half of the time that is left.
    let model = |entry: &str| {
        format!(
            "clock x; max a {{ -> b when {entry}; }} min b rate -1 {{ -> goal when x < 1; }} target goal; init a;
             query S: strategy exact;"
        )
    };
    let answer = ask(&mut session(&model("x < 1")), "eventually goal under S");
    assert!(text(&answer["reason"]).contains("no timed automaton"), "{answer}");
    let figure = read(crate::support::root().join("examples/figure1.wtg")) + "query S: strategy exact;";
    for model in [model("x <= 1/2"), figure] {
        assert_eq!(ask(&mut session(&model), "eventually goal under S")["holds"], true, "{model}");
    }
}

const CROSSING: &str = "clock x;
    process P() { state a { x <= 5 }, b, bad; init a; trans a -> b { guard x >= 1; }, a -u-> bad { guard x > 3; }; }
    system P;";

#[test]
fn formulas_use_the_latest_strategy_of_their_name() {
    let folder = tempfile::tempdir().unwrap();
    let formulas = [
        "strategy max = control: A[] !P.bad",
        "sup{P.a}: x under max",
        "strategy max = control: A[] !(P.a && x > 2)",
        "sup{P.a}: x under max",
        "strategy L = minE(x) [<=5] : <> P.b",
        "E<> P.b under L",
    ];
    std::fs::write(folder.path().join("m.xta"), CROSSING).unwrap();
    std::fs::write(folder.path().join("m.q"), formulas.join("\n")).unwrap();
    let values = |given: &[&str]| {
        let arguments = given.iter().flat_map(|formula| ["-q", formula]);
        let run = wtg_in(folder.path(), &Vec::from_iter(["run", "m.xta", "--json"].into_iter().chain(arguments)), "");
        assert_eq!(run.code, 0, "{run:?}");
        let answers = run.out.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        Vec::from_iter(answers.filter_map(|answer| answer["value"].as_str().map(str::to_owned)))
    };
    assert_eq!(values(&[]), ["3", "2"]);
    assert_eq!(values(&[formulas[1], formulas[0], formulas[1], "inf{P.b}: x"]), ["2", "3", "1"]);
}

#[test]
fn a_strategy_is_saved_only_on_request_and_only_in_the_working_folder() {
    let outer = tempfile::tempdir().unwrap();
    let folder = &outer.path().join("work");
    std::fs::create_dir(folder).unwrap();
    std::fs::write(folder.join("m.xta"), CROSSING).unwrap();
    let save = |file: &str, flag: &str| {
        let formula = format!("saveStrategy(\"{file}\", S)");
        wtg_in(folder, &["run", "m.xta", flag, "-q", "strategy S = control: A<> P.b", "-q", &formula], "")
    };
    let run = save("s.json", "--json");
    assert!(run.code == 0 && run.err.contains("--save-strategies") && !folder.join("s.json").exists(), "{run:?}");
    let answer: Value = serde_json::from_str(run.out.lines().last().unwrap()).unwrap();
    for _ in 0..2 {
        assert_eq!(save("s.json", "--save-strategies").code, 0);
        assert_eq!(serde_json::from_str::<Value>(&read(folder.join("s.json"))).unwrap(), answer["strategy"]);
    }
    let absolute = outer.path().join("s.json");
    let mut refused = vec!["../s.json", absolute.to_str().unwrap(), "m.xta", "", ".", "..", "missing/s.json"];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(outer.path(), folder.join("up")).unwrap();
        std::os::unix::fs::symlink(&absolute, folder.join("link.json")).unwrap();
        refused.extend(["up/s.json", "link.json"]);
    }
    for file in refused {
        assert_eq!(save(file, "--save-strategies").code, 2, "{file}");
    }
    assert!(std::fs::read_dir(outer.path()).unwrap().count() == 1 && read(folder.join("m.xta")) == CROSSING);
    assert_eq!(wtg_in(folder, &["run", "-", "--save-strategies", "-q", "strategy under Late"], SHIFT).code, 0);
    assert!(read(folder.join("Late.json")).contains("permissive"));
}
