//! The seeds and finds of `make fuzz`. Each line is "accepted" or "refused", a space, and an input in which `\n` ends a
//! line.

mod formula;
mod market;

fn replay(inputs: &str, check: fn(&[u8]) -> bool) {
    for (verdict, input) in inputs.lines().map(|line| line.split_once(' ').unwrap()) {
        assert_eq!(check(input.replace("\\n", "\n").as_bytes()), verdict == "accepted", "{input}");
    }
}

#[test]
fn files() {
    replay(include_str!("market.txt"), market::check);
}

#[test]
fn formulas() {
    replay(include_str!("formula.txt"), formula::check);
}
