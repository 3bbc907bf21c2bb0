//! The options of a solve, and the one table that describes them.

use crate::error::{Result, ensure, error};

/// The type of an option's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionKind {
    /// A real number.
    Number,
    /// A whole number, set as a number.
    Integer,
    /// A list of real numbers.
    Vector,
    /// One of a few words.
    Text,
}

/// One entry of the list of options.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct OptionInfo {
    /// The name to set it by.
    pub name: &'static str,
    /// The type of its value.
    pub kind: OptionKind,
    /// Its default as text; `"none"` if it has none.
    pub default: &'static str,
    /// What it does, in a sentence or two.
    pub help: &'static str,
}

const fn option(name: &'static str, kind: OptionKind, default: &'static str, help: &'static str) -> OptionInfo {
    OptionInfo { name, kind, default, help }
}

use OptionKind::{Integer, Number, Text, Vector};

#[rustfmt::skip]
pub const TABLE: &[OptionInfo] = &[
    option("tolerance", Number, "1e-8", "Stop when the bracket is at most this times the absolute value wide."),
    option("absolute_tolerance", Number, "0", "Stop when the bracket is at most this wide."),
    option("max_evaluations", Integer, "500000", "The most full-size eigenvalue or singular value solves."),
    option("time_limit", Number, "none", "The most seconds to spend. A step that is running gets half a second more."),
    option("target", Number, "none", "Stop at a value that is at least this good."),
    option("method", Text, "auto",
        "auto, support, subspace, extended_subspace, level_set, bfgs, gradient_sampling or barrier."),
    option("curvature_bound", Number, "none",
        "For callbacks: a bound on the 2-norm of the second derivative of A(w) along every unit direction in the box."),
    option("start", Vector, "none", "The first point to evaluate."),
    option("weights", Vector, "none", "The weights of a sum of largest eigenvalues, largest first. Without it, ones."),
    option("linear_term", Vector, "none", "The vector b of the objective plus b'w."),
    option("acceleration", Integer, "1", "0 gives the constrained method a fixed curvature, and with it a linear rate."),
    option("seed", Integer, "0", "Seeds every random choice."),
    option("threads", Integer, "0",
        "The most threads for linear algebra and for starts. 0 takes the number from OPENBLAS_NUM_THREADS, \
         GOTO_NUM_THREADS or OMP_NUM_THREADS, and without those is all cores."),
    option("verbose", Integer, "0", "1 prints a table of the steps to standard output."),
    option("starts", Integer, "0", "How many starts a local method makes; 0 leaves it to the problem."),
    option("robustness", Number, "none", "The delta of the robust spectral abscissa, above 0 and at most 1."),
    option("epsilon", Number, "none", "The epsilon of the objective pseudospectral abscissa."),
    option("gain_lower", Vector, "none", "Lower bounds on the entries of a feedback K, by columns, or one for all."),
    option("gain_upper", Vector, "none", "Upper bounds on the same. An entry with equal bounds is fixed."),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Auto,
    Support,
    Subspace,
    ExtendedSubspace,
    LevelSet,
    Bfgs,
    GradientSampling,
    Barrier,
}

const METHODS: [(&str, Method); 8] = [
    ("auto", Method::Auto),
    ("support", Method::Support),
    ("subspace", Method::Subspace),
    ("extended_subspace", Method::ExtendedSubspace),
    ("level_set", Method::LevelSet),
    ("bfgs", Method::Bfgs),
    ("gradient_sampling", Method::GradientSampling),
    ("barrier", Method::Barrier),
];

impl Method {
    pub fn is_subspace(self) -> bool {
        matches!(self, Self::Subspace | Self::ExtendedSubspace)
    }

    pub fn is_local(self) -> bool {
        matches!(self, Self::Bfgs | Self::GradientSampling)
    }

    pub fn name(self) -> &'static str {
        METHODS.iter().find(|(_, method)| *method == self).map_or("auto", |(name, _)| name)
    }
}

#[derive(Clone, Debug)]
pub struct Options {
    pub tolerance: f64,
    pub absolute_tolerance: f64,
    pub max_evaluations: u64,
    pub time_limit: Option<f64>,
    pub target: Option<f64>,
    pub method: Method,
    pub curvature_bound: Option<f64>,
    pub start: Option<Vec<f64>>,
    pub weights: Option<Vec<f64>>,
    pub linear_term: Option<Vec<f64>>,
    pub acceleration: bool,
    pub seed: u64,
    pub threads: usize,
    pub verbose: bool,
    pub starts: usize,
    pub robustness: Option<f64>,
    pub epsilon: Option<f64>,
    /// `gain_lower` and `gain_upper`.
    pub gain_bounds: [Option<Vec<f64>>; 2],
}

impl Options {
    pub const DEFAULT_EVALUATIONS: u64 = 500_000;
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tolerance: 1e-8,
            absolute_tolerance: 0.0,
            max_evaluations: Self::DEFAULT_EVALUATIONS,
            time_limit: None,
            target: None,
            method: Method::Auto,
            curvature_bound: None,
            start: None,
            weights: None,
            linear_term: None,
            acceleration: true,
            seed: 0,
            threads: 0,
            verbose: false,
            starts: 0,
            robustness: None,
            epsilon: None,
            gain_bounds: [None, None],
        }
    }
}

