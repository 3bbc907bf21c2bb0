//! Allocation that fails with an error instead of ending the process.
//!
//! Linux grants more memory than it has and kills the process that touches it, so a request is also compared with
//! what the machine, or the container, can hold.

use crate::error::{Result, ensure, error};
use std::sync::OnceLock;

const GIB: f64 = (1u64 << 30) as f64;

/// Requests below this size are not worth a look at the machine.
const SMALL: f64 = 64e6;

fn capacity() -> f64 {
    static BYTES: OnceLock<f64> = OnceLock::new();
    *BYTES.get_or_init(|| {
        let first_number = |path: &str| -> Option<f64> {
            std::fs::read_to_string(path).ok()?.split_whitespace().find_map(|word| word.parse().ok())
        };
        let limits = [
            first_number("/proc/meminfo").map(|kibibytes| kibibytes * 1024.0),
            first_number("/sys/fs/cgroup/memory.max"),
            first_number("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
        ];
        limits.into_iter().flatten().fold(isize::MAX as f64, f64::min)
    })
}

/// Refuses a need that the machine cannot meet.
pub fn check_room(bytes: f64) -> Result<()> {
    ensure!(
        bytes < SMALL || bytes <= capacity(),
        OutOfMemory,
        "the problem is too large: it needs {:.1} GiB of memory and this machine has {:.1} GiB",
        bytes / GIB,
        capacity() / GIB
    );
    Ok(())
}

/// Makes room for `more` elements.
pub fn reserve<T>(values: &mut Vec<T>, more: usize) -> Result<()> {
    if values.capacity() - values.len() >= more {
        return Ok(());
    }
    let bytes = (values.len() as f64 + more as f64) * size_of::<T>() as f64;
    check_room(bytes)?;
    values.try_reserve(more).map_err(|_| error!(OutOfMemory, "out of memory: {:.2} GiB were refused", bytes / GIB))
}

pub fn push<T>(values: &mut Vec<T>, value: T) -> Result<()> {
    reserve(values, 1)?;
    values.push(value);
    Ok(())
}

pub fn filled<T: Clone>(count: usize, value: T) -> Result<Vec<T>> {
    let mut values = Vec::new();
    reserve(&mut values, count)?;
    values.resize(count, value);
    Ok(values)
}
