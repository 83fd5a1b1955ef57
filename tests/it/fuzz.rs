//! Damaged models, queries and other tools' files get an answer or an error, never a panic.
//!
//! `WTG_FUZZ_SECONDS=600 cargo test fuzz` goes on to further seeds for that long.

use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::support::{cases, files, generate, read, text, wtg};

const SCRAPS: &str = "; , : . .. ? = := ( ) { } [ ] -> + - * / % < <= == != > && || ! ≤ ∞ /* */ // # \" \\ \0 \r \u{feff} é 😀 0 1 -1 1/0 0,5 \
    99999999999999999999 2147483647 clock const min max target init query assert urgent rate while when reset weight true false inf \
    reach value function winning tolerance strategy play divergent from exact with p excessive within int bool in div channel \
    broadcast template process sync committed on do for if else all sum x N a goal type enum record var ref return \
    joint priority forcing default number & | ^ ~ << >> += <<= Job red";

const QUERIES: [&str; 8] = [
    "value <= -1/2 from l0(x = 1, y = 0.5) with p = 1/10 excessive",
    "tolerance >= 1/4 for value < 3 from l1 within 1/10",
    "function (P0.l1, n = 1, flag[0] = true) exact",
    "strategy max from (P1.l0, P0.x = 2) within 1/2",
    "winning init",
    "play exact",
    "reach",
    "divergent",
];

fn damaged(rng: &mut Rng, text: &str) -> String {
    let scraps: Vec<&str> = SCRAPS.split(' ').collect();
    let mut words: Vec<String> =
        text.split_inclusive([' ', ';', '(', '[', ',', ':', '\n', '.']).map(str::to_owned).collect();
    for _ in 0..rng.usize(..4) {
        let (at, other) = (rng.usize(..words.len()), rng.usize(..words.len()));
        let scrap = scraps[rng.usize(..scraps.len())];
        match rng.u8(..8) {
            0 => words[at].clear(),
            1 => words.swap(at, other),
            2 => words[at] = words[other].clone(),
            3 => words[at] = format!("{scrap} "),
            4 => words.insert(at, format!(" {scrap} ")),
            5 => {
                words[at] = words[at].replace(|c: char| c.is_ascii_digit(), ["0", "7", "100000000000", "-1"][other % 4])
            }
            6 => words[at] = words[at].chars().skip(1).collect(),
            _ if other % 4 == 0 => words.truncate(at + 1),
            _ => words[at] += scrap,
        }
    }
    words.concat()
}

fn exercise(source: &wtg::Source, queries: [String; 2]) -> bool {
    let drawn = |error: wtg::Error| {
        assert!(
            !error.render(true).is_empty()
                && error.diagnostics().iter().all(|diagnostic| diagnostic.to_json().starts_with('{'))
        )
    };
    if let Ok(formatted) = wtg::format(source) {
        assert_eq!(wtg::format(&wtg::Source::new("fuzz", &formatted)).unwrap(), formatted);
    }
    let Ok(model) = wtg::Model::load(source, &wtg::Options::default()).map_err(drawn) else { return false };
    let mut session = wtg::Session::new(model);
    (session.limits.timeout, session.limits.rounds) = (Some(Duration::from_millis(30)), Some(16));
    let report = session.check().map_err(drawn);
    assert!(report.iter().flat_map(|report| &report.warnings).all(|warning| !warning.render(false).is_empty()));
    for answer in queries.iter().filter_map(|query| session.ask(query).map_err(drawn).ok()) {
        assert!(
            !answer.to_string().is_empty()
                && answer.to_json().starts_with('{')
                && answer.notes.iter().all(|note| !note.render(false).is_empty())
        );
    }
    true
}

