//! Repeats the paper's four experiments ten times with the practical method, and draws its figures.
//!
//!     cargo bench --bench experiments -- OUT_FOLDER [DATA_FOLDER]
//!
//! radiata.txt and mixture.csv may not be redistributed, so those two experiments need a DATA_FOLDER that has them.

#![allow(clippy::disallowed_methods, reason = "the C library is an independent reference")]

use serde_json::Value;
use statrs::statistics::{Data, OrderStatistics, Statistics};
use std::error::Error;
use std::path::Path;
use std::time::Instant;
use zbound::__internal::{Axis, Chart, Marks, mixture, svg};
use zbound::{Kernel, Method, Model, Regression, Settings, Table};

const REPEATS: u64 = 10;

struct Experiment {
    name: String,
    model: Model,
    kernel: Kernel,
    truth: f64,
}

/// The runs of one experiment.
struct Repeats {
    errors: Vec<f64>,
    /// For each phase, its ratio in each run.
    ratios: Vec<Vec<f64>>,
}

impl Experiment {
    fn new(name: &str, model: Model, truth: f64) -> Self {
        Self { name: name.into(), model, kernel: Kernel::Ula, truth }
    }

    fn repeat(&self) -> Result<Repeats, Box<dyn Error>> {
        let (mut repeats, mut slowest) = (Repeats { errors: Vec::new(), ratios: Vec::new() }, 0.0_f64);
        for seed in 1..=REPEATS {
            let (mut settings, started) = (Settings::default(), Instant::now());
            (settings.method, settings.kernel, settings.seed) = (Method::Practical, self.kernel, seed);
            let run = zbound::run(&self.model, &settings)?;
            slowest = slowest.max(started.elapsed().as_secs_f64());
            repeats.errors.push(run.log_z() - self.truth);
            let saved: Value = serde_json::from_str(&run.to_json())?;
            let phases = saved["observed"]["streams"].as_array().ok_or("a run has no phases")?;
            repeats.ratios.resize(phases.len(), Vec::new());
            for (ratios, phase) in repeats.ratios.iter_mut().zip(phases) {
                ratios.extend(phase["sum"].as_f64().zip(phase["count"].as_f64()).map(|(sum, count)| sum / count));
            }
        }
        let errors = &repeats.errors;
        println!(
            "{:<14} mean error {:+.3}, sd {:.3}, largest {:.3}, slowest run {slowest:.1} s",
            self.name,
            errors.mean(),
            errors.std_dev(),
            errors.abs_max()
        );
        Ok(repeats)
    }
}

/// The experiments, in the groups that share a figure.
fn figures(folder: Option<&Path>) -> zbound::Result<Vec<(&'static str, Vec<Experiment>)>> {
    let gaussian = |dim: usize| {
        let truth = dim as f64 / 2.0 * std::f64::consts::TAU.ln() - 2.0_f64.ln() / 2.0;
        Ok(Experiment::new(&format!("d = {dim}"), Model::gaussian(dim)?, truth))
    };
    let pima = Table::read(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/pima.csv"))?;
    let logistic =
        |formula: &str| Model::regression(&pima, &Regression::new(formula, "logistic").standardize().prior_sd(&[10.0]));
    let small = Experiment::new("pima-1", logistic("type ~ npreg + glu + bmi + ped")?, -257.2323);
    let large = Experiment::new("pima-2", logistic("type ~ npreg + glu + bmi + ped + age")?, -259.8576);
    let mut figures =
        vec![("Gaussian", vec![gaussian(10)?, gaussian(25)?, gaussian(50)?]), ("Pima", vec![small, large])];
    let Some(folder) = folder else {
        println!("No data folder was given, so the radiata pine and the mixture are left out.");
        return Ok(figures);
    };
    let radiata = Table::read(folder.join("radiata.txt"))?;
    let linear = |formula: &str| {
        let sd = [0.06, 6.0].map(|precision: f64| (1e5 / precision).sqrt());
        let regression = Regression::new(formula, "gaussian")
            .center()
            .noise_sd(1e5_f64.sqrt())
            .prior_mean(&[3000.0, 185.0])
            .prior_sd(&sd);
        Model::regression(&radiata, &regression)
    };
    let pines = vec![
        Experiment::new("radiata-1", linear("y ~ x")?, -308.735411),
        Experiment::new("radiata-2", linear("y ~ z")?, -301.515753),
    ];
    let model = mixture(&Table::read(folder.join("mixture.csv"))?)?;
    let mala = Experiment { kernel: Kernel::Mala, ..Experiment::new("mixture, MALA", model.clone(), -293.305) };
    figures
        .extend([("Radiata pine", pines), ("Mixture", vec![Experiment::new("mixture, ULA", model, -293.305), mala])]);
    Ok(figures)
}

/// Quartiles, with whiskers to the extremes.
fn box_plot(title: &str, experiments: &[Experiment], results: &[Repeats]) -> Chart {
    let mut strokes = Vec::new();
    for (index, repeats) in results.iter().enumerate() {
        let (x, mut data) = (index as f64, Data::new(repeats.errors.clone()));
        let [least, lower, median, upper, most] = [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| data.quantile(share));
        strokes.extend([lower, median, upper].map(|y| [(x - 0.2, y), (x + 0.2, y)]));
        strokes.extend([
            [(x - 0.2, lower), (x - 0.2, upper)],
            [(x + 0.2, lower), (x + 0.2, upper)],
            [(x, least), (x, lower)],
            [(x, upper), (x, most)],
        ]);
    }
    let truths = (0..results.len()).map(|index| (index as f64, 0.0)).collect();
    let names = experiments.iter().map(|experiment| experiment.name.clone()).collect();
    let series =
        vec![(format!("{REPEATS} runs"), Marks::Segments(strokes)), ("true value".into(), Marks::Dots(truths))];
    Chart { title: title.into(), x: Axis::Names(names), y: Axis::Linear("log Z minus its true value"), series }
}

fn phase_plot(name: &str, repeats: &Repeats) -> Chart {
    let phases =
        || repeats.ratios.iter().enumerate().map(|(index, ratios)| (index as f64, ratios.mean(), ratios.std_dev()));
    let band = Marks::Band(phases().map(|(x, mean, sd)| (x, [mean - sd, mean + sd])).collect());
    let series =
        vec![("mean".into(), Marks::Line(phases().map(|(x, mean, _)| (x, mean)).collect())), ("± one sd".into(), band)];
    Chart {
        title: format!("The ratio of each phase, {name}"),
        x: Axis::Linear("phase"),
        y: Axis::Linear("estimated ratio"),
        series,
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    let out = Path::new(args.first().map_or("target/experiments", String::as_str));
    std::fs::create_dir_all(out)?;
    let (mut boxes, mut phases) = (Vec::new(), Vec::new());
    for (title, experiments) in figures(args.get(1).map(Path::new))? {
        let results: Vec<Repeats> = experiments.iter().map(Experiment::repeat).collect::<Result<_, _>>()?;
        boxes.push(box_plot(title, &experiments, &results));
        phases.extend(experiments[0].name.ends_with("-1").then(|| phase_plot(&experiments[0].name, &results[0])));
    }
    std::fs::write(out.join("boxes.svg"), svg(&boxes))?;
    std::fs::write(out.join("phases.svg"), svg(&phases))?;
    println!("Wrote boxes.svg and phases.svg to {}", out.display());
    Ok(())
}
