//! Links OpenBLAS statically.
//!
//! A host such as MATLAB exports LAPACK's names with 64-bit integers. Were OpenBLAS linked dynamically, the host
//! would capture our calls. Linked from the static archive, its symbols are private to the shared library.

use std::env;
use std::path::{Path, PathBuf};

/// The function that starts a parallel region in each OpenMP runtime, and the library that has it.
const OPENMP_RUNTIMES: [(&str, &str); 2] = [("GOMP_parallel", "gomp"), ("__kmpc_fork_call", "omp")];

fn main() {
    println!("cargo:rerun-if-changed=build.rs");
    println!("cargo:rerun-if-env-changed=EIGENOPT_OPENBLAS_DIR");
    if env::var_os("CARGO_FEATURE_OPENBLAS_SOURCE").is_some() {
        return;
    }
    let Some(folder) = candidate_folders().into_iter().find(|f| f.join("libopenblas.a").exists()) else {
        println!(
            "cargo::error=libopenblas.a was not found. Install it (Debian, Ubuntu: apt-get install libopenblas-dev \
             gfortran pkg-config), name its folder in EIGENOPT_OPENBLAS_DIR, or enable the feature openblas-source."
        );
        return;
    };
    println!("cargo:rustc-link-search=native={}", folder.display());
    println!("cargo:rustc-link-lib=static=openblas");
    println!("cargo:rustc-link-lib=dylib=gfortran");
    let archive = folder.join("libopenblas.a");
    println!("cargo:rerun-if-changed={}", archive.display());
    if let Some(runtime) = openmp_runtime(&archive) {
        println!("cargo:rustc-link-lib=dylib={runtime}");
    }
}

/// The OpenMP runtime that the archive calls, if any. An archive does not list the libraries that it needs, and the
/// pkg-config file may be that of another build, but the names of its symbols are there as plain text.
fn openmp_runtime(archive: &Path) -> Option<&'static str> {
    let bytes = std::fs::read(archive).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    OPENMP_RUNTIMES.into_iter().find(|(symbol, _)| text.contains(symbol)).map(|(_, library)| library)
}

fn candidate_folders() -> Vec<PathBuf> {
    if let Some(folder) = env::var_os("EIGENOPT_OPENBLAS_DIR") {
        return vec![folder.into()];
    }
    pkg_config::get_variable("openblas", "libdir").map(PathBuf::from).into_iter().collect()
}
