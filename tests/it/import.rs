//! TChecker's format.

use wtg::import::{Format, Importer};

use crate::support::{ask, cases, list, output, session, text, wtg};

#[test]
fn imported_networks_get_the_verdicts_of_tchecker() {
    for case in cases("import/tchecker-random") {
        let model = output(&["import", "-", "--target", text(&case["target"])], text(&case["tck"]));
        assert_eq!(
            ask(&mut session(&model), "reach exact")["holds"],
            list(&case["expect"])[0]["holds"],
            "{}",
            case["name"]
        );
    }
}

const HEAD: &str =
    "system:s\nevent:e\nclock:1:x\nint:1:-9:9:0:n\nprocess:P\nlocation:P:a{initial:}\nlocation:P:b{labels:goal}\n";

fn imported(text: &str) -> wtg::Session {
    let imported = Importer::new(Format::Tchecker).target("goal").import(&wtg::Source::new("test.tck", text));
    session(&imported.unwrap_or_else(|error| panic!("{error}\n{text}")).text)
}

fn reaches(text: &str) -> bool {
    ask(&mut imported(text), "reach exact")["holds"] == true
}

#[test]
fn owners_rates_and_weights_are_read_and_reserved_names_renamed() {
    let mut game = imported(
        "system:s\nevent:reset\nclock:1:p\nint:1:0:3:2:rate\nprocess:min\n\
         location:min:init{initial: : owner:max : rate:rate+1 : invariant:p<=4}\nlocation:min:rate{}\nlocation:min:a.b{labels:goal}\n\
         edge:min:init:rate:reset{do:p=0}\nedge:min:rate:a.b:reset{provided:1<=p<=2 : weight:1/2}\n",
    );
    assert_eq!(ask(&mut game, "value exact")["value"], "25/2");
    assert_eq!(ask(&mut game, "tolerance")["lower"], "1/2");
}

#[test]
fn statements_keep_their_meaning() {
    let reaches = |update: &str, test: &str| {
        let text = format!("{HEAD}location:P:m\nedge:P:a:m:e{{do:{update}}}\nedge:P:m:b:e{{provided:{test}}}\n");
        ask(&mut imported(&text), "reach exact")["holds"] == true
    };
    assert!(reaches("n=-7/2", "n==-3") && reaches("n=-7%2", "n==-1") && !reaches("n=7/2", "n==4"));
    assert!(reaches("local k=3; if k>2 then n=k*2 else nop end;", "n==6"));
    assert!(reaches("n=(if n then 1 else 2)", "!(n-2)") && !reaches("nop", "n"));
}

#[test]
fn any_initial_location_may_start() {
    let text = format!("{HEAD}location:P:c{{initial:}}\nedge:P:c:b:e\n");
    assert_eq!(ask(&mut imported(&text), "reach exact")["holds"], true);
}

#[test]
fn an_edge_whose_sync_lacks_a_partner_never_fires() {
    let text = format!("{HEAD}edge:P:a:b:e\nprocess:Q\nlocation:Q:a{{initial:}}\nsync:P@e:Q@e");
    assert_eq!(ask(&mut imported(&text), "reach exact")["holds"], false);
    assert_eq!(ask(&mut imported(&(text + "?")), "reach exact")["holds"], true);
}

#[test]
fn what_cannot_be_carried_over_is_refused_by_name_and_line() {
    let refusals = [
        ("edge:P:a:b:e{do:x=x+2}", "clock assignment `x = x + 2`"),
        ("edge:P:a:b:e{do:while x<3 do n=n+1 end}", "`while` loop"),
        ("edge:P:a:b:e{do:while n<3 do n=n+1 end; if x<n then n=0 end}", "`while` loop"),
        ("edge:P:a:b:e{provided:x*x<2}", "multiplied"),
        ("edge:P:a:b:e{provided:m<2}", "`m` is not declared"),
        ("edge:P:a:c:e", "location `c`"),
        ("edge:P:a:b:e{owner:nobody}", "`owner`"),
        ("edge:P:a:b:e{do:x=0/0}", "zero"),
        ("edge:P:a:b:e{do:local k[n]}", "size of a `local` array"),
        ("edge:P:a:b:e{provided:n}\nsync:P@e?", "may not have a guard"),
        ("edge:P:a:b:e{provided:0}\nsync:P@e?", "may not have a guard"),
        ("edge:P:a:b:e{do:if x<1 then n=1 end}\nsync:P@e?", "weakly synchronised"),
        (
            "edge:P:a:b:e{do:if x<1 then n=1 end}\nprocess:Q\nlocation:Q:a{initial:}\nedge:Q:a:a:e{do:x=0}\nsync:Q@e:P@e",
            "it reads `x`",
        ),
        (&format!("edge:P:a:b:e{{do:{}}}", "if x<1 then n=1 end;".repeat(9)), "too involved"),
        (&format!("edge:P:a:b:e{{do:{}if x<n then n=1 end}}", "n=n+n;".repeat(99)), "too involved"),
        ("channel:c", "`channel`"),
    ];
    for (line, cause) in refusals {
        let run = wtg(&["import", "-", "--target", "goal"], format!("{HEAD}{line}\n"));
        assert!(
            run.code == 2 && run.out.is_empty() && run.err.contains(cause) && run.err.contains("<stdin>:8:"),
            "{line}: {run:?}"
        );
    }
    assert!(wtg(&["import", "-", "--target", "gaol"], HEAD).err.contains("the labels are goal"));
    let unknown = wtg(&["import", "-", "--target", "goal"], format!("{HEAD}edge:P:a:b:e{{cost:3}}\n"));
    assert!(unknown.err.contains("`cost`") && unknown.out.contains("// cost: 3"), "{unknown:?}");
}

