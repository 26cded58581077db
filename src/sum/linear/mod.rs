//! The gaussian family, whose evidence at given scales has a closed form.

mod corners;
mod draws;

pub use corners::Corners;
pub use draws::Weighed;

use super::layout::{Layout, Source};
use super::tiling::Place;
use crate::density::closed_form::ClosedForm;
use crate::density::prior::{Distribution, Shape};
use crate::numeric::linalg::Sum;
use crate::{Error, Result};
use std::array::from_fn;
use std::f64::consts::TAU;
use std::sync::Arc;
use zbound_bounds::Elementary;
use zbound_bounds::linear::{Column, LANES, Lanes, Rows, Solved, System};

/// Each setting takes two lanes, one for each side of its bounds.
pub const SETTINGS: usize = LANES / 2;
/// A draw of s beyond this is not evaluated.
pub const FARTHEST: f64 = 300.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Noise {
    /// It is in the weights.
    Known,
    Scale(usize),
    /// Its log is flat, the effects scale with it, and Z is divided by that of the intercept alone.
    Default,
}

/// The response and the rows' weights.
pub struct Measurements {
    pub response: Vec<f64>,
    /// Each row's power in the likelihood, and its known sd or the multiple of the noise that that is.
    pub powers: Vec<f64>,
    pub sds: Vec<f64>,
    /// Whether the first column is the intercept.
    pub has_intercept: bool,
}

struct Data {
    /// In the order of elimination, with the response last. Rows of power 0 are left out.
    rows: Rows,
    weights: Vec<f64>,
    system: System,
    /// The layout's column at each position.
    order: Vec<usize>,
    /// What was taken from the response and from the intercept.
    shift: f64,
    /// Σ powers, and the weighted sum of squares of the shifted response.
    count: f64,
    squares: f64,
    constant: f64,
}

#[derive(Clone)]
pub struct Linear {
    pub layout: Layout,
    pub noise: Noise,
    data: Arc<Data>,
}

/// The terms of the factor with the most levels first, level by level, which keeps the elimination sparse.
fn elimination_order(layout: &Layout) -> Vec<usize> {
    let mut effects: Vec<_> = layout
        .terms
        .iter()
        .flat_map(|term| {
            term.columns
                .clone()
                .map(|column| (usize::MAX - term.columns.len(), &term.factor, column - term.columns.start, column))
        })
        .collect();
    effects.sort_unstable();
    effects.into_iter().map(|(.., column)| column).chain(0..layout.coefficients.len()).collect()
}

impl Linear {
    pub fn new(
        layout: Layout,
        noise: Noise,
        Measurements { response, powers, sds, has_intercept }: Measurements,
    ) -> Result<Self> {
        let used: Vec<usize> = (0..response.len()).filter(|&row| powers[row] > 0.0).collect();
        let weights: Vec<f64> = used.iter().map(|&row| powers[row] / (sds[row] * sds[row])).collect();
        let weighted = |of: &dyn Fn(f64) -> f64| {
            Sum::of(used.iter().zip(&weights).map(|(&row, weight)| weight * of(response[row])))
        };
        let shift = if has_intercept { weighted(&|y| y) / weighted(&|_| 1.0) } else { 0.0 };
        let (order, mut rows) = (elimination_order(&layout), Rows::default());
        let mut positions = vec![0; order.len()];
        order.iter().enumerate().for_each(|(position, &column)| positions[column] = position);
        for &row in &used {
            let entries = layout.rows.row(row).iter().map(|&(column, entry)| (positions[column as usize], entry));
            rows.push(entries.chain([(order.len(), response[row] - shift)]));
        }
        let system = System::new(&rows, &weights, order.len() + 1).map_err(Error::input)?;
        // The second term is what rounding left of the mean.
        let squares = weighted(&|y| (y - shift).powi(2))
            - f64::from(has_intercept) * weighted(&|y| y - shift).powi(2) / weighted(&|_| 1.0);
        let constant = -Sum::of(used.iter().map(|&row| powers[row] * (TAU.sqrt() * sds[row]).ln_rn()));
        let data = Data { rows, weights, system, order, shift, count: Sum::of(powers), squares, constant };
        Ok(Self { layout, noise, data: data.into() })
    }

    pub fn with_layout(&self, layout: Layout) -> Self {
        Self { layout, ..self.clone() }
    }

    /// The priors that the pieces replace by their heights.
    pub fn heavy(&self) -> Vec<(usize, Distribution)> {
        self.layout.given(|law| law.shape != Shape::Normal)
    }

    /// Where nothing is left to integrate.
    pub fn closed_form(&self) -> Option<ClosedForm> {
        let is_closed = self.layout.scales.is_empty() && self.heavy().is_empty();
        let bounds = is_closed.then(|| self.evidences(&[Place::new([])])[0])?;
        Some(ClosedForm::Bounded { bounds, allowance: self.allowance(bounds[1]) })
    }

    pub fn operations(&self) -> f64 {
        self.data.system.operations() as f64
    }

    /// Those with a positive weight.
    pub fn rows(&self) -> usize {
        self.data.weights.len()
    }

