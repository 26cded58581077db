//! The values, gradients and rounding bounds of the families against their definitions in MPFR.

use crate::*;
use rug::Float;
use zbound::__internal::Region;

/// Enough for the difference of two probabilities that are both within exp(-1400) of 1.
const BITS: u32 = 2400;
/// More than one chunk, and no whole number of panels.
const ROWS: usize = 139;
const PRIOR_SD: f64 = 3.0;

fn big(value: f64) -> Float {
    Float::with_val(BITS, value)
}

fn sum(terms: impl IntoIterator<Item = Float>) -> Float {
    terms.into_iter().fold(big(0.0), |sum, term| sum + term)
}

struct Row {
    x: f64,
    offset: f64,
    level: usize,
    time: f64,
    weight: f64,
}

impl Row {
    fn is_event(&self) -> bool {
        self.level > 0
    }
}

fn rows(count: usize) -> Vec<Row> {
    let row = |k: usize| Row {
        x: (k as f64).sin(),
        offset: (k % 5) as f64 / 8.0,
        level: (k + k / 5) % 4,
        time: if k.is_multiple_of(3) { k as f64 / 10.0 } else { (k % 11) as f64 },
        weight: [1.0, 0.25, 0.0, 7.0, 1.0, 1.0][k % 6],
    };
    (0..count).map(row).collect()
}

fn model(rows: &[Row], formula: &str, family: &str) -> Model {
    let table = Table::default()
        .with_numbers("x", rows.iter().map(|row| row.x))
        .and_then(|table| table.with_numbers("o", rows.iter().map(|row| row.offset)))
        .and_then(|table| table.with_numbers("y", rows.iter().map(|row| row.level as f64)))
        .and_then(|table| table.with_numbers("t", rows.iter().map(|row| row.time)))
        .and_then(|table| table.with_numbers("w", rows.iter().map(|row| row.weight)));
    Model::regression(&table.unwrap(), &Regression::new(formula, family).weights("w").prior_sd(&[PRIOR_SD])).unwrap()
}

/// Each point has a lane of its own, among others that are the first point.
#[track_caller]
fn assert_matches(model: &Model, points: &[Vec<f64>], log_likelihood: impl Fn(&[Float]) -> Float) {
    let (density, step) = (density(model).unwrap(), big(1e-60));
    let potential = |point: &[Float]| {
        let normal =
            |x: &Float| (x.clone() / PRIOR_SD).square() / 2_u32 + (big(std::f64::consts::TAU).sqrt() * PRIOR_SD).ln();
        sum(point.iter().map(normal)) - log_likelihood(point)
    };
    for point in points {
        let (value, gradient) = density.at(point).unwrap();
        let exact_point: Vec<Float> = point.iter().map(|&x| big(x)).collect();
        let exact = potential(&exact_point);
        let error = (exact.clone() - value).abs().to_f64();
        let bound = density.rounding(Region { point, value, spread: &vec![0.0; point.len()], rise: 0.0 }).unwrap();
        assert!(
            error < 1e-14 * value && error <= bound && bound < 1e-10 * value,
            "at {point:?}: {error} and {bound} of {value}"
        );
        for (k, slope) in gradient.iter().enumerate() {
            let mut moved = exact_point.clone();
            moved[k] += &step;
            let exact = ((potential(&moved) - &exact) / &step).to_f64();
            assert!(
                (slope - exact).abs() < 1e-12 * (exact.abs() + value),
                "at {point:?}: slope {k} is {slope}, not {exact}"
            );
        }
        for width in [19, BATCH] {
            let (mut block, mut values) = (Block::repeat(&points[0], width), [0.0; BATCH]);
            let mut gradients = block.clone();
            block.set_lane(width - 2, point.iter().copied());
            density.evaluate(&block, &mut values, &mut gradients).unwrap();
            assert!(values[width - 2] == value && gradients.lane(width - 2).eq(gradient.iter().copied()));
        }
    }
}

#[test]
fn cloglog_matches_mpfr() {
    let rows = rows(ROWS);
    let points = [[0.3, 1.3], [-30.0, 4.0], [-900.0, 2.0], [2.0, 9.0], [0.0, 0.0]].map(Vec::from);
    assert_matches(&model(&rows, "I(y > 0) ~ x + offset(o)", "cloglog"), &points, |point| {
        sum(rows.iter().map(|row| {
            let minus_mean = -(point[1].clone() * row.x + &point[0] + row.offset).exp();
            (if row.is_event() { (-minus_mean.exp_m1()).ln() } else { minus_mean }) * row.weight
        }))
    });
}