#[test]
fn the_library_gives_what_the_command_prints() {
    let text = format!("{HEAD}edge:P:a:b:e{{cost:3}}\n");
    let (importer, source) = (Importer::new(Format::Tchecker), wtg::Source::new("test.tck", text.as_str()));
    assert!(importer.import(&source).unwrap_err().to_string().contains("at least one label"));
    let imported = importer.target("goal").import(&source).unwrap();
    assert_eq!(imported.text, output(&["import", "-", "--target", "goal"], &text));
    assert_eq!(imported.warnings.iter().map(|warning| warning.source().name()).collect::<Vec<_>>(), ["test.tck"]);
}

#[test]
fn an_initial_state_outside_its_invariant_does_not_exist() {
    let start = "system:s\nclock:1:x\nint:1:0:1:0:n\nprocess:P\nlocation:P:a{initial: : labels:goal";
    for broken in ["x>=1", "x<0", "n==1"] {
        let other = format!("{start}}}\nprocess:Q\nlocation:Q:a{{initial: : invariant:{broken}}}\n");
        assert!(!reaches(&format!("{start} : invariant:{broken}}}")) && !reaches(&other));
        assert!(!reaches(&format!("{start} : invariant:{broken}}}\nlocation:P:b{{initial:}}")));
        assert!(!reaches(&format!("{other}location:Q:b{{initial: : invariant:x>=2}}")));
        assert!(reaches(&format!("{other}location:Q:b{{initial: : invariant:x<=2}}")));
    }
}

#[test]
fn a_committed_start_waits_for_the_other_initial_locations() {
    let with = |invariant: &str| {
        reaches(&format!(
            "system:s\nevent:e\nint:1:0:1:0:n\nprocess:P\nlocation:P:a{{initial: : committed:}}\nlocation:P:b{{labels:goal}}\n\
             edge:P:a:b:e{{do:n=1}}\nprocess:Q\nlocation:Q:a{{initial: : invariant:n==1}}\n\
             location:Q:b{{initial: : invariant:{invariant}}}"
        ))
    };
    assert!(with("n<=1") && !with("n==1") && !with("n==0"));
}

#[test]
fn a_weak_edge_may_have_a_true_constant_as_its_guard() {
    for guard in ["1", "2>1 && !0", "1<2<3", "(if 0 then 0 else 3-1)"] {
        assert!(reaches(&format!("{HEAD}edge:P:a:b:e{{provided:{guard}}}\nsync:P@e?")), "{guard}");
    }
}

/// Whether `test` can hold right after an edge with these attributes.
fn leads_to(attributes: &str, test: &str) -> bool {
    reaches(&format!(
        "{HEAD}int:1:0:1:0:i\nlocation:P:m{{urgent:}}\nedge:P:a:m:e{{{attributes}}}\nedge:P:m:b:e{{provided:{test}}}"
    ))
}

#[test]
fn loops_run_and_their_locals_start_again() {
    assert!(leads_to("do:while n<3 do n=n+1 end", "n==3") && !leads_to("do:while n<3 do n=n+1 end", "n==2"));
    assert!(leads_to("do:local j; while j<3 do local k; k=k+1; n=n+k; j=j+1 end", "n==3"));
    assert!(leads_to("provided:x==0 : do:while n<2 do n=n+1 end; if x<1 then n=n+5 end", "n==7"));
}

#[test]
fn clocks_are_set_in_order() {
    assert!(leads_to("do:x=2", "x==2") && !leads_to("do:x=2", "x<2"));
    assert!(leads_to("do:x=2; x=0", "x<1") && !leads_to("do:x=0; n=3; x=n", "x<3"));
    assert!(!leads_to("do:x=2; if x<1 then n=1 end", "n==1"));
}

#[test]
fn local_arrays_start_at_zero_on_every_move() {
    assert!(leads_to("do:local k[1+2]; local j; k[2]=4; k[j+1]=k[2]+1; n=k[0]+k[1]+k[2]", "n==9"));
    assert!(leads_to("do:local k[1]; local j=2; k=3 : do:n=k[i]+j[i]", "n==5"));
    let twice = |test: &str| {
        let update = "do:local k[2]; k[1]=k[1]+1; n=k[1]";
        reaches(&format!("{HEAD}edge:P:a:a:e{{{update}}}\nedge:P:a:b:e{{provided:{test}}}"))
    };
    assert!(twice("n==1") && !twice("n==2"));
}

