//! The first line of a Matrix Market file, and what it says about the entries.

use crate::error::{Result, ensure, error};
use crate::linalg::Complex64;

pub struct Header {
    /// A vector is read as a column. Its size and its entries may leave the column out.
    pub is_vector: bool,
    pub is_coordinate: bool,
    pub field: NumberField,
    pub symmetry: Symmetry,
}

#[derive(Clone, Copy, PartialEq)]
pub enum NumberField {
    Real,
    Complex,
    Pattern,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

impl Header {
    pub fn parse(line: &str) -> Result<Self> {
        let words: Vec<String> =
            line.split_whitespace().take(6).map(|word| format!("{word:.40}").to_lowercase()).collect();
        let mut words: Vec<&str> = words.iter().map(String::as_str).collect();
        // A vector can have no symmetry, so some programs name none.
        if let [_, "vector", _, _] = words[..] {
            words.push("general");
        }
        let ["%%matrixmarket" | "%matrixmarket", object, format, field, symmetry] = words[..] else {
            return Err(error!(
                Io,
                "not a Matrix Market file: it must begin like \"%%MatrixMarket matrix coordinate real general\""
            ));
        };
        ensure!(matches!(object, "matrix" | "vector"), Io, "the object is \"{object}\", not matrix or vector");
        ensure!(matches!(format, "coordinate" | "array"), Io, "the format is \"{format}\", not coordinate or array");
        let field = match field {
            "real" | "float" | "double" | "integer" | "unsigned-integer" => NumberField::Real,
            "complex" => NumberField::Complex,
            "pattern" => NumberField::Pattern,
            _ => return Err(error!(Io, "the field is \"{field}\", not real, integer, complex or pattern")),
        };
        let symmetry = match symmetry {
            "general" => Symmetry::General,
            "symmetric" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            "hermitian" => Symmetry::Hermitian,
            _ => {
                return Err(error!(
                    Io,
                    "the symmetry is \"{symmetry}\", not general, symmetric, skew-symmetric or hermitian"
                ));
            }
        };
        ensure!(format == "coordinate" || field != NumberField::Pattern, Io, "an array cannot be a pattern");
        Ok(Self { is_vector: object == "vector", is_coordinate: format == "coordinate", field, symmetry })
    }
}

impl NumberField {
    /// The value in the rest of a line. A pattern's entries are ones.
    pub fn value<'a>(self, mut words: impl Iterator<Item = &'a str>) -> Result<Complex64> {
        let re = if self == Self::Pattern { 1.0 } else { number(words.next())? };
        let im = if self == Self::Complex { number(words.next())? } else { 0.0 };
        match words.next() {
            Some(word) if !word.starts_with('%') => {
                Err(error!(Io, "\"{word:.40}\" is one value too many for the field that the first line names"))
            }
            _ => Ok(Complex64::new(re, im)),
        }
    }
}

fn number(word: Option<&str>) -> Result<f64> {
    let word = word.ok_or_else(|| error!(Io, "a value is missing"))?;
    let parsed = word.parse::<f64>().or_else(|_| from_fortran(word).parse());
    let value = parsed.map_err(|_| error!(Io, "\"{word:.40}\" is not a number; write it like -1234.5 or 1.2e-3"))?;
    ensure!(value.is_finite(), Io, "the value \"{word:.40}\" is not finite");
    Ok(value)
}

/// Fortran writes an exponent with a D or a Q, and one of three digits with no letter at all.
fn from_fortran(word: &str) -> String {
    match word.split_at_checked(word.len().saturating_sub(4)) {
        Some((digits, exponent))
            if exponent.starts_with(['+', '-']) && digits.contains('.') && !digits.contains(char::is_alphabetic) =>
        {
            format!("{digits}e{exponent}")
        }
        _ => word.replace(['d', 'D', 'q', 'Q'], "e"),
    }
}

impl Symmetry {
    /// The entry across the diagonal that a listed one implies.
    pub fn mirror(self, value: Complex64) -> Option<Complex64> {
        match self {
            Self::General => None,
            Self::Symmetric => Some(value),
            Self::Skew => Some(-value),
            Self::Hermitian => Some(value.conj()),
        }
    }
}
