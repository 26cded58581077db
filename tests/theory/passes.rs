//! Annealing passes are unbiased however poor their base and rungs are.

use crate::*;
use statrs::distribution::{Continuous, StudentsT};
use zbound::__internal::{Affine, Passes, State, Stop, Tempered, Whitened};

/// exp(-U) is the law of the log of an exponential variable, times e.
fn gumbel(x: f64) -> (f64, f64) {
    (x.exp() - x - 1.0, x.exp() - 1.0)
}

#[test]
fn two_rungs_and_a_poor_base_give_the_exact_means() {
    let (model, map) = (univariate(gumbel, 0.0, 0.0).unwrap(), Affine { centre: vec![-1.4], factor: vec![vec![0.9]] });
    let target = Whitened::new(density(&model).unwrap(), &map, 0.0);
    let path = Tempered::new(&target, 30.0);
    let passes = Passes(vec![
        Stop { power: 0.25, step: 0.7, leapfrogs: 2, rotates: true },
        Stop { power: 0.8, step: 0.4, leapfrogs: 3, rotates: false },
    ]);
    // Weights leave out the base's constant.
    let mass = integrate([-40.0, 5.0], |x| (-gumbel(x).0).exp()) * StudentsT::new(0.0, 0.9, 30.0).unwrap().pdf(0.0);
    let (mut random, mut forward, mut reverse) = (random(0), Vec::new(), Vec::new());
    for _ in 0..6000 {
        forward.extend(passes.forward(path, &mut random, &context()).unwrap().0);
        let mut exact = Block::zeros(1, BATCH);
        exact.fill_with(|| random.sample(rand_distr::Exp1).ln());
        reverse.extend(
            passes.reverse(path, State::at(map.invert(&exact), &path).unwrap(), &mut random, &context()).unwrap(),
        );
    }
    Measured::mean(forward.iter().map(|log| log.exp())).assert_is(mass);
    // V has a heavy tail, so it is compared through E[min(V, c)] = E[min(1, cW)]/Z, which holds for every c.
    for cap in [1.0 / mass, 5.0 / mass] {
        let Measured(clipped, error) = Measured::mean(reverse.iter().map(|log| log.exp().min(cap)));
        let Measured(mirrored, other) = Measured::mean(forward.iter().map(|log| (cap * log.exp()).min(1.0) / mass));
        Measured(clipped - mirrored, error.hypot(other)).assert_is(0.0);
    }
}