#[test]
fn a_single_variable_is_an_array_of_one() {
    assert!(leads_to("provided:x[i]>=2 : do:n[i]=3; x[1-1]=0", "n==3 && n[0]==3 && x==0"));
    let mut outside = imported(&format!("{HEAD}edge:P:a:b:e{{do:n[n+1]=1}}"));
    assert!(outside.ask("reach exact").unwrap_err().to_string().contains("the index 1 is outside 0..0"));
}

#[test]
fn any_constant_zero_resets_a_clock() {
    for zero in ["1-1", "-0", "1/2", "2*3%3", "(if 1<2 then 0 else 5)", "(if n then 0 else 0)"] {
        assert!(leads_to(&format!("provided:x>=1 : do:x={zero}"), "x==0"), "{zero}");
    }
}

#[test]
fn a_term_may_test_a_clock() {
    let update = "do:n=(if x<2 then 1 else 2)";
    assert!(leads_to(update, "n==1 && x>1") && leads_to(update, "n==2 && x==2") && !leads_to(update, "n==2 && x<2"));
    let guard = "provided:x<=(if x>3 then 4 else 1)";
    assert!(
        leads_to(guard, "x==4") && leads_to(guard, "x==1") && !leads_to(guard, "1<x<=3") && !leads_to(guard, "x>4")
    );
}

/// The integers `n`, `v[0]` and `v[1]`, which stay 0 or 1, and the clocks `x`, `y[0]` and `y[1]`.
type State = [[i64; 3]; 2];

/// A random integer or clock, and its place in the state.
fn place(rng: &mut fastrand::Rng, [single, array]: [&str; 2], state: &State) -> (String, usize) {
    match rng.usize(..4) {
        0 => (single.to_owned(), 0),
        1 => (format!("{array}[n]"), 1 + state[0][0] as usize),
        fixed => (format!("{array}[{}]", fixed - 2), fixed - 1),
    }
}

/// Random statements, which are run on the state as they are written.
fn statements(rng: &mut fastrand::Rng, state: &mut State, depth: u32) -> String {
    let mut written = Vec::new();
    for _ in 0..rng.u32(1..=depth + 1) {
        let [(a, i), (b, j)] = [(); 2].map(|()| place(rng, ["n", "v"], state));
        let [(x, k), (y, l)] = [(); 2].map(|()| place(rng, ["x", "y"], state));
        let [ints, clocks] = *state;
        written.push(match rng.u32(..2 + depth) {
            0 => (state[0][i] = 1 - ints[j], format!("{a}=1-{b}")).1,
            1 => (state[1][k] = 0, format!("{x}=0")).1,
            _ => {
                let (test, holds) = match rng.u32(..4) {
                    0 => (a.to_string(), ints[i] == 1),
                    1 => (format!("{x}<=2*{a}"), clocks[k] <= 2 * ints[i]),
                    2 => (format!("{b} && {x}==2"), ints[j] == 1 && clocks[k] == 2),
                    _ => (format!("{x}-{y}>{a}"), clocks[k] - clocks[l] > ints[i]),
                };
                let mut after = [*state; 2];
                let [yes, no] = after.each_mut().map(|branch| statements(rng, branch, depth - 1));
                *state = after[usize::from(!holds)];
                format!("if {test} then {yes} else {no} end")
            }
        });
    }
    written.join("; ")
}

#[test]
fn tests_of_clocks_see_the_statements_before_them() {
    let mut rng = fastrand::Rng::with_seed(12);
    for _ in 0..150 {
        let mut state = [[0; 3], [2, 1, 2]];
        let update = format!("{}; {}", statements(&mut rng, &mut state, 2), statements(&mut rng, &mut state, 1));
        let names = ["n", "v[0]", "v[1]", "x", "y[0]", "y[1]"];
        let equal: Vec<String> =
            names.iter().zip(state.as_flattened()).map(|(name, value)| format!("{name}=={value}")).collect();
        let ends_in = |tests: &[String]| {
            let edges: String = tests.iter().map(|test| format!("edge:P:m:b:e{{provided:{test}}}\n")).collect();
            reaches(&format!(
                "{HEAD}clock:2:y\nint:2:0:1:0:v\nlocation:P:l\nlocation:P:m{{urgent:}}\n\
                 edge:P:a:l:e{{provided:x==1 : do:y[0]=0}}\nedge:P:l:m:e{{provided:x==2 : do:{update}}}\n{edges}"
            ))
        };
        let different: Vec<String> =
            equal.iter().flat_map(|equation| ["<", ">"].map(|sign| equation.replace("==", sign))).collect();
        assert!(ends_in(&[equal.join(" && ")]) && !ends_in(&different), "{update}");
    }
}
