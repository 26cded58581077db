//! Posterior bounds, hypotheses' probabilities and sets of models.

use crate::*;
use zbound_bounds::confidence::Wager;
use zbound_bounds::hypothesis::{
    Chance, Count, is_centred, laplace_tail, least_squared_distance, normal_band, ordering, segment,
};
use zbound_bounds::posterior::{Grid, Prover, Seen, Sums};
use zbound_bounds::selection::{Masses, beta_binomial};

const CLEAR: Seen = Seen { unseen: 0.0, rounding: 0.0 };

/// Of draws that all weigh 1/2.
fn sums(draws: f64) -> Sums {
    [draws / 2.0, draws / 4.0]
}

#[test]
fn a_probability_is_bounded_where_the_best_bet_just_wins() {
    let (sides, delta) = ([sums(7_000.0), sums(3_000.0)], 1e-4_f64);
    let wins = |a: f64, [inside, outside]: [f64; 2]| {
        (0..12).map(|index| 1.0 / (1.0 + 3.0_f64.powi(index - 1))).any(|bet| {
            let (penalty, gain) = (-(-bet).ln_1p() - bet, 0.5 * (1.0 / a - 1.0));
            inside * (bet * gain - penalty * gain * gain) - outside * (bet * 0.5 + penalty * 0.25)
                >= (12.0 / delta).ln()
        })
    };
    let least = |counts: [f64; 2]| (1..100_000).rev().map(|k| f64::from(k) / 1e5).find(|&a| wins(a, counts)).unwrap();
    let expected = [least([3_000.0, 7_000.0]), least([7_000.0, 3_000.0])];
    assert!((0.27..0.285).contains(&expected[0]));
    for seen in [CLEAR, Seen { unseen: 0.1, rounding: 0.01 }] {
        let kept = (1.0 - seen.unseen) * (-2.0 * seen.rounding).exp();
        let [lower, upper] = Prover::new(seen, 10_000, delta, bits()).unwrap().positive(sides).unwrap();
        assert!((lower - kept * expected[0]).abs() < 2e-5 && (1.0 - upper - kept * expected[1]).abs() < 2e-5);
        assert!((seen.total_variation(bits()) - (1.0 - kept)).abs() < 1e-15);
    }
}

/// The law is uniform on [10, 20], seen in so many draws that only the bins and the unseen mass count.
#[test]
fn a_quantile_lies_between_the_edges_that_the_unseen_mass_allows() {
    let grid = Grid { step: 0.1, first: 100, count: 101 };
    let bins: Vec<Sums> = (0..=101).map(|bin| sums(if bin % 101 == 0 { 0.0 } else { 1e8 })).collect();
    let quantile = |unseen: f64, level: f64| {
        Prover::new(Seen { unseen, ..CLEAR }, 10_000_000_000, 0.01, bits())
            .unwrap()
            .quantile(grid, &bins, level)
            .unwrap()
    };
    for (unseen, level, expected) in
        [(0.0, 0.025, [10.2, 10.3]), (0.0, 0.5, [14.9, 15.1]), (0.01, 0.975, [19.7, 19.9]), (0.1, 0.5, [14.4, 15.6])]
    {
        let found = quantile(unseen, level);
        assert!(
            found[0] < expected[0] && expected[1] < found[1] && found[1] - found[0] < expected[1] - expected[0] + 1e-12,
            "{found:?}"
        );
    }
    assert!(quantile(0.03, 0.025)[0] == f64::NEG_INFINITY && quantile(0.03, 0.975)[1] == f64::INFINITY);
}

#[test]
fn orders_have_their_counted_chances() {
    let cases: [(usize, &[(usize, usize)], f64); 7] = [
        (4, &[(1, 0), (2, 1), (3, 2), (4, 3)], 1.0 / 384.0),
        (3, &[(1, 0), (2, 1)], 1.0 / 6.0),
        (3, &[(1, 0), (2, 0)], 1.0 / 3.0),
        (2, &[(2, 0), (1, 2)], 0.25),
        (2, &[(1, 0), (2, 0)], 0.375),
        (2, &[(0, 1), (1, 0)], 0.0),
        (16, &[], 1.0),
    ];
    cases.into_iter().for_each(|(count, pairs, chance)| assert_encloses(&ordering(count, pairs, bits()), chance));
}

