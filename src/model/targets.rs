//! The models that are not regressions: the built-in targets, and a user's potential.

use super::sketch::Sketch;
use super::{Description, Model, Target};
use crate::density::closed_form::ClosedForm;
use crate::density::custom::{Custom, Declared, Potential};
use crate::density::log_cosh::LogCosh;
use crate::density::mixture::{COMPONENTS, Mixture};
use crate::density::quadratic::Quadratic;
use crate::error::ensure;
use crate::fingerprint::Fingerprint;
use crate::formula::Frame;
use crate::table::Rules;
use crate::{Result, Table};
use std::sync::Arc;
use zbound_bounds::problem::MAX_DIM;

impl Model {
    /// The integral of exp(-U), given any point `start` where U is finite. The gradient is checked near it.
    ///
    /// ```
    /// use zbound::{Declared, Model, Settings};
    ///
    /// // U(x) = Σ cosh(xᵢ), whose integral in each coordinate is 2 K₀(1).
    /// let potential = |x: &[f64], gradient: &mut [f64]| {
    ///     gradient.iter_mut().zip(x).for_each(|(slope, x)| *slope = x.sinh());
    ///     x.iter().map(|x| x.cosh()).sum()
    /// };
    /// let model = Model::custom(potential, &[0.0; 3], Declared::convexity(1.0))?;
    /// let certificate = zbound::run(&model, &Settings::default())?;
    ///
    /// let [lower, upper] = certificate.interval().unwrap();
    /// let truth = 3.0 * (2.0 * 0.421_024_438_240_708_f64).ln();
    /// assert!(certificate.certified() && lower <= truth && truth <= upper);
    /// # Ok::<(), zbound::Error>(())
    /// ```
    pub fn custom(potential: impl Potential + 'static, start: &[f64], declared: Declared) -> Result<Self> {
        let (custom, data_hash) = Custom::new(potential, start, &declared)?;
        let description = Description::new(Target::Custom, start.len());
        Ok(Self::new(Description { declared: Some(declared), data_hash: Some(data_hash), ..description }, custom))
    }

    /// The mixture, for the table's only column or its column `y`.
    pub(crate) fn mixture(table: &Table) -> Result<Self> {
        let column = if table.columns().len() == 1 { 0 } else { table.find("y")? };
        let rows: Vec<usize> = (0..table.rows()).filter(|&row| !table.columns()[column].is_missing(row)).collect();
        ensure!(!rows.is_empty(), "the mixture needs at least one observation");
        let (frame, name) =
            (Frame { table, rows: &rows, rules: Rules::Current }, table.columns()[column].name.as_str());
        let observations = frame.numbers(name)?;
        let description = Description {
            rows: Some(rows.len()),
            dropped_rows: table.rows() - rows.len(),
            data_hash: Some(Fingerprint::default().numbers(observations.iter().copied()).finish()),
            sketch: Some(Sketch::new(frame, [name])?),
            ..Description::new(Target::Mixture, COMPONENTS)
        };
        Ok(Self::new(description, Mixture::new(observations)))
    }

    /// The Gaussian with precision diag(2, 1, …, 1).
    pub fn gaussian(dim: usize) -> Result<Self> {
        let description = described(Target::Gaussian, dim)?;
        let curvature = (0..dim).map(|index| if index == 0 { 2.0 } else { 1.0 }).collect();
        let model = Self::new(description, Quadratic::diagonal(vec![0.0; dim], 0.0, curvature));
        Ok(Self { closed_form: Some(Arc::new(move || ClosedForm::Gaussian { dim })), ..model })
    }

    /// U = Σ 2 log cosh(xᵢ/2), which is convex but not strongly convex, with Z = 4ᵈ.
    pub fn log_cosh(dim: usize) -> Result<Self> {
        let model = Self::new(described(Target::LogCosh, dim)?, LogCosh { origin: vec![0.0; dim] });
        Ok(Self { closed_form: Some(Arc::new(move || ClosedForm::LogCosh { dim })), ..model })
    }
}

fn described(target: Target, dim: usize) -> Result<Description> {
    ensure!((1..=MAX_DIM).contains(&dim), "the dimension must be between 1 and {MAX_DIM}, not {dim}");
    Ok(Description::new(target, dim))
}
