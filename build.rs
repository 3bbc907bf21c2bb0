//! Links OpenBLAS statically.
//!
//! A host such as MATLAB exports LAPACK's names with 64-bit integers. Were OpenBLAS linked dynamically, the host
//! would capture our calls. Linked from the static archive, its symbols are private to the shared library.

use std::env;
use std::path::PathBuf;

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
}

fn candidate_folders() -> Vec<PathBuf> {
    if let Some(folder) = env::var_os("EIGENOPT_OPENBLAS_DIR") {
        return vec![folder.into()];
    }
    pkg_config::get_variable("openblas", "libdir").map(PathBuf::from).into_iter().collect()
}
