use crate::*;
use zbound_bounds::confidence::{Moments, Wager};
use zbound_bounds::sandwich::chain::Sieve;

fn moments(values: impl IntoIterator<Item = f64>) -> Moments {
    let mut moments = Moments::default();
    values.into_iter().for_each(|value| moments.push(value));
    moments
}

fn phi(value: f64, z: f64, bet: f64, gap: f64) -> f64 {
    1.0 / (1.0 - gap + gap / (1.0 - bet + bet * value / z))
}

/// The bets and their shares of δ, as docs/sandwich.md gives them.
fn bets(wager: &Wager) -> [(f64, f64); 6] {
    [(1.0, 10.0), (3.0, 1.0), (0.375, 2.0), (0.0625, 1.0), (0.00390625, 1.0), (0.0001220703125, 1.0)]
        .map(|(multiple, share)| (1.0 / (1.0 + 1.0 / (multiple * wager.odds)), wager.delta * share / 16.0))
}

/// One step of a chain that is redrawn from `law` with chance `gap`, and otherwise stays.
fn step(mass: [f64; 2], law: [f64; 2], gap: f64) -> [f64; 2] {
    [0, 1].map(|state| (1.0 - gap) * mass[state] + gap * (mass[0] + mass[1]) * law[state])
}

#[test]
fn wealth_has_mean_at_most_one_only_if_the_gap_is_not_overstated() {
    let (law, values, mean, gap) = ([0.7, 0.3], [0.2, 3.0], 1.04, 0.1);
    let wealth = |claimed: f64, bet: f64| {
        let grow = |mass: [f64; 2]| [0, 1].map(|state| mass[state] * phi(values[state], mean, bet, claimed));
        (1..60).fold(grow(law), |mass, _| grow(step(mass, law, gap))).iter().sum::<f64>()
    };
    for bet in [0.05, 0.3, 0.9] {
        assert!(wealth(gap, bet) <= 1.0);
        assert!(wealth(4.0 * gap, bet) > 1.0 && wealth(1.0, bet) > 1.0);
    }
}

/// The sieve favours the state of the high value, in which the chain then lingers.
#[test]
fn a_sifted_chains_wealth_has_mean_at_most_one_only_with_its_end_and_its_half_spacings() {
    let (values, gap, sieve) = ([0.0, 1.0], 0.3_f64, Sieve { cap: 0.0, rounding: 0.0 });
    let half = 1.0 - (1.0 - gap).sqrt();
    let mut most = [0.0_f64; 3];
    for (high, log_weight, bet, length) in [0.01, 0.5, 0.9]
        .into_iter()
        .flat_map(|high| [1.0, 30.0].map(|log_weight| (high, log_weight)))
        .flat_map(|(high, log_weight)| [0.3, 0.99].map(|bet| (high, log_weight, bet)))
        .flat_map(|(high, log_weight, bet)| [1, 20].map(|length| (high, log_weight, bet, length)))
    {
        let (law, log_weights) = ([1.0 - high, high], [log_weight, 0.0]);
        // The base's law is the target's over W.
        let kept =
            [0, 1].map(|state| law[state] * (sieve.log_chance(log_weights[state]).min(0.0) - log_weights[state]).exp());
        let start = kept.map(|mass| mass / (kept[0] + kept[1]));
        let wealth = |margin: f64, charge: f64| {
            let grow = |mass: [f64; 2]| [0, 1].map(|state| mass[state] * phi(values[state], high, bet, gap));
            let last = (1..length).fold(grow(step(start, law, margin)), |mass, _| grow(step(mass, law, gap)));
            let end = step(last, law, margin);
            (0..2).map(|state| end[state] * (-charge * sieve.observe(-log_weights[state])).exp()).sum::<f64>()
        };
        let cases = [wealth(half, 1.0), wealth(half, 0.0), wealth(0.0, 1.0)];
        most = [0, 1, 2].map(|case| most[case].max(cases[case]));
    }
    assert!((0.99..=1.0).contains(&most[0]) && most[1] > 1.2 && most[2] > 1.2, "{most:?}");
}

