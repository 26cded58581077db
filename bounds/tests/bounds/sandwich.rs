use crate::*;
use std::f64::consts::TAU;
use zbound_bounds::confidence::{Moments, Wager};
use zbound_bounds::sandwich::chain::{Argument, Ball, Bridge, Schedule, Sieve, Stream};
use zbound_bounds::sandwich::dilation::{self, Cut, Draw, Reach, unseen_mass};
use zbound_bounds::sandwich::{Base, Ceiling, Slab, outside_cost};
use zbound_bounds::{Charge, Elementary, Enclosure};

/// Its constant is 2π × 3 × 0.5.
fn base() -> Base<'static> {
    Base { freedom: 9.0, slabs: &[], factor: vec![vec![3.0], vec![7.0, 0.5]].leak() }
}

fn wager(delta: f64) -> Wager {
    Wager { odds: 0.4, delta }
}

fn stream(count: u64, mean: f64, mean_square: f64) -> Moments {
    Moments { count, sum: count as f64 * mean, squares: count as f64 * mean_square }
}

fn amounts(charges: &[Charge]) -> Vec<f64> {
    charges.iter().map(|charge| charge.amount).collect()
}

#[track_caller]
fn assert_width_is_charged(enclosure: &Enclosure) {
    assert_near(amounts(enclosure.eps_charges()).iter().sum(), enclosure.upper() - enclosure.lower(), 1e-12);
}

/// Q(2, 2.43921648328) = 0.3
const LEVEL: f64 = 2.43921648328;

fn argument() -> Argument {
    let schedule = Schedule {
        step: 0.25,
        burn_in: 51,
        thinning: 3,
        kept: 100,
        chains: 16,
        slope: 0.5,
        level: Some(LEVEL),
        ball: None,
        sieve: None,
    };
    Argument {
        forward: Stream { cap: 1.0, wager: wager(0.02) },
        reverse: Stream { cap: 0.25, wager: wager(0.01) },
        schedule,
        bridge: None,
    }
}

const STREAMS: [Moments; 2] =
    [Moments { count: 900, sum: 270.0, squares: 90.0 }, Moments { count: 800, sum: 400.0, squares: 240.0 }];

#[test]
fn a_worked_chain_certificate_with_a_tail_of_three_tenths() {
    let enclosure = argument().enclose(&base(), &STREAMS, 0.05, bits()).unwrap();
    let forward = wager(0.02).lower_bound(&STREAMS[0], &of(1.0)).unwrap().approx() * 1.0_f64.exp();
    let reverse = wager(0.01).lower_bound(&STREAMS[1], &of(1.0 - 0.512)).unwrap().approx() * 0.25_f64.exp();
    assert_near(enclosure.lower().exp(), 1.5 * TAU * forward, 1e-12);
    assert_near(enclosure.upper().exp(), 1.5 * TAU / (reverse * 0.7), 1e-10);
    assert_width_is_charged(&enclosure);

    let burn_in = 16.0 * (0.5 + 2.0_f64.sqrt()) * 0.8_f64.powi(50) / (TAU * 0.25).sqrt();
    let charges = amounts(enclosure.mu_charges());
    assert_eq!((charges.len(), &charges[..2]), (3, &[0.02, 0.01][..]));
    assert_near(charges[2], burn_in, 1e-12);
    let passes = |mu: f64| argument().enclose(&base(), &STREAMS, mu, bits()).is_ok();
    assert!(passes(0.03 + 1.001 * burn_in) && !passes(0.03 + 0.999 * burn_in));
}

#[test]
fn a_bridge_multiplies_the_upper_end_by_its_mean_from_above() {
    let bridged = Argument { bridge: Some(Bridge { wager: wager(0.007), rounding: 0.01 }), ..argument() };
    let streams = [STREAMS[0], STREAMS[1], stream(900, 0.8, 0.7)];
    let plain = argument().enclose(&base(), &STREAMS, 0.05, bits()).unwrap();
    let enclosure = bridged.enclose(&base(), &streams, 0.05, bits()).unwrap();
    let mean = 1.0 - wager(0.007).lower_bound(&stream(900, 0.2, 0.1), &of(1.0)).unwrap().approx();
    assert!(enclosure.lower() == plain.lower() && mean > 0.8 && amounts(enclosure.mu_charges())[3] == 0.007);
    assert_near(enclosure.upper(), plain.upper() + mean.ln() + 0.01, 1e-10);
    assert_width_is_charged(&enclosure);
    assert_eq!([-1.25, 0.0].map(|log_weight| bridged.observe_for_bridge(log_weight)), [(-1.0_f64).exp(), 1.0]);
    assert!(bridged.enclose(&base(), &STREAMS, 0.05, bits()).is_err());
}

