//! The Matrix Market reader.

use crate::common::*;
use eigenopt::{Complex64, ErrorKind, Matrix};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

fn read(bytes: impl AsRef<[u8]>) -> eigenopt::Result<Matrix> {
    static FILES: AtomicUsize = AtomicUsize::new(0);
    let name = format!("{}-{}.mtx", std::process::id(), FILES.fetch_add(1, Ordering::Relaxed));
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, bytes).unwrap();
    let matrix = Matrix::read(&path);
    std::fs::remove_file(path).unwrap();
    matrix
}

fn file(kind: &str, body: &str) -> String {
    format!("%%MatrixMarket matrix {kind}\n% a comment\n{}\n", body.replace(';', "\n"))
}

#[test]
fn every_format_field_and_symmetry() {
    let z = Complex64::new;
    let reals = |values: [f64; 4]| values.map(Complex64::from);
    let cases = [
        ("array real general", "2 2;1;2;3;4", reals([1.0, 2.0, 3.0, 4.0])),
        ("array integer symmetric", "2 2;1;2;4", reals([1.0, 2.0, 2.0, 4.0])),
        ("array real skew-symmetric", "2 2;2", reals([0.0, 2.0, -2.0, 0.0])),
        ("array complex hermitian", "2 2;1 0;2 3;4 0", [z(1.0, 0.0), z(2.0, 3.0), z(2.0, -3.0), z(4.0, 0.0)]),
        ("array complex symmetric", "2 2;1 1;2 3;4 0", [z(1.0, 1.0), z(2.0, 3.0), z(2.0, 3.0), z(4.0, 0.0)]),
        ("coordinate real general", "2 2 3;1 2 3;2 1 1.5;2 1 .5", reals([0.0, 2.0, 3.0, 0.0])),
        ("coordinate real general", "2 2 0", reals([0.0; 4])),
        ("coordinate pattern symmetric", "2 2 2;2 1;2 2", reals([0.0, 1.0, 1.0, 1.0])),
        ("coordinate integer symmetric", "2 2 1;1 2 -7", reals([0.0, -7.0, -7.0, 0.0])),
        ("coordinate complex skew-symmetric", "2 2 1;2 1 2 3", [z(0.0, 0.0), z(2.0, 3.0), z(-2.0, -3.0), z(0.0, 0.0)]),
        (
            "coordinate complex hermitian",
            "2 2 2;2 1 2 3;1 1 5 0",
            [z(5.0, 0.0), z(2.0, 3.0), z(2.0, -3.0), z(0.0, 0.0)],
        ),
    ];
    for (kind, body, expected) in cases {
        assert_eq!(read(file(kind, body)).unwrap().to_dense::<Complex64>().unwrap(), expected, "{kind}");
    }
}

#[test]
fn float_is_a_real_field() {
    assert_eq!(read(file("array float general", "2 1;1.5;-2")).unwrap().to_dense::<f64>().unwrap(), [1.5, -2.0]);
}

fn vector_file(kind: &str, body: &str) -> String {
    file(kind, body).replace("matrix", "vector")
}

