//! The certificate of a sum of pieces, worked by hand.

use crate::*;
use zbound_bounds::confidence::{Moments, Wager};
use zbound_bounds::pool::{Argument, Ledger, Level, Part, leverage};
use zbound_bounds::sandwich::dilation::{Cut, Reach};

const WAGER: Wager = Wager { odds: 0.05, delta: 1e-3 };

/// With B = [0, b] and A = [0, b/(1+κ)], the exponential law attains the dilation inequality.
#[test]
fn the_leverage_is_attained_by_the_exponential_law() {
    for (end, stretch) in [(1.0, 0.1), (4.0, 0.5_f64)] {
        let (unseen, shell) = (f64::exp(-end), f64::exp(-end / (1.0 + stretch)) - f64::exp(-end));
        assert_near(leverage(unseen, stretch, bits()) * shell, unseen, 1e-12);
        assert!(leverage(1.5 * unseen, stretch, bits()) * shell > unseen);
    }
}

/// Two pooled cells of mass 3 and 1 on pieces 0 and 1; a cell apart on piece 2; one with a ceiling; and a trivial one.
fn ledger() -> Ledger {
    let part = |mass: f64, is_pooled, pieces: &[usize], has_ceiling| Part {
        log_mass: of(mass).ln(),
        is_pooled,
        pieces: pieces.into(),
        has_ceiling,
    };
    let parts = [
        part(3.0, true, &[0], false),
        part(1.0, true, &[0, 1], false),
        part(0.04, false, &[2], false),
        part(0.008, false, &[2], true),
        part(0.002, false, &[], true),
    ];
    Ledger::new(&parts, &[of(f64::INFINITY), of(f64::INFINITY), of(0.0)]).unwrap()
}

fn argument() -> Argument {
    let reach = Reach { stretch: 0.25, radius: 4.0, height: 9.0, rounding: 1e-4, slope_error: 0.0, confined: true };
    let cut = Cut { cap: 1.0, reach, mass_below: WAGER, mass_above: WAGER, shell_above: WAGER };
    let level = Level { raise: 0.0, below: WAGER, above: WAGER, shell: Some(WAGER) };
    Argument { ledger: ledger(), levels: vec![level], cuts: vec![vec![cut]; 3], allowance: 4e-4, doubt: 1e-5 }
}

/// Of values that are 0 or 1/2.
fn stream(count: u64, mean: f64) -> Moments {
    Moments { count, sum: count as f64 * mean, squares: count as f64 * mean / 2.0 }
}

#[test]
fn the_ledger_has_every_part_once() {
    let Ledger { log_pool, weights, apart, rest } = ledger();
    assert_near(log_pool[0], 4.0_f64.ln(), 1e-15);
    let found = weights
        .iter()
        .map(|weight| weight.pooled)
        .chain(apart.iter().flat_map(|part| [part.share, part.least]))
        .chain([rest]);
    found
        .zip([1.0, 0.25, 0.0, 0.01, 0.0, 0.002, 1.0, 0.0005])
        .for_each(|(found, expected)| assert_near(found, expected, 1e-14));
}

#[test]
fn the_interval_is_the_seen_mass_plus_the_shells_times_their_leverage_plus_the_cells_apart() {
    let (argument, pool) = (argument(), [stream(90_000, 0.2), stream(90_000, 0.2), stream(90_000, 0.001)]);
    let own = [
        [stream(4_000, 0.4), stream(4_000, 0.004)],
        [stream(2_000, 0.3), stream(2_000, 0.01)],
        [stream(3_000, 0.4), stream(3_000, 0.0)],
    ];
    let streams = [&pool[..], own.as_flattened()].concat();
    let bounds = argument.bounds(&streams, bits()).unwrap();
    let enclosure = argument.enclose(&bounds, 0.0121, bits()).unwrap();

    let (least, most) = (
        |moments| WAGER.lower_bound(moments, &of(1.0)).unwrap().approx(),
        |moments| WAGER.upper_bound(moments, bits()).unwrap().approx(),
    );
    let unseen = own.each_ref().map(|[mass, shell]| {
        let share = most(shell) / least(mass) * 2e-4_f64.exp();
        (0..100_000).fold(0.0, |p: f64, _| (p + share * (1.0 - p)).powf(1.25))
    });
    // Piece 1 has the larger leverage, which then covers both.
    let beyond = most(&pool[2]) / (unseen[1].powf(-0.2) - 1.0);
    let whole = most(&own[2][0]) / (1.0 - unseen[2]) * 1e-4_f64.exp();
    let missing = beyond + 0.01 * whole + 0.002 + 0.0005;
    assert!(unseen[0] < unseen[1] && whole < 1.0 && beyond > 0.001, "{unseen:?} {whole} {beyond}");
    assert!((enclosure.lower() - ((4.0 * least(&pool[0])).ln() - 4e-4)).abs() < 1e-12);
    assert!((enclosure.upper() - ((4.0 * (most(&pool[1]) + missing)).ln() + 4e-4)).abs() < 3e-6);
    let odds = missing / least(&pool[0]) * 8e-4_f64.exp();
    assert_near(argument.seen(&bounds).unseen, odds / (1.0 + odds), 1e-4);

    // Three bounds for the pool and for each piece, and the doubt.
    assert_near(enclosure.mu_charges().iter().map(|charge| charge.amount).sum(), 0.01201, 1e-12);
    assert!(argument.enclose(&bounds, 0.012, bits()).is_err());
}

#[test]
fn a_pooled_piece_that_proves_nothing_leaves_no_upper_end() {
    let (argument, mut streams) = (argument(), vec![stream(90_000, 0.2); 9]);
    (streams[2], streams[4], streams[8]) = (stream(90_000, 0.0), stream(90_000, 0.0), stream(90_000, 0.0));
    let bounds = argument.bounds(&streams, bits()).unwrap();
    assert!(
        !argument.enclose(&bounds, 0.5, bits()).unwrap().upper().is_finite() && argument.seen(&bounds).unseen == 1.0
    );
    assert!(argument.bounds(&streams[..7], bits()).is_err());
    assert!(Argument { allowance: 2e-4, ..argument }.bounds(&streams, bits()).is_err());
}
