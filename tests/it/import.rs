//! TChecker's format.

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
    session(&output(&["import", "-", "--target", "goal"], text))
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
        ("edge:P:a:b:e{do:x=2}", "clock assignment `x = 2`"),
        ("edge:P:a:b:e{do:while n<3 do n=n+1 end}", "`while`"),
        ("edge:P:a:b:e{provided:x*x<2}", "multiplied"),
        ("edge:P:a:b:e{provided:m<2}", "`m` is not declared"),
        ("edge:P:a:c:e", "location `c`"),
        ("edge:P:a:b:e{owner:nobody}", "`owner`"),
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