const SIEVE: Sieve = Sieve { cap: 2.0, rounding: 0.01 };
/// Those of eight chains, which with their rounding owe 0.48.
const ENDS: Moments = Moments { count: 8, sum: 0.4, squares: 0.1 };

fn owing(delta: f64) -> Wager {
    wager(delta * (-0.48_f64).exp())
}

#[test]
fn sifted_chains_owe_their_ends_and_no_burn_in() {
    let schedule = Schedule { burn_in: 2, level: None, sieve: Some(SIEVE), ..argument().schedule };
    let enclose = |schedule, ends| {
        Argument { schedule, ..argument() }.enclose(&base(), &[STREAMS[0], STREAMS[1], ends], 0.031, bits())
    };
    let enclosure = enclose(schedule, ENDS).unwrap();
    let reverse = owing(0.01).lower_bound(&STREAMS[1], &of(1.0 - 0.512)).unwrap().approx() * 0.25_f64.exp();
    assert_near(enclosure.upper().exp(), 1.5 * TAU / reverse, 1e-10);
    assert_eq!(amounts(enclosure.mu_charges()), [0.02, 0.01]);
    assert_eq!([-1.0, -2.0, -5.0, f64::NAN].map(|log| SIEVE.observe(log)), [0.0, 0.0, 1.5, f64::INFINITY]);
    assert_eq!(SIEVE.log_chance(0.5), -1.5);
    // A bridge's draws are independent, and owe nothing.
    let (bridge, draws) = (Some(Bridge { wager: wager(0.007), rounding: 0.0 }), stream(900, 0.8, 0.7));
    let bridged = Argument { schedule, bridge, ..argument() }.enclose(
        &base(),
        &[STREAMS[0], STREAMS[1], ENDS, draws],
        0.04,
        bits(),
    );
    let mean = wager(0.007).upper_bound(&draws, bits()).unwrap().approx();
    assert_near(bridged.unwrap().upper(), enclosure.upper() + mean.ln(), 1e-10);

    assert!(enclose(schedule, Moments { count: 7, ..ENDS }).is_err());
    assert!(enclose(Schedule { burn_in: 1, ..schedule }, ENDS).is_err());
    assert!(enclose(Schedule { sieve: Some(Sieve { rounding: -0.01, ..SIEVE }), ..schedule }, ENDS).is_err());
}

#[test]
fn a_worked_certificate_on_a_ball() {
    let ball = Ball { radius: 1.0, stretch: 0.5, shell: wager(0.005), rounding: 0.05 };
    let schedule = Schedule {
        step: 0.02,
        thinning: 100,
        level: None,
        ball: Some(ball),
        sieve: Some(SIEVE),
        ..argument().schedule
    };
    let enclose =
        |schedule, streams: &[Moments]| Argument { schedule, ..argument() }.enclose(&base(), streams, 0.05, bits());
    let streams = [STREAMS[0], STREAMS[1], stream(800, 0.02, 0.02), ENDS];
    let enclosure = enclose(schedule, &streams).unwrap();
    // D = 4 and σ = 0.4.
    let rate = 0.02 * (TAU / 2.0 / 5.6).powi(2);
    let gap = of(-(-100.0 * rate).exp_m1());
    let reverse = owing(0.01).lower_bound(&streams[1], &gap).unwrap().approx() * 0.25_f64.exp();
    let core = owing(0.005).lower_bound(&stream(800, 0.98, 0.98), &gap).unwrap().approx();
    let share = (1.0 - core) * 0.1_f64.exp();
    let unseen = (0..10_000).fold(0.0, |p: f64, _| (p + share * (1.0 - p)).powf(1.5));
    assert!((0.01..0.2).contains(&unseen), "{unseen}");
    assert_near(enclosure.upper().exp(), 1.5 * TAU / (reverse * (1.0 - unseen)), 1e-5);
    assert_eq!(amounts(enclosure.mu_charges()), [0.02, 0.01, 0.005]);
    assert_eq!([0.999, 1.0].map(|length| ball.observe(length)), [0.0, 1.0]);
    for missing in [&streams[..3], &[streams[0], streams[1], stream(700, 0.0, 0.0), ENDS]] {
        assert!(enclose(schedule, missing).is_err());
    }
    assert!(enclose(Schedule { burn_in: 1 << 40, sieve: None, ..schedule }, &streams[..3]).is_err());
}

