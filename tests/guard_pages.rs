//! OpenBLAS's complex kernels read past the end of their arguments. Here every allocation of a solve ends at a page
//! that cannot be read, so a buffer without padding crashes the test.

#![cfg(target_os = "linux")]

mod common;

use common::random::Random;
use common::*;
use eigenopt::{Function, Objective, StopReason};
use std::alloc::{GlobalAlloc, Layout, System};

/// Allocations of numbers are guarded, if they are large enough to be a column.
struct Guarded;

const PAGE: usize = 1 << 16;

fn is_guarded(layout: Layout) -> bool {
    layout.align() == 8 && layout.size() >= 16
}

// SAFETY: each guarded block is a private mapping of its own, and its size is a multiple of its alignment.
unsafe impl GlobalAlloc for Guarded {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let usable = layout.size().next_multiple_of(PAGE);
        // SAFETY: the mapping has `usable` bytes and then the page that is closed.
        unsafe {
            if !is_guarded(layout) {
                return System.alloc(layout);
            }
            let start = libc::mmap(
                std::ptr::null_mut(),
                usable + PAGE,
                libc::PROT_NONE,
                libc::MAP_PRIVATE | libc::MAP_ANONYMOUS,
                -1,
                0,
            );
            if start == libc::MAP_FAILED || libc::mprotect(start, usable, libc::PROT_READ | libc::PROT_WRITE) != 0 {
                return std::ptr::null_mut();
            }
            start.cast::<u8>().add(usable - layout.pad_to_align().size())
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let usable = layout.size().next_multiple_of(PAGE);
        // SAFETY: this undoes `alloc` for the same layout.
        unsafe {
            if is_guarded(layout) {
                libc::munmap(block.sub(usable - layout.pad_to_align().size()).cast(), usable + PAGE);
            } else {
                System.dealloc(block, layout);
            }
        }
    }
}

#[global_allocator]
static ALLOCATOR: Guarded = Guarded;

#[test]
fn no_kernel_reads_past_a_buffer() {
    for n in (1..=70usize).chain([97, 130]) {
        let mut random = Random::new(n as u64);
        let complex = n % 8 != 0;
        for (rows, cols) in [(n, n), (n, n.div_ceil(3)), (n.div_ceil(2), n)] {
            let a = random.general(rows, cols, complex);
            let mut function = Function::new(1).unwrap();
            function.add_term(&matrix(&a), "w1").unwrap();
            let reference = singular_values(&a);
            for (objective, expected) in [
                (Objective::LargestSingularValue(1), reference[0]),
                (Objective::SmallestSingularValue(1), reference[rows.min(cols) - 1]),
            ] {
                let solution = solver_with("support", &[]).minimize(&function, objective, &[1.0], &[1.0]).unwrap();
                assert_certified(&solution, expected, 1e-13);
            }
        }
        let (a, b) = (matrix(&random.hermitian(n, complex)), matrix(&random.hermitian(n, complex)));
        let c = matrix(&random.general(n, n, complex));
        let stable = matrix(&(random.general(n, n, complex) - Dense::identity(n, n).scale(2.0 * n as f64)));
        let system = eigenopt::StateSpace::new(
            &stable,
            &matrix(&random.general(n, 2, complex)),
            &matrix(&random.general(1, n, complex)),
        );
        let identity = matrix(&Dense::identity(n, n));
        let (system, e) = if n % 3 == 0 { (system.with_e(&identity), Some(&identity)) } else { (system, None) };
        let loose = |method| solver_with(method, &[("tolerance", 1e-2)]);
        for solution in [
            loose("subspace").nearest_definite_pair(&a, &b, 1.0),
            loose("subspace").numerical_radius(&c),
            loose("level_set").numerical_radius(&c),
            loose("auto").hinf_norm(&system),
            loose("auto").distance_to_instability(&stable, e, 0.0),
            loose("auto").pseudospectral_abscissa(&c, 0.1),
        ] {
            assert_eq!(solution.unwrap().stop_reason(), StopReason::Converged);
        }
    }
}

#[test]
fn nor_does_one_of_the_local_and_convex_methods() {
    for n in (3..=40usize).chain([70, 101]) {
        let (mut random, mut general, mut hermitian) =
            (Random::new(n as u64), Function::new(1).unwrap(), Function::new(2).unwrap());
        let (a, b) = (random.general(n, n, n % 4 != 0), random.hermitian(n, n % 4 != 0));
        general.add_term(&matrix(&a), "w1").unwrap();
        let fixed = solver(&[]).minimize(&general, Objective::SpectralAbscissa, &[1.0], &[1.0]).unwrap();
        assert!((fixed.value() - spectral_abscissa(&a)).abs() < 1e-9);
        for (term, coefficient) in [(&a.hermitian_part(), "1"), (&b, "w1"), (&b, "2*w2")] {
            hermitian.add_term(&matrix(term), coefficient).unwrap();
        }
        let (loose, sum) =
            (solver(&[("tolerance", 0.1), ("max_evaluations", 3.0)]), Objective::SumOfLargestEigenvalues(1 + n % 2));
        assert!(
            loose.minimize(&hermitian, sum, &[f64::NEG_INFINITY; 2], &[f64::INFINITY; 2]).unwrap().value().is_finite()
        );
    }
}