    /// What the residual sum of squares takes on all rows.
    pub fn products(&self) -> usize {
        self.data.rows.iter().map(|row| row.len() * row.len() / 2).sum()
    }

    fn columns(&self) -> usize {
        self.data.order.len() + 1
    }

    /// A rough size of a scale's s.
    pub fn guess(&self, scale: usize) -> f64 {
        let variance = match self.noise {
            Noise::Default => return 0.0,
            Noise::Known => (self.data.squares + self.data.count) / self.data.weights.iter().sum::<f64>(),
            Noise::Scale(_) => self.data.squares / self.data.count,
        };
        if variance > 0.0 { (variance / self.layout.mean_square(scale)).ln_rn() } else { 0.0 }
    }

    /// A bound on the rounding of log Z that the bounds from both sides leave out: that of the logarithms and their sum.
    pub fn allowance(&self, log_z: f64) -> f64 {
        let terms = (self.columns() + 16) as f64;
        f64::EPSILON
            * (terms * (log_z.abs() + 1e3 * terms)
                + 16.0 * self.data.constant.abs()
                + 1e3 * (self.data.count + self.data.weights.len() as f64))
    }

    /// `narrowing` multiplies the sd of the prior at each position, in each lane.
    fn solve(&self, places: [&Place; LANES], sides: Lanes, narrowing: impl Fn(usize, usize) -> f64) -> Solved<'_> {
        let sds: Vec<Lanes> =
            (0..self.layout.scales.len()).map(|scale| places.map(|place| (place.get(scale) / 2.0).exp_rn())).collect();
        let column = |(position, &column): (usize, &usize)| {
            let sd = match self.layout.sources[column] {
                Source::Given(Distribution { shape: Shape::Normal, scale, .. }) => [scale; LANES],
                Source::Given(_) | Source::Flat => [f64::INFINITY; LANES],
                Source::Scaled { scale, .. } => sds[scale],
            };
            let shift = if column == 0 { self.data.shift } else { 0.0 };
            Column {
                sd: from_fn(|lane| {
                    Some(narrowing(position, lane))
                        .filter(|&factor| factor > 0.0)
                        .map_or(0.0, |factor| sd[lane] * factor)
                }),
                mean: self.layout.sources[column].mean() - shift,
            }
        };
        let noise = if let Noise::Scale(scale) = self.noise { sds[scale] } else { [1.0; LANES] };
        self.data.system.solve(&self.data.order.iter().enumerate().map(column).collect::<Vec<_>>(), noise, sides)
    }

    fn log_noise(&self, place: &Place) -> f64 {
        if let Noise::Scale(scale) = self.noise { place.get(scale) } else { 0.0 }
    }

    /// Beyond those of a normal law on the rows, their powers add this multiple of the noise's s to log Z.
    fn tilt(&self) -> f64 {
        (self.data.weights.len() as f64 - self.data.count) / 2.0
    }

    /// The part of log Z that falls as any variance grows.
    fn falling(&self, place: &Place, complexity: f64) -> f64 {
        let heights: f64 = self.heavy().iter().map(|(_, law)| law.log_height() + TAU.ln_rn() / 2.0).sum();
        let constant = match self.noise {
            Noise::Default => self.data.count.ln_rn() / 2.0,
            _ => self.data.constant + heights - self.data.weights.len() as f64 * self.log_noise(place) / 2.0,
        };
        constant - complexity / 2.0
    }

    /// The part that rises.
    fn rising(&self, misfit: f64) -> f64 {
        match self.noise {
            Noise::Default => -(self.data.count - 1.0) / 2.0 * (misfit / self.data.squares).ln_rn(),
            _ => -misfit / 2.0,
        }
    }

    /// At up to [`SETTINGS`] finite places, each in one lane for its lower bound and in the next for its upper one.
    fn solve_both<'a>(&self, places: &'a [Place]) -> ([&'a Place; LANES], Solved<'_>) {
        let lanes: [&Place; LANES] = from_fn(|lane| &places[(lane / 2).min(places.len() - 1)]);
        let mut solved = self.solve(lanes, from_fn(|lane| [1.0, -1.0][lane % 2]), |_, _| 1.0);
        // An sd that overflows would be read as a flat prior.
        for lane in (0..LANES).filter(|&lane| lanes[lane].values().any(|s| s.abs() > FARTHEST)) {
            solved.complexity[lane] = f64::NAN;
        }
        (lanes, solved)
    }

    fn log_z(&self, place: &Place, complexity: f64, misfit: f64) -> f64 {
        self.falling(place, complexity) + self.rising(misfit) + self.tilt() * self.log_noise(place)
    }

    /// Bounds on log Z at such places, without any hypothesis, and with heavy priors at their heights. A bound that
    /// rounding hides is NaN.
    pub fn evidences(&self, places: &[Place]) -> Vec<[f64; 2]> {
        let (lanes, Solved { complexity, misfit, .. }) = self.solve_both(places);
        let log_z = |lane: usize| self.log_z(lanes[lane], complexity[lane], misfit[lane]);
        (0..places.len()).map(|index| [2 * index, 2 * index + 1].map(log_z)).collect()
    }
}
