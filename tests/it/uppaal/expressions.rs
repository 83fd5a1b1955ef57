//! Expressions and statements mean what they do in C.

use fastrand::Rng;

use super::*;

#[test]
fn statements_mean_what_they_do_in_c() {
    let is = |condition: &str| holds(STATEMENTS, &format!("A[] {condition}"));
    assert!(is("first_odd() == -1") && is("counted() == 272") && is("skipping() == 23"));
    assert!(is("chosen(1) == 3 && chosen(2) == 2 && chosen(3) == 8 && chosen(7) == 12"));
    let functions = STATEMENTS.split_once("process").unwrap().0;
    assert!(leaves(functions, "a[2] = 5, swap(a[2], a[1]), n = first_odd()", "n == 1 && a[2] == 0"));
}

#[test]
fn side_effects_happen_once_and_from_the_left() {
    let declarations = "int n = 1, m, a[3]; bool b; clock x, y; int next() { return ++n; }
        const int TABLE[3] = { 1, 2, 3 }; int added(const int &k) { n++; return k + 1; }";
    for (update, condition) in [
        ("a[n++] = 7, a[--n] += n", "a[1] == 8 && n == 1"),
        ("m = n + (n = 5) + n++", "m == 11 && n == 6"),
        ("a[next()] /= 2, a[0] = -7, a[0] /= 2", "n == 2 && a[0] == -3"),
        ("b && n++, !b || (m = 4), b = n-- && (m = 2)", "b && n == 0 && m == 2"),
        ("(n > 0 ? m : n) = 3, b ? x = 0 : y = 4", "m == 3 && y - x >= 0 && y == 4"),
        ("x = 2, x = 0, y = 0, y = 3", "y - x == 3"),
        ("m = (n + 2) ** 3 + 5 ** 0", "m == 28"),
        ("n = 3, b = n < 3 && added(TABLE[n]), n = 0, m = next() + added(n + 1)", "!b && m == 4"),
        ("m = added(n)", "m == 3"),
        ("b = 6, m = b + b, b ^= true", "m == 2 && b == 0"),
    ] {
        assert!(leaves(declarations, update, condition), "{update}");
    }
}

/// A random expression over `v[0..3]`, with the precedence of its outermost operator. `state` is changed as it
/// changes the variables, if it is `live`.
fn expression(rng: &mut Rng, depth: usize, state: &mut [i64; 3], live: bool) -> (String, u8, i64) {
    let operand = |rng: &mut Rng, state: &mut [i64; 3], live: bool, level: u8| {
        let (text, binding, value) = expression(rng, depth - 1, state, live);
        (if binding < level { format!("({text})") } else { text }, value)
    };
    let (index, mut unused) = (rng.usize(..3), *state);
    let state = if live { state } else { &mut unused };
    let name = ["u", "v", "w"][index];
    match if depth == 0 { rng.u8(..4) } else { rng.u8(..16) } {
        0 => (index.to_string(), 15, index as i64),
        1 => ((index == 1).to_string(), 15, i64::from(index == 1)),
        2 => (name.to_owned(), 15, state[index]),
        3 => (format!("{name}++"), 15, (state[index], state[index] += 1).0),
        4 => {
            let (text, value) = operand(rng, state, live, 2);
            (format!("{name} = {text}"), 2, (state[index] = value, value).1)
        }
        5 => {
            let (text, value) = operand(rng, state, live, 14);
            if rng.bool() {
                (format!("! {text}"), 14, i64::from(value == 0))
            } else {
                (format!("- {text}"), 14, -value)
            }
        }
        6 => {
            let (test, holds) = operand(rng, state, live, 4);
            let (yes, no) = (operand(rng, state, holds != 0, 3), operand(rng, state, holds == 0, 3));
            (format!("{test} ? {} : {}", yes.0, no.0), 3, if holds != 0 { yes.1 } else { no.1 })
        }
        _ => {
            let signs = "4|| 4imply 5and 6| 7^ 8& 9== 9!= A< A>= B<? B>? C+ C- D*".split(' ').collect::<Vec<_>>();
            let (level, sign) = signs[rng.usize(..signs.len())].split_at(1);
            let level = u8::from_str_radix(level, 16).unwrap();
            let (left, a) = operand(rng, state, live, level);
            let (right, b) = operand(rng, state, if level > 5 { true } else { (a == 0) == (sign == "||") }, level + 1);
            let value = match sign {
                "||" => i64::from(a != 0 || b != 0),
                "imply" => i64::from(a == 0 || b != 0),
                "and" => i64::from(a != 0 && b != 0),
                "|" => a | b,
                "^" => a ^ b,
                "&" => a & b,
                "==" => i64::from(a == b),
                "!=" => i64::from(a != b),
                "<" => i64::from(a < b),
                ">=" => i64::from(a >= b),
                "<?" => a.min(b),
                ">?" => a.max(b),
                "+" => a + b,
                "-" => a - b,
                _ => a * b,
            };
            (format!("{left} {sign} {right}"), level, value)
        }
    }
}

#[test]
fn random_expressions_have_the_value_and_effects_that_c_gives_them() {
    for seed in 0..300 {
        let mut state = [2, 0, -3];
        let (text, _, value) = expression(&mut Rng::with_seed(seed), 4, &mut state, true);
        let model = moving("int32_t r, u = 2, v, w = -3;", &format!("assign r = {text};"));
        let formula = format!("E<> P.t && r == {value} && u == {} && v == {} && w == {}", state[0], state[1], state[2]);
        assert_eq!(open(&model).ask(&formula).unwrap().holds, Some(true), "{text}: {formula}\n{}", imported(&model));
    }
}
