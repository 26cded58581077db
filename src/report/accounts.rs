//! The proof's accounts: where ε and μ went, and how the run saw its density.

use super::chart::{Axis, Chart, Marks};
use super::page::Part;
use crate::certificate::{Certificate, Claim};
use crate::plan::Design;
use crate::plan::sandwich::Streams;
use crate::tally::{Tally, bin_centre};
use crate::units::number;
use zbound_bounds::{Charge, Elementary};

/// Where ε and μ went.
pub fn charges(claim: &Claim) -> Vec<Part> {
    let table = |what: &'static str, charges: &[Charge]| {
        let total = ("total".to_string(), charges.iter().map(|charge| charge.amount).sum::<f64>() + 0.0);
        let rows = charges.iter().map(|charge| (charge.what.clone(), charge.amount)).chain([total]);
        Part::Table {
            header: vec![what, "amount"],
            words: 1,
            rows: rows.map(|(what, amount)| vec![what, number(amount)]).collect(),
        }
    };
    vec![table("width of the interval (ε)", &claim.eps_charges), table("chance of failure (μ)", &claim.mu_charges)]
}

pub fn charts(Certificate { job, observed, .. }: &Certificate) -> Vec<Chart> {
    match &job.plan {
        Design::Exact(_) => Vec::new(),
        Design::Pool(_) => vec![closing(observed)],
        Design::Annealing(annealing) => {
            let phases = || annealing.plan.phases.iter().zip(&observed.streams);
            let ratios = phases().map(|(phase, ratio)| (phase.variance, ratio.mean().ln_rn())).collect();
            let errors = phases()
                .map(|(phase, ratio)| (phase.variance, (ratio.variance() / ratio.count as f64).sqrt() / ratio.mean()))
                .collect();
            let series = vec![
                ("log of the ratio".into(), Marks::Line(ratios)),
                ("its standard error".into(), Marks::Line(errors)),
            ];
            vec![Chart {
                title: "The phases".into(),
                x: Axis::Log("σ²"),
                y: Axis::Log("contribution to log Z"),
                series,
            }]
        }
        Design::Sandwich(sandwich) => {
            let total: f64 = observed.histogram.iter().map(|&draws| draws as f64).sum();
            let shares =
                observed.histogram.iter().enumerate().map(|(bin, &draws)| (bin_centre(bin), draws as f64 / total));
            let bars =
                shares.filter(|&(_, share)| share > 0.0).map(|(x, share)| [(x, 0.5 / total), (x, share)]).collect();
            let cap = if matches!(sandwich.streams, Streams::Chain { .. }) { "the cap" } else { "the first cap" };
            let series = vec![(String::new(), Marks::Segments(bars))];
            vec![
                closing(observed),
                Chart {
                    title: format!("The weights, against {cap}"),
                    x: Axis::Linear("log weight - cap"),
                    y: Axis::Log("share of draws"),
                    series,
                },
            ]
        }
    }
}

fn closing(observed: &Tally) -> Chart {
    let estimates: Vec<_> = observed.stages.iter().map(|stage| (stage.evaluations as f64, stage.log_z)).collect();
    let band: Vec<_> =
        observed.stages.iter().filter_map(|stage| Some((stage.evaluations as f64, stage.interval?))).collect();
    let bars = band.iter().map(|&(x, [lower, upper])| [(x, lower), (x, upper)]).collect();
    let series = vec![
        ("proven interval".into(), Marks::Band(band)),
        ("proven interval".into(), Marks::Segments(bars)),
        ("estimate".into(), Marks::Dots(estimates)),
    ];
    Chart { title: "The interval closing in".into(), x: Axis::Linear("evaluations"), y: Axis::Linear("log Z"), series }
}
