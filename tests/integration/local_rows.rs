//! Rows spread over threads that stand for processes, beside dense solves of the whole matrix.

use crate::common::random::Random;
use crate::common::*;
use eigenopt::Objective::*;
use eigenopt::{Complex64, Function, Matrix, Result, Solution, Solver, StopReason};
use std::sync::{Arc, Barrier, Mutex};

/// Sums in the order of the processes, so that all get the same bits.
struct Network {
    barrier: Barrier,
    parts: Mutex<Vec<Vec<f64>>>,
}

#[derive(Clone)]
struct Process {
    rank: usize,
    /// The shares of the rows, as fractions, at which each process begins and the last ends.
    cuts: &'static [f64],
    network: Arc<Network>,
}

impl Process {
    fn sum(&self, values: &mut [f64]) {
        self.network.parts.lock().unwrap()[self.rank] = values.to_vec();
        self.network.barrier.wait();
        let parts = self.network.parts.lock().unwrap().clone();
        self.network.barrier.wait();
        values.iter_mut().enumerate().for_each(|(i, sum)| *sum = parts.iter().map(|part| part[i]).sum());
    }

    fn share(&self, length: usize) -> std::ops::Range<usize> {
        let cut = |rank: usize| (self.cuts[rank] * length as f64) as usize;
        cut(self.rank)..cut(self.rank + 1)
    }

    fn rows_of(&self, a: &Dense) -> Matrix {
        let (process, both) = (self.clone(), [a.clone(), a.adjoint()]);
        let apply = move |adjoint: bool, count: usize, x: &[Complex64], y: &mut [Complex64]| {
            let a = &both[usize::from(adjoint)];
            let (from, to, mut whole) =
                (process.share(a.ncols()), process.share(a.nrows()), Dense::zeros(a.ncols(), count));
            whole.rows_range_mut(from.clone()).copy_from(&Dense::from_column_slice(from.len(), count, x));
            process.sum(bytemuck::cast_slice_mut(whole.as_mut_slice()));
            y.copy_from_slice((a.rows_range(to) * whole).as_slice());
            Ok(())
        };
        Matrix::from_local_rows(self.share(a.nrows()).len(), self.share(a.ncols()).len(), apply).unwrap()
    }
}

type Problem<'a> = dyn Fn(&Solver, &dyn Fn(&Dense) -> Matrix, Option<&Process>) -> Result<Solution> + Sync + 'a;

#[track_caller]
fn assert_agrees(problem: &Problem) {
    let tight = solver(&[("tolerance", 1e-11)]);
    let expected = problem(&tight, &matrix, None).unwrap().value();
    for cuts in [&[0.0, 0.3, 1.0][..], &[0.0, 0.0, 0.6, 0.6, 1.0]] {
        let count = cuts.len() - 1;
        let network = Arc::new(Network { barrier: Barrier::new(count), parts: Mutex::new(vec![Vec::new(); count]) });
        let run = |rank: usize| {
            let (process, mut solver) = (Process { rank, cuts, network: network.clone() }, tight.clone());
            let own = process.clone();
            solver.set_sum(rank, move |values| {
                own.sum(values);
                Ok(())
            });
            problem(&solver, &|a| process.rows_of(a), Some(&process))
        };
        let found = std::thread::scope(|scope| {
            let threads = Vec::from_iter((0..count).map(|rank| scope.spawn(move || run(rank))));
            Vec::from_iter(threads.into_iter().map(|thread| thread.join().unwrap().unwrap()))
        });
        let first = &found[0];
        assert!(found.iter().all(|own| (own.value(), own.point()) == (first.value(), first.point())));
        assert_eq!(first.stop_reason(), StopReason::Converged);
        assert!((first.value() - expected).abs() <= 1e-10 * expected.abs(), "{} for {expected}", first.value());
    }
}

#[test]
fn complex_rectangular_and_tiny_matrices_agree() {
    for (seed, (rows, cols)) in (0..).zip([(30, 30), (2, 2), (25, 12), (3, 20)]) {
        let mut random = Random::new(seed);
        let terms =
            [0; 2].map(|_| if rows == cols { random.hermitian(rows, true) } else { random.general(rows, cols, true) });
        let objectives = if rows == cols {
            [LargestEigenvalue(1), SmallestEigenvalue(2)]
        } else {
            [LargestSingularValue(1), LargestSingularValue(2)]
        };
        for (objective, optimize) in objectives.into_iter().zip([Solver::minimize, Solver::maximize]) {
            assert_agrees(&|solver, share, _| {
                let mut function = Function::new(1)?;
                function.add_term(&share(&terms[0]), "1")?;
                function.add_term(&share(&terms[1]), "sin(w1)")?;
                optimize(solver, &function, objective, &[-0.5], &[0.7])
            });
        }
    }
}

#[test]
fn extreme_scales_and_a_saddle_point_agree() {
    for scale in [1e-150, 1e150] {
        let a = Random::new(1).general(12, 12, true).scale(scale);
        assert_agrees(&|solver, share, _| solver.crawford_number(&share(&minus_identity(&a, (9.0 * scale).into()))));
    }
    let k = Random::new(2).hermitian(14, false) + real(14, |i, j| f64::from(i == j) * if i < 9 { 9.0 } else { 2.0 });
    assert_agrees(&|solver, share, process| {
        solver.saddle_point_shift(&share(&k), process.map_or(9, |own| own.share(14).filter(|&i| i < 9).count()))
    });
}

#[test]
fn other_problems_and_whole_matrices_are_refused() {
    let (mut solver, a) = (Solver::new(), matrix(&gallery::grcar(4)));
    solver.set_sum(0, |_| Ok(()));
    let mut function = Function::new(1).unwrap();
    let copy = |_, _, x: &[f64], y: &mut [f64]| {
        y.copy_from_slice(x);
        Ok(())
    };
    function.add_term(&Matrix::from_local_rows(4, 4, copy).unwrap(), "w1").unwrap();
    let least = solver.minimize(&function, LargestSingularValue(4), &[1.0], &[2.0]);
    for outcome in
        [least, solver.numerical_radius(&a), solver.pseudospectral_radius(&a, 0.1), solver.stabilize(&a, &a, &a, 0.0)]
    {
        assert_eq!(outcome.unwrap_err().kind(), eigenopt::ErrorKind::Unsupported);
    }
}