#[test]
fn the_exact_chance_of_a_false_bound_is_below_delta_only_if_the_gap_is_not_overstated() {
    let (law, gap, length) = ([0.5, 0.5], 0.05, 120);
    // The law of the number of ones, jointly with the last state.
    let mut counts = vec![[law[0], 0.0], [0.0, law[1]]];
    for _ in 1..length {
        let moved: Vec<_> = counts.iter().map(|&mass| step(mass, law, gap)).chain([[0.0; 2]]).collect();
        counts = (0..moved.len())
            .map(|ones| [moved[ones][0], ones.checked_sub(1).map_or(0.0, |less| moved[less][1])])
            .collect();
    }
    let wager = Wager { odds: 1.0, delta: 0.05 };
    let misses = |claimed: f64| -> f64 {
        let bound =
            |ones: f64| wager.lower_bound(&Moments { count: length, sum: ones, squares: ones }, &of(claimed)).unwrap();
        counts
            .iter()
            .enumerate()
            .filter(|&(ones, _)| bound(ones as f64).lower() > 0.5)
            .map(|(_, mass)| mass[0] + mass[1])
            .sum()
    };
    assert!(misses(gap) <= wager.delta && misses(1.0) > 4.0 * wager.delta);
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn the_bound_is_where_a_bet_first_wins(
        values in proptest::collection::vec(0.0..1.0f64, 150..400), odds in -3.0..3.0f64, gap in 0.3..1.0f64, delta in 0.001..0.2f64,
    ) {
        let wager = Wager { odds: odds.exp(), delta };
        let bound = wager.lower_bound(&moments(values.iter().copied()), &of(gap)).unwrap().lower();
        let lead = |log_phi: &dyn Fn(f64, f64) -> f64| {
            let leads = bets(&wager).map(|(bet, delta)| values.iter().map(|&value| log_phi(value, bet)).sum::<f64>() + delta.ln());
            leads.into_iter().fold(f64::NEG_INFINITY, f64::max)
        };
        let quadratic = |value: f64, bet: f64| {
            let excess = value / bound - 1.0;
            gap * bet * excess + (gap * bet + phi(0.0, 1.0, bet, gap).ln()) * excess * excess
        };
        if bound > 0.0 {
            prop_assert!(lead(&|value, bet| phi(value, bound, bet, gap).ln()) >= 0.0);
            prop_assert!(lead(&quadratic).abs() < 1e-8);
        }
        let mirrored = wager.lower_bound(&moments(values.iter().map(|value| 1.0 - value)), &of(1.0)).unwrap();
        assert_near(wager.upper_bound(&moments(values), bits()).unwrap().upper(), 1.0 - mirrored.lower(), 1e-10);
    }
}

#[test]
fn sums_are_enclosed_with_their_rounding() {
    let tenths = moments(std::iter::repeat_n(0.1, 100_000));
    let [count, sum, squares] = tenths.enclose(bits()).unwrap();
    for (enclosure, exact) in [(sum, of(0.1) * 1e5), (squares, of(0.1).square() * 1e5)] {
        assert!(enclosure.lower() < exact.lower() && exact.upper() < enclosure.upper());
        assert_near((enclosure.upper() - enclosure.lower()) / exact.approx(), 2e5 * f64::EPSILON, 1e-3);
    }
    assert_eq!(count.upper(), 1e5);
    let tiny = Moments { count: 1, sum: f64::MIN_POSITIVE / f64::EPSILON, squares: 0.0 };
    assert_eq!(tiny.enclose(bits()).unwrap()[1].upper(), tiny.sum + 2.0 * f64::MIN_POSITIVE);
    assert!(moments([1e-200]).enclose(bits()).unwrap()[2].upper() > 0.0);
    assert_eq!((moments([1.0, 2.0, 6.0]).mean(), moments([1.0, 2.0, 6.0]).variance()), (3.0, 7.0));
    assert_near(Wager::threshold(0.08), 20.0_f64.ln(), 1e-15);
}

#[test]
fn a_bet_that_is_far_too_bold_still_gives_a_bound() {
    // The relative variances are 30 and 1,000. At these roots the two smallest bets win.
    for (mean, odds) in [(1.0 / 31.0, 1.0 / 256.0), (1.0 / 1001.0, 1.0 / 8192.0)] {
        let rare = Moments { count: 10_000_000, sum: 1e7 * mean, squares: 1e7 * mean };
        let bound = |odds: f64, delta: f64| Wager { odds, delta }.lower_bound(&rare, &of(1.0)).unwrap().lower();
        assert!(bound(1.0, 0.05) > 0.8 * mean && bound(1.0, 0.05) < mean);
        assert!(bound(1.0, 0.05) <= bound(odds, 0.005).max(bound(odds / 32.0, 0.005)) * (1.0 + 1e-9));
    }
}

#[test]
fn nonsense_gives_an_error_or_the_bound_zero() {
    let (wager, good) = (Wager { odds: 1.0, delta: 0.05 }, moments([0.5; 50]));
    assert!(wager.lower_bound(&good, &of(1.0)).unwrap().lower() > 0.4);
    assert_eq!(wager.lower_bound(&Moments::default(), &of(1.0)).unwrap().upper(), 0.0);
    for bad in
        [Moments { sum: f64::NAN, ..good }, Moments { squares: -1.0, ..good }, Moments { count: u64::MAX, ..good }]
    {
        assert!(wager.lower_bound(&bad, &of(1.0)).is_err());
    }
    for bad in [Wager { odds: 0.0, ..wager }, Wager { delta: 0.0, ..wager }] {
        assert!(bad.lower_bound(&good, &of(1.0)).is_err());
    }
    assert!(wager.lower_bound(&good, &of(1.5)).is_err() && wager.lower_bound(&good, &of(0.0)).is_err());
}