/// For f = sin(πx/2), one step keeps the share E[E[f | y]²]/E f², which is at most the chain's second eigenvalue.
#[test]
fn the_uniform_law_nearly_attains_the_gap_of_a_ball() {
    let ball = Ball { radius: 0.5, stretch: 0.5, shell: wager(0.01), rounding: 0.0 };
    let grid = |end: f64| (0..3_000).map(move |k| end * ((f64::from(k) + 0.5) / 1_500.0 - 1.0));
    for (step, least_share) in [(1e-4, 0.85), (1e-2, 0.3), (1.0, 0.05)] {
        let (mut kept, mut total) = (0.0, 0.0);
        for y in grid(1.0 + 6.0 * f64::sqrt(step)) {
            let weighed = grid(1.0).map(|x| (x, (-(x - y) * (x - y) / (2.0 * step)).exp()));
            let [mass, sum] = weighed.fold([0.0; 2], |[mass, sum], (x, w)| [mass + w, sum + w * (TAU * x / 4.0).sin()]);
            (kept, total) = (kept + sum * sum / mass, total + mass / 2.0);
        }
        let share = (1.0 - ball.contraction(step, bits()).upper()) / (1.0 - kept / total);
        assert!((least_share..1.0).contains(&share), "{step}: {share}");
    }
}

#[test]
fn only_whole_and_charged_chains_count() {
    let good = argument().schedule;
    let passes = |schedule| Argument { schedule, ..argument() }.enclose(&base(), &STREAMS, 0.05, bits()).is_ok();
    assert!(passes(Schedule { chains: 8, ..good }) && passes(Schedule { level: None, slope: 0.0, ..good }));
    for bad in [
        Schedule { chains: 7, ..good },
        Schedule { kept: 300, ..good },
        Schedule { kept: 0, ..good },
        Schedule { burn_in: 0, ..good },
        Schedule { thinning: 0, ..good },
        Schedule { slope: -0.1, ..good },
        Schedule { step: -0.5, ..good },
    ] {
        assert!(!passes(bad), "{bad:?}");
    }
    assert_eq!(
        [0.0, 5.0, f64::NAN].map(|log_weight| argument().forward.observe(log_weight)),
        [(-1.0_f64).exp(), 1.0, 0.0]
    );
    assert!(Base { freedom: 0.0, ..base() }.log_constant(bits()).is_err());
    assert!(Base { factor: &[], ..base() }.log_constant(bits()).is_err());
}

#[test]
fn a_draw_that_is_tested_by_chance_stays_under_the_cap() {
    let chances =
        [0.0, 1e-300, 1.0 / 64.0, 0.25, 1.0].map(|mass| dilation::chance_of_test([0.0, mass, mass / 2.0].into_iter()));
    assert_eq!(chances, [0.0, 0.5_f64.powi(20), 1.0 / 16.0, 1.0, 1.0]);
}

#[test]
fn the_cone_attains_the_gamma_tail() {
    // For U = |x| in three dimensions, π(U > t) = ∫_t^∞ r² e⁻ʳ dr / 2.
    let outside: f64 = (0..60_000).map(|k| 4.0 + (f64::from(k) + 0.5) * 1e-3).map(|r| r * r * (-r).exp() * 5e-4).sum();
    assert_near(outside_cost(3, Some(4.0), bits()).approx(), -(-outside).ln_1p(), 1e-6);
    assert_eq!(outside_cost(3, None, bits()).upper(), 0.0);
}

#[test]
fn the_ceiling_is_used_only_where_it_is_lower() {
    let enclosure = argument().enclose(&base(), &STREAMS, 0.05, bits()).unwrap();
    let ceiling = Ceiling { scales: vec![2.0, 0.25], slope: 1.25, level: Some(LEVEL) };
    let lowered = ceiling.apply(enclosure.clone(), bits());
    assert_near(lowered.upper().exp(), TAU * 0.5 * 0.78125_f64.exp() / 0.7, 1e-10);
    assert_eq!(lowered.lower(), enclosure.lower());
    assert_width_is_charged(&lowered);
    assert_eq!(Ceiling { slope: 9.0, ..ceiling.clone() }.apply(enclosure.clone(), bits()), enclosure);
    // An interval that came out empty certifies nothing.
    assert!(Ceiling { slope: 0.0, ..ceiling }.apply(enclosure, bits()).window(0.5).is_none());
}

const REACH: Reach =
    Reach { stretch: 0.25, radius: 3.0, height: 6.0, rounding: 0.003, slope_error: 0.02, confined: true };

fn cut(cap: f64, delta: f64) -> Cut {
    Cut { cap, reach: REACH, mass_below: wager(delta), mass_above: wager(2.0 * delta), shell_above: wager(3.0 * delta) }
}

