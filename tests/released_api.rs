//! A program written against the whole public interface of release 0.1.0. Later releases add to it, and never edit it.
//!
//! Each function is bound to its full type, so a changed signature fails to compile even where a call would not.

// The spelt-out types are the test.
#![allow(clippy::type_complexity, clippy::disallowed_methods)]

use clap::ValueEnum;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use zbound::{
    Certificate, Comparison, Declared, Error, ErrorKind, Kernel, Method, Model, Observer, Potential, PotentialError,
    Regression, Result, Route, Settings, Table,
};

#[test]
fn functions_keep_their_types() {
    let _: fn(&Model, &Settings) -> Result<Certificate> = zbound::run;
    let _: fn(&Model, &Settings, &dyn Observer) -> Result<Certificate> = zbound::run_observed;
    let _: fn(&[Model], &Settings) -> Result<Comparison> = zbound::compare;
    let _: fn(&Error) -> ErrorKind = Error::kind;

    let _: fn(PathBuf) -> Result<Table> = Table::read;
    let _: fn(Table, &str, Vec<f64>) -> Result<Table> = Table::with_numbers;
    let _: fn(Table, &str, Vec<Option<&'static str>>) -> Result<Table> = Table::with_text;
    let _: fn(&Table) -> usize = Table::rows;
    let _: fn(&Table) -> &[String] = Table::notes;

    let _: fn(&str, &str) -> Regression = Regression::new;
    let _: [fn(Regression) -> Regression; 2] = [Regression::center, Regression::standardize];
    let _: [fn(Regression, &[f64]) -> Regression; 2] = [Regression::prior_sd, Regression::prior_mean];
    let _: [fn(Regression, f64) -> Regression; 2] = [Regression::g_prior, Regression::noise_sd];
    let _: fn(Regression, f64, f64) -> Regression = Regression::noise_gamma;

    let _: fn(f64) -> Declared = Declared::convexity;
    let _: fn(&[f64]) -> Declared = Declared::floor;
    let _: [fn(Declared, f64) -> Declared; 2] = [Declared::lipschitz, Declared::hessian_lipschitz];
    let _: fn(Declared, f64, f64) -> Declared = Declared::growth;

    let _: fn(&Table, &Regression) -> Result<Model> = Model::regression;
    let _: fn(&Table, &[Regression]) -> Result<Vec<Model>> = Model::on_common_rows;
    let _: fn(Bowl, &[f64], Declared) -> Result<Model> = Model::custom;
    let _: fn(fn(&[f64], &mut [f64]) -> f64, &[f64], Declared) -> Result<Model> = Model::custom;
    let _: [fn(usize) -> Result<Model>; 2] = [Model::gaussian, Model::log_cosh];

    let _: fn(&Certificate) -> f64 = Certificate::log_z;
    let _: fn(&Certificate) -> Option<f64> = Certificate::std_error;
    let _: fn(&Certificate) -> Option<[f64; 2]> = Certificate::interval;
    let _: fn(&Certificate) -> bool = Certificate::certified;
    let _: fn(&Certificate) -> Method = Certificate::method;
    let _: fn(&Certificate) -> u64 = Certificate::evaluations;
    let _: fn(&Certificate) -> &[String] = Certificate::assumptions;
    let _: fn(&Certificate) -> String = Certificate::to_json;
    let _: fn(&str) -> Result<Certificate> = Certificate::from_json;
    let _: fn(&Certificate, &Model) -> Result<()> = Certificate::replay;

    let _: fn(Vec<Certificate>) -> Result<Comparison> = Comparison::new;
    let _: fn(&Comparison) -> &[Certificate] = Comparison::certificates;
    let _: fn(&Comparison) -> f64 = Comparison::mu;
    let _: fn(&Comparison, usize, usize) -> (f64, [f64; 2]) = Comparison::log_bayes_factor;
    let _: fn(&Comparison, usize) -> (f64, [f64; 2]) = Comparison::probability;
    let _: fn(&Comparison) -> Vec<usize> = Comparison::ranking;
    let _: fn(&Comparison) -> bool = Comparison::decided;
    let _: fn(&Comparison) -> String = Comparison::to_json;

    let _: fn(Box<dyn std::error::Error + Send + Sync>) -> PotentialError = |error| error;
    let _: fn(std::result::Result<u8, Error>) -> Result<u8> = |result| result;
}

#[test]
fn types_keep_their_traits() {
    fn shared<T: Debug + Send + Sync + Unpin + 'static>() {}
    fn plain<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn saved<T: PartialEq + Serialize + DeserializeOwned>() {}
    fn choice<T: Copy + Default + Eq + ValueEnum>() {}
    fn has<A: Default, B: PartialEq, C: Copy + Eq, D: Display, E: std::error::Error, M: Clone>() {}

    let _ = [shared::<Model>, shared::<Error>, plain::<Table>, plain::<Regression>, plain::<Declared>];
    let _ = [plain::<Certificate>, plain::<Comparison>, plain::<Settings>, plain::<ErrorKind>];
    let _ = [plain::<Method>, plain::<Kernel>, plain::<Route>, choice::<Method>, choice::<Kernel>, choice::<Route>];
    let _ = [saved::<Method>, saved::<Kernel>, saved::<Route>, saved::<Regression>, saved::<Declared>];
    has::<Table, Certificate, ErrorKind, Method, Error, Model>();
    let _: (&dyn Potential, &dyn Observer, &dyn Observer) = (&Bowl, &(), &Impatient);
}

#[test]
fn settings_and_variants_keep_their_names() {
    let Settings { eps, mu, seed, method, kernel, route, precision, threads, max_time, .. } = Settings::default();
    assert_eq!((eps, mu, seed, precision, max_time), (0.05_f64, 0.05_f64, 1_u64, 128_u32, 600_f64));
    assert!((method, kernel, route) == (Method::Auto, Kernel::Ula, Route::Auto) && threads >= 1_usize);
    let methods = [Method::Auto, Method::Sandwich, Method::Exact, Method::Tuned, Method::Paper, Method::Practical];
    assert_eq!(methods.map(|method| method.to_string()).join(" "), "auto sandwich exact tuned paper practical");
    let _ = (Kernel::Mala, Route::Dilation, Route::Chain);
    let _ = [ErrorKind::Input, ErrorKind::Refuted, ErrorKind::OutOfReach, ErrorKind::Interrupted];
}

struct Bowl;

impl Potential for Bowl {
    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> std::result::Result<f64, PotentialError> {
        gradient.copy_from_slice(x);
        Ok(x.iter().map(|x| x * x / 2.0).sum())
    }

    fn evaluate_many(
        &self,
        x: &[f64],
        values: &mut [f64],
        slopes: &mut [f64],
    ) -> std::result::Result<(), PotentialError> {
        let dim = x.len() / values.len();
        let mut points = x.chunks(dim).zip(slopes.chunks_mut(dim)).zip(values);
        points.try_for_each(|((x, slope), value)| self.evaluate(x, slope).map(|found| *value = found))
    }
}

struct Impatient;

impl Observer for Impatient {
    fn progress(&self, _done: u64, _expected: u64) {}
    fn notice(&self, _message: &str) {}
    fn interrupted(&self) -> bool {
        true
    }
}

/// The false-alarm rate is 1e-6.
#[test]
fn a_program_keeps_its_results() -> Result<()> {
    let table = Table::default().with_numbers("y", [1.0, 3.0, 4.0, 5.0])?.with_numbers("x", [2.0, 4.0, 3.0, 7.0])?;
    let linear = |formula| Regression::new(formula, "gaussian").noise_sd(1.0).prior_sd(&[1.0]);
    let (models, mut settings) =
        (Model::on_common_rows(&table, &[linear("y ~ x"), linear("y ~ 1")])?, Settings::default());
    settings.mu = 1e-6;
    let comparison = zbound::compare(&models, &settings)?;
    let best = Certificate::from_json(&comparison.certificates()[comparison.ranking()[0]].to_json())?;
    assert_eq!(format!("{:.4}", best.log_z()), "-7.9739");
    best.replay(&models[0])?;

    let bowl = Model::custom(Bowl, &[0.5; 2], Declared::convexity(1.0))?;
    let [lower, upper] = zbound::run(&bowl, &settings)?.interval().unwrap();
    assert!((lower..=upper).contains(&std::f64::consts::TAU.ln()));
    assert_eq!(zbound::run_observed(&bowl, &settings, &Impatient).unwrap_err().kind(), ErrorKind::Interrupted);
    Ok(())
}
