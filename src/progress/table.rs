//! The table that the option `verbose` prints.

use crate::solution::Solution;
use std::io::Write;

#[derive(Default)]
pub struct Table {
    steps: u64,
    next_printed: u64,
}

/// A closed or full standard output is no reason to fail a solve.
fn print(line: std::fmt::Arguments) {
    let _ = writeln!(std::io::stdout(), "{line}");
}

impl Table {
    /// Prints the first hundred steps, then ever fewer, and always the last.
    pub fn row(&mut self, so_far: &Solution, is_last: bool) {
        if self.steps == 0 {
            let (value, lower, upper) = ("value", "lower bound", "upper bound");
            print(format_args!("    step evaluations {value:>23} {lower:>23} {upper:>23}       gap   seconds"));
        }
        self.steps += 1;
        if self.steps >= self.next_printed || is_last {
            let (step, evaluations, value, [lower, upper]) =
                (self.steps, so_far.evaluations, so_far.value, so_far.bracket);
            let (gap, seconds) = (upper - lower, so_far.seconds);
            print(format_args!(
                "{step:>8} {evaluations:>11} {value:>23.15e} {lower:>23.15e} {upper:>23.15e} {gap:>9.1e} {seconds:>9.3}"
            ));
            self.next_printed = step + if step < 100 { 1 } else { step / 10 };
        }
        if is_last {
            let Solution { stop_reason, guarantee, method, message, .. } = so_far;
            print(format_args!("{stop_reason:?}, {guarantee:?}, method {method}. {message}"));
        }
    }
}