#[test]
fn a_worked_dilation_certificate_takes_the_best_cut_on_each_side() {
    let cuts = [cut(0.5, 0.004), cut(1.5, 0.002)];
    let streams = [stream(5000, 0.6, 0.38), stream(5000, 0.03, 0.01), stream(5000, 0.22, 0.06), stream(5000, 0.0, 0.0)];
    let enclosure = dilation::enclose(&base(), &cuts, &streams, 0.0361, bits()).unwrap();
    let below = |delta: f64, moments| wager(delta).lower_bound(moments, &of(1.0)).unwrap();
    let above = |delta: f64, moments| wager(delta).upper_bound(moments, bits()).unwrap();
    let unseen = unseen_mass(&(above(0.006, &streams[3]) / below(0.002, &streams[2]) * 0.006_f64.exp()), 0.25);
    assert_near(enclosure.lower().exp(), 1.5 * TAU * 0.5_f64.exp() * below(0.004, &streams[0]).approx(), 1e-12);
    assert_near(
        enclosure.upper().exp(),
        1.5 * TAU * 1.5_f64.exp() * above(0.004, &streams[2]).approx() / (1.0 - unseen),
        1e-12,
    );
    assert_width_is_charged(&enclosure);
    assert_eq!(amounts(enclosure.mu_charges()), [0.004, 0.008, 0.012, 0.002, 0.004, 0.006]);
    assert_eq!(enclosure.mu_charges()[5].what, "cut 2: shell");

    let swapped = dilation::enclose(
        &base(),
        &[cuts[1], cuts[0]],
        &[streams[2], streams[3], streams[0], streams[1]],
        0.0361,
        bits(),
    );
    assert_eq!(swapped.unwrap().upper(), enclosure.upper());
    assert!(dilation::enclose(&base(), &cuts, &streams, 0.0359, bits()).is_err());
    assert!(dilation::enclose(&base(), &cuts, &streams[..2], 0.05, bits()).is_err());
    assert!(dilation::enclose(&base(), &cuts[..1], &streams[..2], 0.05, bits()).is_ok());
    assert!(dilation::enclose(&base(), &[], &[], 0.05, bits()).is_err());
    let still = Cut { reach: Reach { stretch: 0.0, ..REACH }, ..cuts[0] };
    assert!(dilation::enclose(&base(), &[still], &streams[..2], 0.05, bits()).is_err());
}

#[test]
fn a_heavy_shell_proves_nothing() {
    // κ/(1+κ) = 0.2 is the share that a density with almost all its mass unseen would show.
    assert_eq!([0.2, 0.9, f64::NAN].map(|share| unseen_mass(&of(share), 0.25)), [1.0; 3]);
}

/// A convex potential in the plane, with a steep wall, and what a draw records of it.
fn draw(u: [f64; 2], wall: f64) -> Draw {
    let over = (wall * (u[0] - 0.7)).exp();
    let value = 0.2 * u[0] * u[0] + (1.0 + u[1] * u[1]).sqrt() + over.ln_1p();
    let gradient = [0.4 * u[0] + wall * over / (1.0 + over), u[1] / (1.0 + u[1] * u[1]).sqrt()];
    let dot = |a: [f64; 2], b: [f64; 2]| a[0] * b[0] + a[1] * b[1];
    let w = 11.0 / (9.0 + dot(u, u));
    Draw {
        log_weight: 5.5 * (dot(u, u) / 9.0).ln_1p() - value,
        value,
        stiffness: w,
        squared_norm: dot(u, u),
        alignments: [w * dot(u, u), dot(u, gradient)],
        gradients: [w * w * dot(u, u), w * dot(u, gradient), dot(gradient, gradient)],
        depth: 0.4,
    }
}

