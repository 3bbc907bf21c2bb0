//! What must hold for any bytes that are read as a Matrix Market file.

use eigenopt::{Complex64, ErrorKind, Matrix};

/// Returns whether the file was read.
pub fn check(bytes: &[u8]) -> bool {
    let path = std::env::temp_dir().join(format!("eigenopt-fuzz-{}.mtx", std::process::id()));
    std::fs::write(&path, bytes).unwrap();
    let outcome = Matrix::read(&path);
    std::fs::remove_file(&path).unwrap();
    match &outcome {
        Ok(matrix) if matrix.rows().max(matrix.cols()) <= 100 => {
            let entries = matrix.to_dense::<Complex64>().unwrap();
            assert!(entries.len() == matrix.rows() * matrix.cols() && entries.iter().all(|entry| entry.is_finite()));
        }
        Ok(_) => (),
        Err(error) => {
            assert!(matches!(error.kind(), ErrorKind::Io | ErrorKind::Limit), "{error:?}");
            assert!(error.to_string().contains(": line ") && error.to_string().len() < 400, "{error}");
        }
    }
    outcome.is_ok()
}
