//! The samplers against the theory, from both sides: under the bounds, and at the exact values.
//!
//! Every test is seeded. A comparison fails at [`CRITICAL`] standard errors, which correct code does with a chance of
//! 4e-8 by the normal approximation. There are under 2,500 of them, so the false-alarm rate of a fresh seed is below
//! 1e-4. `ZBOUND_SOAK=k` takes a fresh seed and k times the cases.

#![allow(clippy::disallowed_methods, reason = "the C library is an independent reference")]

mod annealing;
mod bounds;
mod exact;
mod families;
mod floor;
mod growth;
mod likelihoods;
mod model_matrix;
mod normals;
mod parts;
mod passes;
mod pieces;
mod product;
mod proximal;
mod quadrature;
mod questions;
mod sandwich;
mod selection;
mod streams;
mod threads;
mod vectors;
mod walls;

use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;
use zbound::__internal::{BATCH, Block, Context, Density, Mode, Purpose, Random, Values, density, find_mode};
use zbound::{Certificate, Declared, Method, Model, Regression, Settings, Table};

const CRITICAL: f64 = 5.5;

fn soak() -> u64 {
    std::env::var("ZBOUND_SOAK").ok().and_then(|text| text.parse().ok()).unwrap_or(1)
}

fn cases(count: u32) -> Config {
    let (cases, rng_seed) = (count * soak() as u32, RngSeed::Fixed(soak()));
    Config { cases, rng_seed, failure_persistence: None, max_shrink_iters: 8, ..Config::default() }
}

/// As many seeds as the soak asks for, and other ones.
fn seeds(count: u64) -> std::ops::Range<u64> {
    let first = 1_000_000 * soak();
    first..first + count * soak()
}

fn random(index: u64) -> Random {
    Random::new(soak(), Purpose::Reference, index)
}

fn context() -> Context<'static> {
    Context::new(&(), 1, f64::INFINITY)
}

fn settings(method: Method, eps: f64, seed: u64) -> Settings {
    let mut settings = Settings::default();
    (settings.method, settings.eps, settings.seed, settings.threads) = (method, eps, seed, 1);
    settings
}

fn saved(certificate: &Certificate) -> Value {
    serde_json::from_str(&certificate.to_json()).unwrap()
}

fn regression(file: &str, regression: Regression) -> Model {
    Model::regression(&Table::read(format!("examples/{file}.csv")).unwrap(), &regression).unwrap()
}

fn mode_of(model: &Model) -> Mode {
    find_mode(density(model).unwrap(), 1e-10, &context()).unwrap().mode
}

/// A potential of one variable, as (value, slope).
fn univariate(
    potential: impl Fn(f64) -> (f64, f64) + Send + Sync + 'static,
    start: f64,
    convexity: f64,
) -> zbound::Result<Model> {
    let potential = move |x: &[f64], gradient: &mut [f64]| {
        let value;
        (value, gradient[0]) = potential(x[0]);
        value
    };
    Model::custom(potential, &[start], Declared::convexity(convexity))
}

/// ∫ f by the midpoint rule.
fn integrate([from, to]: [f64; 2], f: impl Fn(f64) -> f64) -> f64 {
    let step = (to - from) / 20_000.0;
    (0..20_000).map(|k| f(from + (f64::from(k) + 0.5) * step) * step).sum()
}

/// An estimate and its standard error.
#[derive(Clone, Copy, Debug)]
struct Measured(f64, f64);

impl Measured {
    /// Of independent values.
    fn mean(values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().collect();
        let (count, sum) = (values.len() as f64, values.iter().sum::<f64>());
        let squares: f64 = values.iter().map(|value| (value - sum / count).powi(2)).sum();
        Self(sum / count, (squares / (count - 1.0) / count).sqrt())
    }

    /// The mean squared distance from `centre`.
    fn square_about(values: &[f64], centre: f64) -> Self {
        Self::mean(values.iter().map(|value| (value - centre).powi(2)))
    }

    #[track_caller]
    fn assert_is(self, exact: f64) {
        assert!((self.0 - exact).abs() <= CRITICAL * self.1 + 1e-9 * exact.abs(), "{self:?} is not {exact}");
    }

    #[track_caller]
    fn assert_at_most(self, bound: f64) {
        assert!(self.0 - CRITICAL * self.1 <= bound, "{self:?} exceeds {bound}");
    }
}