#[test]
fn ordinal_matches_mpfr_in_the_tails_and_at_the_walls() {
    type Link = fn(Float) -> Float;
    let links: [(&str, Link, usize); 2] = [
        ("ordinal", |t| ((-t).exp() + 1_u32).recip(), ROWS),
        ("ordinal-probit", |t| (-t / big(2.0).sqrt()).erfc() / 2_u32, 23),
    ];
    let points = [
        [0.7, -1.0, 0.2, 1.5],
        [40.0, -1.0, 0.2, 1.5],
        [1.0, 0.5, 0.5 + 1e-13, 0.5 + 1e-5],
        [0.9, -0.1, 0.05, 0.28],
        [30.0, -0.01, 0.0, 0.02],
        [0.1, -25.0, 3.0, 30.0],
    ];
    for (family, link, count) in links {
        let rows = rows(count);
        let model = model(&rows, "y ~ x + offset(o)", family);
        assert_matches(&model, &points.map(Vec::from), |point| {
            let log_probability = |row: &Row| {
                let below = |level: usize| match level {
                    0 => big(0.0),
                    4 => big(1.0),
                    _ => link(-(point[0].clone() * row.x + row.offset) + &point[level]),
                };
                (below(row.level + 1) - below(row.level)).ln() * row.weight
            };
            sum(rows.iter().map(log_probability)) + big(6.0).ln()
        });
        for outside in [[0.0, 1.0, 1.0, 2.0], [0.0, 1.0, 3.0, 2.0]] {
            assert_eq!(density(&model).unwrap().at(&outside).unwrap().0, f64::INFINITY);
        }
    }
}

#[test]
fn multinomial_matches_mpfr() {
    let rows = rows(ROWS);
    let points = [[0.3, 1.3, -0.5, 0.2, 1.0, -2.0], [0.0; 6], [900.0, 1.0, 901.0, -3.0, -5.0, 2000.0]].map(Vec::from);
    assert_matches(&model(&rows, "y ~ x", "multinomial"), &points, |point| {
        sum(rows.iter().map(|row| {
            let etas = Vec::from_iter(
                [big(0.0)].into_iter().chain(point.chunks(2).map(|set| set[1].clone() * row.x + &set[0])),
            );
            (etas[row.level].clone() - sum(etas.iter().map(|eta| eta.clone().exp())).ln()) * row.weight
        }))
    });
}

#[test]
fn cox_matches_mpfr_with_ties_weights_and_risks_far_apart() {
    let rows = rows(ROWS);
    let counted: Vec<&Row> = rows.iter().filter(|row| row.weight > 0.0).collect();
    let points = [[0.4, -0.3], [0.0, 0.0], [3000.0, 1.0], [1.0, -8000.0]].map(Vec::from);
    assert_matches(&model(&rows, "Surv(t, y > 0) ~ x + I(t / 16) + offset(o)", "cox"), &points, |point| {
        let eta = |row: &Row| point[0].clone() * row.x + point[1].clone() * (row.time / 16.0) + row.offset;
        let risks: Vec<Float> = counted.iter().map(|row| eta(row).exp() * row.weight).collect();
        let of_event = |(index, row): (usize, &&Row)| {
            let is_tied = |other: &usize| counted[*other].is_event() && counted[*other].time == row.time;
            let tied: Vec<usize> = (0..counted.len()).filter(is_tied).collect();
            let at_risk = sum((0..counted.len())
                .filter(|&other| counted[other].time >= row.time)
                .map(|other| risks[other].clone()));
            let gone = sum(tied.iter().map(|&other| risks[other].clone()))
                * tied.partition_point(|&other| other < index) as u32;
            let mean_weight = sum(tied.iter().map(|&other| big(counted[other].weight))) / tied.len() as u32;
            eta(row) * row.weight - (at_risk - gone / tied.len() as u32).ln() * mean_weight
        };
        sum(counted.iter().enumerate().filter(|(_, row)| row.is_event()).map(of_event))
    });
}
