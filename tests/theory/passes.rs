//! Annealing passes are unbiased however poor their base and rungs are.

use crate::*;
use statrs::distribution::{Continuous, StudentsT};
use zbound::__internal::{Affine, Passes, Rules, State, Steps, Stop, Tempered, Whitened, sift};
use zbound_bounds::sandwich::chain::Sieve;

/// exp(-U) is the law of the log of an exponential variable, times e.
fn gumbel(x: f64) -> (f64, f64) {
    (x.exp() - x - 1.0, x.exp() - 1.0)
}

fn two_rungs() -> Passes {
    Passes(vec![
        Stop { power: 0.25, step: 0.7, leapfrogs: 2, rotates: true },
        Stop { power: 0.8, step: 0.4, leapfrogs: 3, rotates: false },
    ])
}

fn exact_draws(random: &mut Random) -> Block {
    let mut exact = Block::zeros(1, BATCH);
    exact.fill_with(|| random.sample(rand_distr::Exp1).ln());
    exact
}

#[test]
fn two_rungs_and_a_poor_base_give_the_exact_means() {
    let (model, map) = (univariate(gumbel, 0.0, 0.0).unwrap(), Affine { centre: vec![-1.4], factor: vec![vec![0.9]] });
    let target = Whitened::new(density(&model).unwrap(), &map, 0.0);
    let path = Tempered::new(&target, 30.0);
    let (passes, context) = (two_rungs(), context());
    let walk = passes.along(path, Steps::Jittered, &context);
    // Weights leave out the base's constant.
    let mass = integrate([-40.0, 5.0], |x| (-gumbel(x).0).exp()) * StudentsT::new(0.0, 0.9, 30.0).unwrap().pdf(0.0);
    let (mut random, mut forward, mut reverse) = (random(0), Vec::new(), Vec::new());
    for _ in 0..6000 {
        forward.extend(walk.forward_weights(&mut random).unwrap());
        let start = State::at(map.invert(&exact_draws(&mut random)), &path).unwrap();
        reverse.extend(walk.reverse(start, &mut random).unwrap());
    }
    Measured::mean(forward.iter().map(|log| log.exp())).assert_is(mass);
    // V has a heavy tail, so it is compared through E[min(V, c)] = E[min(1, cW)]/Z, which holds for every c.
    for cap in [1.0 / mass, 5.0 / mass] {
        let Measured(clipped, error) = Measured::mean(reverse.iter().map(|log| log.exp().min(cap)));
        let Measured(mirrored, other) = Measured::mean(forward.iter().map(|log| (cap * log.exp()).min(1.0) / mass));
        Measured(clipped - mirrored, error.hypot(other)).assert_is(0.0);
    }
}

/// The target's draws, each weighed by min(1, cV) of a reverse pass, have the law that the proof gives the starts.
#[test]
fn sifted_starts_follow_the_target_within_k_times_the_factor_of_an_end() {
    let (model, map) = (univariate(gumbel, 0.0, 0.0).unwrap(), Affine { centre: vec![-1.4], factor: vec![vec![0.9]] });
    let (target, context) = (Whitened::new(density(&model).unwrap(), &map, 0.0), context());
    let (sieve, arena) = (Sieve { cap: 0.3, rounding: 0.0 }, Affine { centre: vec![-0.5], factor: vec![vec![2.0]] });
    for (passes, level, radius) in [(two_rungs(), Some(0.9), None), (Passes::default(), None, Some(0.8))] {
        let (path, rules) = (Tempered::new(&target, 30.0), Rules::new(1.0, level, radius, 0.0));
        let (walk, mut random) = (passes.along(path, Steps::Fixed, &context), random(0));
        let (mut starts, mut weighed) = (Vec::new(), Vec::new());
        for _ in 0..4000 {
            starts.extend(sift(sieve, &walk, &arena, rules, &mut random).unwrap().0.iter().map(|u| 2.0 * u - 0.5));
            let exact = exact_draws(&mut random);
            let logs = walk.reverse(State::at(map.invert(&exact), &path).unwrap(), &mut random).unwrap();
            let is_within =
                |&(&x, _): &(&f64, f64)| gumbel(x).0 <= rules.level && (x + 0.5).abs() <= 2.0 * rules.radius;
            weighed.extend(
                exact.iter().zip(logs).filter(is_within).map(|(&x, log)| (x, (-2.0 * sieve.observe(log)).exp())),
            );
        }
        let mean_factor = Measured::mean(weighed.iter().map(|(_, factor)| *factor)).0;
        assert!(mean_factor < 0.9, "the sieve must change the law here");
        for statistic in [|x: f64| x, |x: f64| x * x] {
            let Measured(sifted, error) = Measured::mean(starts.iter().map(|&x| statistic(x)));
            let Measured(excess, other) =
                Measured::mean(weighed.iter().map(|&(x, factor)| (statistic(x) - sifted) * factor / mean_factor));
            Measured(excess, error.hypot(other)).assert_is(0.0);
        }
    }
}

/// At this step, whether a move is accepted depends much on its jitter.
#[test]
fn passes_share_nothing_only_if_their_steps_are_fixed() {
    let (model, map) = (univariate(gumbel, 0.0, 0.0).unwrap(), Affine { centre: vec![0.0], factor: vec![vec![1.0]] });
    let (target, context) = (Whitened::new(density(&model).unwrap(), &map, 0.0), context());
    let (path, passes) =
        (Tempered::new(&target, 30.0), Passes(vec![Stop { power: 0.5, step: 2.0, leapfrogs: 3, rotates: false }]));
    let [fixed, jittered] = [Steps::Fixed, Steps::Jittered].map(|steps| {
        let (walk, start) = (passes.along(path, steps, &context), State::at(Block::zeros(1, BATCH), &path).unwrap());
        let mut random = random(0);
        // From the origin, a pass that never moves has the log weight 0.
        let mut halves = || {
            let moved = walk.reverse(start.clone(), &mut random).unwrap().map(|log| f64::from(log != 0.0));
            [&moved[..BATCH / 2], &moved[BATCH / 2..]].map(|half| half.iter().sum::<f64>())
        };
        Measured::mean((0..2000).map(|_| [halves(), halves()]).map(|[a, b]| (a[0] - b[0]) * (a[1] - b[1])))
    });
    fixed.assert_is(0.0);
    assert!(jittered.0 > CRITICAL * jittered.1, "{jittered:?}");
}
