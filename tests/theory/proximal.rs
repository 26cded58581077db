//! The proximal chain: that each step is exact, and that its gap is the one claimed.

use crate::*;
use zbound::__internal::{Affine, Proximal, Rules, Whitened};
use zbound::ErrorKind;
use zbound_bounds::Precision;
use zbound_bounds::sandwich::chain::{Schedule, Sieve};

fn whitened(model: &Model, scale: f64) -> Whitened<'_> {
    Whitened::new(density(model).unwrap(), &Affine { centre: vec![0.0], factor: vec![vec![scale]] }, 0.0)
}

/// Skewed, and far more curved than its floor of 1. K = {V ≤ LEVEL} cuts off a good part of it.
fn skewed(x: f64) -> (f64, f64) {
    (x * x / 2.0 + (2.5 * x).exp(), x + 2.5 * (2.5 * x).exp())
}
const LEVEL: f64 = 2.5;
const RULES: Rules = Rules { step: 0.6, level: LEVEL, radius: f64::INFINITY, floor: 1.0, tolerance: 1e-9 };
/// The same step with no floor, on a ball that cuts off as much.
const ON_BALL: Rules = Rules { level: f64::MAX, radius: 1.0, floor: 0.0, ..RULES };

fn restricted(x: f64, rules: Rules) -> f64 {
    if skewed(x).0 <= rules.level && x.abs() <= rules.radius { (-skewed(x).0).exp() } else { 0.0 }
}

/// Where each chain is after its first step, which `prepare` may redirect.
fn first_steps(starts: &[f64], rules: Rules, prepare: impl Fn(&mut Proximal)) -> Vec<f64> {
    let model = univariate(skewed, 0.0, 1.0).unwrap();
    let (target, mut ends) = (whitened(&model, 1.0), Vec::new());
    for (batch, starts) in starts.chunks(BATCH).enumerate() {
        let mut points = Block::zeros(1, BATCH);
        points.copy_from_slice(starts);
        let mut sampler =
            Proximal::new(&target, rules, points, |lane| random((batch * BATCH) as u64 + lane + 1)).unwrap();
        prepare(&mut sampler);
        while sampler.chains.iter().any(|chain| chain.steps == 0) {
            sampler.round(|_, chain| ends.extend((chain.steps == 1).then_some(chain.point()[0]))).unwrap();
        }
    }
    ends
}

#[track_caller]
fn assert_law(draws: &[f64], density: impl Fn(f64) -> f64) {
    let statistics: [fn(f64) -> f64; 4] = [|x| x, |x| x * x, |x| f64::from(x > 0.0), |x| f64::from(x < -0.8)];
    for statistic in statistics {
        let exact = integrate([-4.0, 4.0], |x| statistic(x) * density(x)) / integrate([-4.0, 4.0], &density);
        Measured::mean(draws.iter().map(|&x| statistic(x))).assert_is(exact);
    }
}

#[test]
fn the_law_at_a_fixed_y_is_exact() {
    for (y, rules) in [(-0.9, RULES), (1.2, RULES), (-6.0, ON_BALL), (1.2, ON_BALL)] {
        let draws = first_steps(&vec![-0.3; 1500 * BATCH], rules, |sampler| {
            sampler.chains.iter_mut().for_each(|chain| chain.condition_on(&[y], rules))
        });
        assert_law(&draws, |x| restricted(x, rules) * (-(x - y) * (x - y) / (2.0 * rules.step)).exp());
    }
}

#[test]
fn one_step_from_exact_draws_leaves_them_exact() {
    for rules in [RULES, ON_BALL] {
        let mut random = random(0);
        let exact = std::iter::repeat_with(|| (8.0 * random.uniform() - 4.0, random.uniform()))
            .filter(|&(x, height)| height < restricted(x, rules));
        let starts: Vec<f64> = exact.map(|(x, _)| x).take(1500 * BATCH).collect();
        assert_law(&first_steps(&starts, rules, |_| ()), |x| restricted(x, rules));
    }
}

#[test]
fn kept_states_have_the_burn_in_and_the_correlation_of_the_schedule() {
    let model = univariate(|x| (x * x / 2.0, x), 0.0, 1.0).unwrap();
    let schedule = Schedule {
        step: 0.25,
        burn_in: 2,
        thinning: 3,
        kept: 8,
        chains: 8,
        slope: 0.0,
        level: None,
        ball: None,
        sieve: Some(Sieve { cap: 0.0, rounding: 0.0 }),
    };
    let (target, rules) = (whitened(&model, 1.0), Rules { step: schedule.step, level: f64::MAX, ..RULES });
    let (mut chains, mut ends) = (Vec::new(), Vec::<f64>::new());
    for unit in 0..3000 {
        let sampler = Proximal::new(&target, rules, Block::zeros(1, 8), |lane| random(8 * unit + lane)).unwrap();
        let kept = sampler.keep(&schedule, &context()).unwrap();
        let states: Vec<f64> = kept.batches.iter().flat_map(|block| block.to_vec()).collect();
        ends.extend(kept.ends.iter().copied());
        chains.extend((0..8).map(|lane| states[lane..].iter().step_by(8).copied().collect::<Vec<f64>>()));
    }
    Measured::mean(chains.iter().map(|chain| chain[0] * chain[0])).assert_is(1.0 - 0.8_f64.powi(4));
    // E[x' | x] = (1 - g) x, whether or not the chain is stationary yet.
    let kept = 1.0 - schedule.gap(Precision::default()).approx();
    Measured::mean(chains.iter().map(|chain| chain.windows(2).map(|pair| pair[0] * (pair[1] - kept * pair[0])).sum()))
        .assert_is(0.0);
    Measured::mean(chains.iter().zip(ends).map(|(chain, end)| chain[7] * (end - 0.64 * chain[7]))).assert_is(0.0);
}

#[test]
fn a_floor_that_is_too_high_is_refuted() {
    let model = univariate(|x| (x * x / 2.0, x), 0.0, 0.0).unwrap();
    let target = whitened(&model, 0.9);
    let mut sampler = Proximal::new(&target, RULES, Block::zeros(1, 8), random).unwrap();
    assert_eq!((0..5).try_for_each(|_| sampler.round(|_, _| ())).unwrap_err().kind(), ErrorKind::Refuted);
}
