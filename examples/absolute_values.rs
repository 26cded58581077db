//! The integral of exp(-Σ|x|), which is 2ᵈ. The potential has kinks, and no floor on its curvature.
//!
//! `cargo run --release --example absolute_values -- 50` does it in 50 dimensions.

use std::error::Error;
use zbound::{Declared, Model, Settings};

fn main() -> Result<(), Box<dyn Error>> {
    let dim = std::env::args().nth(1).map_or(Ok(10), |dim| dim.parse())?;
    let potential = |x: &[f64], gradient: &mut [f64]| {
        gradient.iter_mut().zip(x).for_each(|(slope, x)| *slope = x.signum());
        x.iter().map(|x| x.abs()).sum()
    };
    let certificate =
        zbound::run(&Model::custom(potential, &vec![1.0; dim], Declared::convexity(0.0))?, &Settings::default())?;
    println!(
        "d log 2 = {:.3} is in {:.3?}, certified: {}, {} evaluations",
        dim as f64 * std::f64::consts::LN_2,
        certificate.interval().ok_or("no interval was proven")?,
        certificate.certified(),
        certificate.evaluations()
    );
    Ok(())
}