fn nearest<'a>(word: &str, choices: impl Iterator<Item = &'a str>) -> &'a str {
    let word = format!("{word:.64}").to_lowercase();
    let likeness = |choice: &str| strsim::jaro_winkler(&word, choice) + strsim::sorensen_dice(&word, choice);
    choices.max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or_default()
}

fn look_up(name: &str, accepted: &[OptionKind]) -> Result<OptionKind> {
    let Some(info) = TABLE.iter().find(|info| info.name == name) else {
        let suggestion = nearest(name, TABLE.iter().map(|info| info.name));
        return Err(error!(InvalidArgument, "unknown option \"{name:.64}\"; did you mean \"{suggestion}\"?"));
    };
    let (wanted, setter) = match info.kind {
        Number | Integer => ("a number", "set_number"),
        Vector => ("a vector", "set_vector"),
        Text => ("text", "set_text"),
    };
    ensure!(accepted.contains(&info.kind), InvalidArgument, "the option \"{name}\" takes {wanted}; use {setter}");
    Ok(info.kind)
}

impl Options {
    pub fn set_number(&mut self, name: &str, value: f64) -> Result<()> {
        let kind = look_up(name, &[Number, Integer])?;
        let require = |holds: bool, what: &str| -> Result<()> {
            ensure!(holds, InvalidArgument, "the option \"{name}\" must be {what}, not {value:?}");
            Ok(())
        };
        require(!value.is_nan(), "a number")?;
        require(value >= 0.0 || name == "target", "at least 0")?;
        require(value.is_finite() || matches!(name, "time_limit" | "target"), "finite")?;
        require(kind != Integer || value.fract() == 0.0, "a whole number")?;
        require(value >= 1.0 || name != "max_evaluations", "at least 1")?;
        require(value <= 1e6 || name != "starts", "at most a million")?;
        require(value > 0.0 || !matches!(name, "robustness" | "epsilon"), "positive")?;
        require(value <= 1.0 || name != "robustness", "at most 1")?;
        match name {
            "starts" => self.starts = value as usize,
            "robustness" => self.robustness = Some(value),
            "epsilon" => self.epsilon = Some(value),
            "tolerance" => self.tolerance = value,
            "absolute_tolerance" => self.absolute_tolerance = value,
            "max_evaluations" => self.max_evaluations = value as u64,
            "time_limit" => self.time_limit = Some(value),
            "target" => self.target = Some(value),
            "curvature_bound" => self.curvature_bound = Some(value),
            "acceleration" => self.acceleration = value > 0.0,
            "seed" => self.seed = value as u64,
            "threads" => self.threads = value as usize,
            "verbose" => self.verbose = value > 0.0,
            _ => unreachable!("every number in the table is set here"),
        }
        Ok(())
    }

    /// An empty vector clears the option.
    pub fn set_vector(&mut self, name: &str, values: &[f64]) -> Result<()> {
        const MAX_LENGTH: usize = 1 << 24;
        look_up(name, &[Vector])?;
        ensure!(values.len() <= MAX_LENGTH, Limit, "the option \"{name}\" is limited to {MAX_LENGTH} numbers");
        for (i, value) in values.iter().enumerate() {
            let is_open = matches!((name, *value), ("gain_lower", f64::NEG_INFINITY) | ("gain_upper", f64::INFINITY));
            ensure!(value.is_finite() || is_open, InvalidArgument, "{name}[{i}] is {value}; it must be finite");
        }
        let slot = match name {
            "start" => &mut self.start,
            "weights" => &mut self.weights,
            "linear_term" => &mut self.linear_term,
            "gain_lower" => &mut self.gain_bounds[0],
            "gain_upper" => &mut self.gain_bounds[1],
            _ => unreachable!("every vector in the table is set here"),
        };
        *slot = (!values.is_empty()).then(|| values.to_vec());
        Ok(())
    }

    pub fn set_text(&mut self, name: &str, value: &str) -> Result<()> {
        look_up(name, &[Text])?;
        let names = METHODS.map(|(name, _)| name);
        let choices = names.join(", ");
        let Some((_, method)) = METHODS.iter().find(|(name, _)| *name == value) else {
            let suggestion = nearest(value, names.into_iter());
            return Err(error!(
                InvalidArgument,
                "unknown method \"{value:.64}\"; did you mean \"{suggestion}\"? The choices are {choices}"
            ));
        };
        self.method = *method;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_listed_defaults_are_the_real_ones() {
        let mut options = Options::default();
        for info in TABLE.iter().filter(|info| info.default != "none") {
            match info.kind {
                Text => options.set_text(info.name, info.default).unwrap(),
                _ => options.set_number(info.name, info.default.parse().unwrap()).unwrap(),
            }
        }
        assert_eq!(format!("{options:?}"), format!("{:?}", Options::default()));
    }
}