#[test]
fn a_vector_is_a_column() {
    let z = Complex64::new;
    let reals = |values: [f64; 3]| values.map(Complex64::from);
    let cases = [
        ("array real general", "3;1;0;-2.5", reals([1.0, 0.0, -2.5])),
        ("array real general", "3 1;1;0;-2.5", reals([1.0, 0.0, -2.5])),
        ("array integer", "3;1;0;-2", reals([1.0, 0.0, -2.0])),
        ("array complex general", "3;1 2;0 0;3 -4", [z(1.0, 2.0), z(0.0, 0.0), z(3.0, -4.0)]),
        ("coordinate float general", "3 2;3 -2.5;1 1", reals([1.0, 0.0, -2.5])),
        ("coordinate real general", "3 1;2 7", reals([0.0, 7.0, 0.0])),
        ("coordinate real general", "3 1 1;2 1 7", reals([0.0, 7.0, 0.0])),
        ("coordinate real general", "3 0", reals([0.0; 3])),
        ("coordinate pattern general", "3 2;1;3", reals([1.0, 0.0, 1.0])),
        ("coordinate complex general", "3 1;2 1 7", [z(0.0, 0.0), z(1.0, 7.0), z(0.0, 0.0)]),
    ];
    for (kind, body, expected) in cases {
        let vector = read(vector_file(kind, body)).unwrap();
        assert_eq!((vector.rows(), vector.cols()), (3, 1), "{kind}: {body}");
        assert_eq!(vector.to_dense::<Complex64>().unwrap(), expected, "{kind}: {body}");
    }
    let faults = [
        ("array real general", "2 2;1;2;3;4", "line 3: the object is a vector, but the size is 2 x 2"),
        ("array real symmetric", "2;1;2", "line 3: a 2 x 1 matrix can have no symmetry"),
        ("coordinate real general", "3;1 1", "line 3: the number of entries is missing"),
        ("coordinate real general", "3 1;4 1", "line 4: entry (4, 1) lies outside"),
        ("coordinate real general", "3 1;2 1 7", "line 4: \"7\" is one value too many"),
    ];
    for (kind, body, cause) in faults {
        let error = read(vector_file(kind, body)).unwrap_err();
        assert!(error.kind() == ErrorKind::Io && error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn other_formats_are_named() {
    let tar = |mark: &[u8]| [b"a/a.mtx", &[0; 250][..], mark, &[0; 247]].concat();
    let mut gzipped_tar = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzipped_tar.write_all(&tar(b"ustar  \0")).unwrap();
    let cases = [
        (b"BZh91AY&SY".to_vec(), "bzip2"),
        (b"\xfd7zXZ\0\0\x04".to_vec(), "xz"),
        (b"\x28\xb5\x2f\xfd\x24\x3a".to_vec(), "zstd"),
        (b"PK\x03\x04\x14\0".to_vec(), "zip archive"),
        (b"MATLAB 5.0 MAT-file".to_vec(), "MAT-file"),
        (tar(b"ustar\x0000"), "tar archive"),
        (gzipped_tar.finish().unwrap(), "tar archive"),
    ];
    for (bytes, format) in cases {
        let error = read(bytes).unwrap_err();
        assert!(error.kind() == ErrorKind::Io && error.to_string().contains(format), "{error}");
    }
    // A comment may have the letters of tar's mark at the same place.
    let text = format!("{:256}mustard\n1 1\n3\n", "%%MatrixMarket matrix array real general\n%");
    assert_eq!(read(text).unwrap().to_dense::<f64>().unwrap(), [3.0]);
}

#[test]
fn files_as_people_save_them() {
    let text = file("coordinate real general", "% café;2 3 2;1 3 2.5e-1;2 1 -4");
    let utf16 =
        |bytes: fn(u16) -> [u8; 2], mark: &str| format!("{mark}{text}").encode_utf16().flat_map(bytes).collect();
    let mut gzipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzipped.write_all(text.as_bytes()).unwrap();
    let forms: [Vec<u8>; 15] = [
        format!("\u{feff}{text}").into(),
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        utf16(u16::to_le_bytes, ""),
        text.chars().map(|letter| letter as u8).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', " \n\n").replace(' ', "\t").into(),
        text.replace(' ', "\u{a0}").into(),
        text.to_uppercase().into(),
        text.replace("2.5e-1", "+0.25D+00").into(),
        text.replace("2.5e-1", &format!("25{}.0-101", "0".repeat(99))).into(),
        text.trim_end().into(),
        format!("{text}\x1a").into(),
        gzipped.finish().unwrap(),
    ];
    for (k, form) in forms.iter().enumerate() {
        assert_eq!(read(form).unwrap().to_dense::<f64>().unwrap(), [0.0, -4.0, 0.0, 0.0, 0.25, 0.0], "form {k}");
    }
}

#[test]
fn faults_are_named_with_their_line() {
    let general = |body| file("coordinate real general", body);
    let cases = [
        (String::new(), "empty"),
        ("1 2\n3 4\n".to_owned(), "line 1: not a Matrix Market file"),
        (file("array quaternion general", "1 1;1"), "line 1: the field is \"quaternion\""),
        (file("array real symmetric", "2 3;1"), "line 3: a 2 x 3 matrix can have no symmetry"),
        (file("array real general", "40000 40000;1"), "line 4: the file ends after 1 of its 1600000000 entries"),
        (general("2 2 3;1 1 1"), "line 4: the file ends after 1 of its 3 entries"),
        (general("2 2 1;1 1 1;2 2 1"), "line 5: the file has more entries"),
        (general("2 -2 1;1 1 1"), "line 3: the number of columns is \"-2\""),
        (general("2 2 1;0 1 1"), "line 4: entry (0, 1) lies outside"),
        (general("2 2 1;1 1"), "line 4: a value is missing"),
        (general("2 2 1;1 1 1,5"), "line 4: \"1,5\" is not a number"),
        (general("2 2 1;1 1 nan"), "line 4: the value \"nan\" is not finite"),
        (general("2 2 1;1 1 1 2"), "line 4: \"2\" is one value too many"),
        (file("coordinate real symmetric", "2 2 2;2 1 1;1 2 1"), "line 5: this entry mirrors the one on line 4"),
    ];
    for (text, cause) in cases {
        let error = read(&text).unwrap_err();
        assert!(error.kind() == ErrorKind::Io && error.to_string().contains(cause), "{error}");
    }
    assert!(Matrix::read("no/such.mtx").unwrap_err().to_string().starts_with("no/such.mtx: cannot open"));
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused_with_a_line() {
    let text = file("array real general", "2 2;1.500000e+02;-2.250000e-01;3.000000e+00;4.125000e+03");
    let mut gzipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzipped.write_all(text.as_bytes()).unwrap();
    for whole in [text.trim_end().as_bytes(), &gzipped.finish().unwrap()] {
        assert_eq!(read(whole).unwrap().to_dense::<f64>().unwrap(), [150.0, -0.225, 3.0, 4125.0]);
        for length in 0..whole.len() {
            let error = read(&whole[..length]).unwrap_err();
            assert!(error.kind() == ErrorKind::Io && error.to_string().contains(": line "), "{length}: {error}");
        }
    }
}

#[test]
fn a_huge_sparse_matrix_is_read_but_never_made_dense() {
    let huge = read(file("coordinate real general", "2000000000 2000000000 1;5 7 1")).unwrap();
    assert_eq!(huge.rows(), 2_000_000_000);
    assert_eq!(solver(&[]).numerical_radius(&huge).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(solver(&[]).definite_pair(&huge, &huge).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(huge.to_dense::<f64>().unwrap_err().kind(), ErrorKind::OutOfMemory);
}

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

#[test]
fn public_files_equal_their_written_out_forms() {
    let Some(folder) = data_folder() else { return };
    let mut compared = 0;
    for path in
        files_below(&folder.join("matrix-market")).iter().filter(|path| path.extension() == Some("mtx".as_ref()))
    {
        let matrix = dense(&Matrix::read(path).unwrap());
        let general = PathBuf::from(path.to_str().unwrap().replace(".mtx", "_general.mtx"));
        if general.exists() {
            assert_eq!(matrix, dense(&Matrix::read(general).unwrap()), "{path:?}");
            compared += 1;
        }
    }
    assert!(compared >= 8);
}