proptest! {
    #![proptest_config(cases(400))]

    #[test]
    fn the_exponential_law_attains_the_bound_on_unseen_mass(end in 0.2..12.0f64, stretch in 0.005..0.5f64) {
        // A = [0, end] stretches to B = [0, (1+κ) end].
        let outside = (-(1.0 + stretch) * end).exp();
        let bound = unseen_mass(&of(((-end).exp() - outside) / (1.0 - outside)), stretch);
        prop_assert!(bound >= outside && bound < outside * 1.0001);
    }

    #[test]
    fn no_stretched_point_is_higher_than_claimed(y in [-2.1..2.1f64, -2.1..2.1], wall in 0.0..40.0f64, stretch in 0.01..0.5f64) {
        let (reach, seen) = (Reach { stretch, ..REACH }, draw(y, wall));
        let highest = reach.highest(&seen);
        for index in 0..200 {
            let (radius, angle) = (3.0 * (f64::from(index) / 199.0).sqrt(), 2.4 * f64::from(index));
            let z = [radius * angle.cos(), radius * angle.sin()];
            let stretched = [0, 1].map(|k| y[k] + stretch * (y[k] - z[k]));
            prop_assert!(draw(z, wall).value > reach.height || draw(stretched, wall).log_weight <= highest);
        }
        // The same formula in intervals: the allowance covers the rounding, and is all that is added.
        let formula = |allowance: f64| {
            let (w, norm) = (of(seen.stiffness), of(seen.squared_norm).sqrt());
            let bounds = [1.0, (seen.gradients[1] / seen.gradients[2]).clamp(0.0, 1.0)].map(|theta| {
                let along = of(theta) * seen.alignments[1];
                let squares = (&w * &norm).square() + of(theta).square() * seen.gradients[2];
                let residual = (squares * (1.0 + allowance) - 2.0 * &w * &along).max(&of(0.0)).sqrt();
                let slope = &w * norm.square() - along + 3.0 * residual + (1.0 - of(theta)) * (6.0 - of(seen.value));
                let rise = stretch * slope + &w * (stretch * (&norm + 3.0)).square() / 2.0 + 0.006 * (1.0 + stretch) + 0.02 * stretch * (&norm + 3.0);
                (seen.log_weight + &rise + allowance * (1.0 + rise + seen.log_weight.abs())).upper()
            });
            bounds[0].min(bounds[1])
        };
        prop_assert!(seen.value > reach.height || (highest > formula(0.0) && (highest - formula(1e-9)).abs() < 1e-10));
    }
}

#[test]
fn draws_are_sorted_into_core_shell_and_outside() {
    let seen = draw([0.3, -0.4], 2.0);
    let highest = REACH.highest(&seen);
    let mass = |cap: f64| (seen.log_weight - cap).exp_rn();
    assert_eq!(cut(highest, 0.01).observe(&seen), [mass(highest), 0.0]);
    assert_eq!(cut(highest - 1e-6, 0.01).observe(&seen), [mass(highest - 1e-6); 2]);
    assert_eq!(cut(seen.log_weight - 1e-6, 0.01).observe(&seen), [0.0; 2]);
    // The ball has radius 4.5, and the least depth is 1/6.
    let at = |norm: f64| Draw { squared_norm: norm * norm, ..seen };
    assert_eq!([4.499, 4.501].map(|norm| cut(9.0, 0.01).observe(&at(norm))), [[mass(9.0); 2], [0.0; 2]]);
    let open = Cut { reach: Reach { confined: false, ..REACH }, ..cut(9.0, 0.01) };
    assert_eq!(open.observe(&at(4.501)), [mass(9.0); 2]);
    assert_eq!(REACH.highest(&Draw { depth: 0.1667, ..seen }), highest);
    for beyond in [
        Draw { squared_norm: 9.0, ..seen },
        Draw { value: 6.1, ..seen },
        Draw { alignments: [f64::NAN; 2], ..seen },
        Draw { depth: 0.1666, ..seen },
    ] {
        assert_eq!(REACH.highest(&beyond), f64::INFINITY);
    }
}

#[test]
fn a_base_with_slabs_has_their_integrals_and_any_determinant() {
    let slabs = [
        Slab { ends: [-1.0, 3.0], rate: 0.5 },
        Slab { ends: [-2.0, 0.5], rate: 0.0 },
        Slab { ends: [0.0, 1.0], rate: -2.0 },
    ];
    let factor =
        [[0.0, 2.0, 0.0, 1.0], [1e-9, 0.0, 0.0, 0.0], [5.0, 1.0, 3.0, 0.0], [0.0, 4.0, 0.0, -1.5]].map(Vec::from);
    let along = 2.0 * (0.5_f64.exp() - (-1.5_f64).exp()) * 2.5 * 2.0_f64.exp_m1() / 2.0;
    // With one degree of freedom the law across is Cauchy's.
    let base = Base { freedom: 1.0, slabs: &slabs, factor: &factor };
    assert_near(base.log_constant(bits()).unwrap().approx().exp(), along * TAU / 2.0 * 21e-9, 1e-13);
    let empty = [Slab { ends: [1.0, 1.0], rate: 0.0 }];
    assert!(Base { slabs: &empty, ..base }.log_constant(bits()).is_err());
    assert!(Base { factor: &factor[..3], ..base }.log_constant(bits()).is_err());
}