#[test]
fn a_segment_has_the_probability_between_its_tightest_walls() {
    let laplace = |walls: &[[f64; 2]]| segment(walls, [1.0, 2.0], laplace_tail, bits());
    assert_encloses(&laplace(&[[2.0, 6.0], [1.0, -5.0]]), (-1.0_f64).exp() / 2.0);
    assert_encloses(&laplace(&[[-1.0, -3.0]]), 1.0 - (-1.0_f64).exp() / 2.0);
    assert_encloses(&laplace(&[[1.0, -3.0], [-4.0, -12.0]]), 1.0 - ((-1.0_f64).exp() + (-2.0_f64).exp()) / 2.0);
    for walls in [[[1.0, 601.0], [-1.0, -603.0]], [[-1.0, 599.0], [1.0, -601.0]]] {
        assert_encloses(&laplace(&walls), ((-300.0_f64).exp() - (-301.0_f64).exp()) / 2.0);
    }
    let normal = segment(&[[1.0, -4.0], [-2.0, -12.0]], [1.0, 5.0], Interval::normal_tail, bits());
    assert_encloses(&normal, 0.682_689_492_137_085_9);
}

#[test]
fn a_band_has_its_normal_probability_far_into_both_tails() {
    // The sum has mean 1 and sd 5.
    let band = |ends: [f64; 2]| normal_band(&[[3.0, 1.0, 1.0], [-2.0, 1.0, 2.0]], ends, bits());
    assert_encloses(&band([-4.0, 6.0]), 0.682_689_492_137_085_9);
    assert_encloses(&band([101.0, f64::INFINITY]), 2.753_624_118_606_233_7e-89);
    assert_encloses(&band([f64::NEG_INFINITY, -99.0]), 2.753_624_118_606_233_7e-89);
    assert_encloses(&band([f64::NEG_INFINITY, 6.0]), 0.841_344_746_068_542_9);
    assert!(
        is_centred([[2.0, 0.5], [1.0, -3.0]].into_iter(), -2.0) && !is_centred([[3.0, 0.1]].into_iter(), 3.0 * 0.1)
    );
}

#[test]
fn the_evidence_is_divided_by_both_factors_and_the_count_is_charged() {
    let wager = Wager { odds: 0.002, delta: 0.004 };
    let chance = Chance {
        log_exact: [-2.0, -2.0],
        counted: Some(Count { draws: 1_000_000, hits: 250_000, below: wager, above: wager }),
    };
    let whole = || zbound_bounds::exact::log_cosh_target(1, bits());
    let divided = chance.renormalise(whole(), 0.0081, bits()).unwrap();
    let centre = 2.0 + 16.0_f64.ln();
    assert!(
        (0.003..0.012).contains(&(centre - divided.lower())) && (0.003..0.012).contains(&(divided.upper() - centre))
    );
    assert!(chance.renormalise(whole(), 0.0079, bits()).is_err());
}

#[test]
fn any_multipliers_bound_the_distance_and_the_best_attain_it() {
    // ξ₁ ≥ 3 and ξ₁ + ξ₂ ≥ 4 meet at (3, 1), and ξ₂ ≥ -5 is idle.
    let (normals, gaps) = ([vec![1.0, 0.0], vec![1.0, 1.0], vec![0.0, 1.0]], [3.0, 4.0, -5.0]);
    assert_near(least_squared_distance(&normals, &gaps, &[2.0, 1.0, 0.0]), 10.0, 1e-9);
    for multipliers in [[2.0, 1.0, 0.0], [2.1, 1.0, 0.0], [2.0, 1.0, -1.0], [9.0, 0.0, 1.0]] {
        assert!(least_squared_distance(&normals, &gaps, &multipliers) < 10.0);
    }
}

#[test]
fn a_set_of_models_has_its_extreme_shares() {
    let log = |[lower, upper]: [f64; 2]| [lower.ln() - 5_000.0, upper.ln() - 5_000.0];
    let models = [[[0.0; 2], log([2.0, 3.0])], [[2.0_f64.ln(); 2], log([1.0, 2.0])], [[0.0; 2], log([0.0, 1.0])]];
    let masses = Masses::new(models.into_iter());
    for (chosen, expected) in [(0b001, [2.0 / 7.0, 0.6]), (0b100, [0.0, 0.2]), (0b011, [0.8, 1.0]), (0b111, [1.0, 1.0])]
    {
        let [lower, upper] = masses.probability(|index| chosen >> index & 1 == 1);
        assert!(
            (0.0..1e-9).contains(&(expected[0] - lower)) && (0.0..1e-9).contains(&(upper - expected[1])),
            "{lower} {upper}"
        );
    }
    let unbounded = Masses::new([models[0], [[0.0; 2], [f64::NEG_INFINITY, f64::INFINITY]]].into_iter());
    assert_eq!([0, 1].map(|model| unbounded.probability(|index| index == model)), [[0.0, 1.0]; 2]);
    // B(2 + 1, 3 + 3) against B(2, 3 + 4).
    assert_encloses(
        &(beta_binomial([2.0, 3.0], 1, 4, bits()) - beta_binomial([2.0, 3.0], 0, 4, bits())),
        (2.0_f64 / 6.0).ln(),
    );
}