#[test]
fn damaged_models_and_queries() {
    let seconds = std::env::var("WTG_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let mut corpus: Vec<String> =
        files("examples", "wtg").into_iter().chain(files("tests/bad", "wtg")).map(read).collect();
    corpus.extend((0..30).flat_map(|seed| [generate::network(seed), generate::game(seed, generate::Shape::any(seed))]));
    corpus.extend(crate::data::corpus());
    let (start, mut runs, mut readable) = (Instant::now(), 0, 0);
    while runs < 3000 || start.elapsed().as_secs() < seconds {
        let rng = &mut Rng::with_seed(runs);
        let model = damaged(rng, &corpus[runs as usize % corpus.len()]);
        let queries = [0, 1]
            .map(|_| (rng.usize(..QUERIES.len()), rng.fork()))
            .map(|(index, mut rng)| damaged(&mut rng, QUERIES[index]));
        let outcome = std::panic::catch_unwind(|| exercise(&wtg::Source::new("fuzz", &model), queries.clone()));
        readable += u64::from(outcome.unwrap_or_else(|_| panic!("seed {runs}: {queries:?}\n{model}")));
        runs += 1;
    }
    println!("{runs} models, of which {readable} could be read");
    assert!(readable > runs / 10 && readable < runs * 9 / 10);
}

#[test]
fn damaged_tchecker_files() {
    for (seed, case) in (0..240).zip(cases("import/tchecker-random").iter().cycle()) {
        let input = damaged(&mut Rng::with_seed(seed), text(&case["tck"]));
        let run = wtg(&["import", "-", "--target", text(&case["target"])], &input);
        assert!(
            run.code == 2 && run.out.is_empty() || run.code == 0 && wtg::Model::parse(&run.out).is_ok(),
            "{run:?}\n{input}"
        );
    }
}

const UPPAAL_SCRAPS: &str = "chan typedef struct scalar meta double hybrid void return break continue switch case default \
    forall exists imply not and state trans guard select assign commit system priority cost ' ++ -- += <<= <? >? ** & | \
    -u-> --> E<> A[] control: U &lt; &amp; &#0; &x; <a> </label> <![CDATA[ ]]> <!-- 1.5 \"s\"";

#[test]
fn damaged_uppaal_files_and_formulas() {
    let seconds = std::env::var("WTG_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let mut corpus = vec![read("examples/press.xml")];
    corpus.extend([crate::uppaal::DEPOT, crate::uppaal::OLD, crate::uppaal::STATEMENTS].map(str::to_owned));
    let scraps: Vec<&str> = UPPAAL_SCRAPS.split(' ').collect();
    let formulas = [
        "A[] forall (i : id_t) Van(i).idle imply not deadlock",
        "tolerance for control: A[ !Blank.Cold U Blank.Stamped && time < 20 ] within 1/10",
        "strategy S = control: A[] (n >= 0 && A<> P.a) // why",
        "P.a --> n == 2 under S",
    ];
    let (start, mut runs, mut readable) = (Instant::now(), 0, 0);
    while runs < 400 || start.elapsed().as_secs() < seconds {
        let rng = &mut Rng::with_seed(runs);
        let mut spoil = |text: &str| {
            let mut text = if rng.bool() { damaged(rng, text) } else { text.to_owned() };
            for _ in 0..rng.usize(..2) {
                let at = text.match_indices([' ', '>', '(']).map(|(at, _)| at + 1).collect::<Vec<_>>();
                text.insert_str(rng.choice(at).unwrap_or(0), &format!("{} ", scraps[rng.usize(..scraps.len())]));
            }
            text
        };
        let (model, queries) =
            (spoil(&corpus[runs as usize % 4]), [0, 1].map(|next| spoil(formulas[(runs as usize / 4 + next) % 4])));
        let outcome = std::panic::catch_unwind(|| {
            let source = wtg::Source::new("fuzz.xta", &model);
            if let Ok(imported) = wtg::import::Importer::new(wtg::import::Format::Uppaal).import(&source) {
                assert_eq!(wtg::format(&wtg::Source::new("fuzz", &imported.text)).unwrap(), imported.text);
                assert!(imported.warnings.iter().all(|warning| !warning.render(false).is_empty()));
            }
            exercise(&source, queries.clone())
        });
        readable += u64::from(outcome.unwrap_or_else(|_| panic!("seed {runs}: {queries:?}\n{model}")));
        runs += 1;
    }
    println!("{runs} models, of which {readable} could be read");
    assert!(readable > runs / 10 && readable < runs * 9 / 10);
}
