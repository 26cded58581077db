//! Numbers as people read them.

use zbound_bounds::Elementary;

/// 5,400 or 3.1e10.
pub fn count(value: f64) -> String {
    if value >= 1e6 || value.is_nan() {
        return format!("{value:.2e}");
    }
    let whole = value.round() as u64;
    if whole < 1000 { whole.to_string() } else { format!("{},{:03}", whole / 1000, whole % 1000) }
}

/// Three significant digits.
pub fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if (1e-3..1e4).contains(&size) => format!("{value:.*}", (2.0 - size.log10_rn().floor()).max(0.0) as usize),
        _ => format!("{value:.2e}"),
    }
}

pub fn duration(seconds: f64) -> String {
    let units = [(3.15576e7, "years"), (86_400.0, "days"), (3_600.0, "hours"), (60.0, "min"), (0.5, "s")];
    let (value, unit) = match units.into_iter().find(|&(size, _)| seconds >= 2.0 * size) {
        Some((size, unit)) => (seconds / size.max(1.0), unit),
        None => (seconds * 1e3, "ms"),
    };
    if value < 10.0 { format!("{value:.1} {unit}") } else { format!("{} {unit}", count(value)) }
}

/// The decimals that show the width of an interval to two digits.
pub fn decimals([lower, upper]: [f64; 2]) -> usize {
    (2.0 - (upper - lower).log10_rn().floor()).clamp(3.0, 9.0) as usize
}

/// Rounded outwards, so that what is printed is still proven.
pub fn interval(ends: [f64; 2]) -> String {
    interval_to(decimals(ends), ends)
}

/// The same, to so many decimals.
pub fn interval_to(decimals: usize, [lower, upper]: [f64; 2]) -> String {
    let outwards = |end: f64, direction: f64| {
        let nearest = format!("{end:.decimals$}");
        let is_outside = end.fract() == 0.0
            || end.is_infinite()
            || nearest.parse().is_ok_and(|shown: f64| (shown - end) * direction > 0.0);
        let unit = 0.1_f64.powi(decimals as i32).max(2.0 * f64::EPSILON * end.abs());
        let shown = if is_outside { nearest } else { format!("{:.decimals$}", end + direction * unit) };
        if shown.parse() == Ok(0.0) { shown.replace('-', "") } else { shown }
    };
    format!("[{}, {}]", outwards(lower, -1.0), outwards(upper, 1.0))
}

/// 1 - `mu` as a percentage, rounded down.
pub fn confidence(mu: f64) -> String {
    if mu > 0.0 && mu < 1e-6 {
        let nearest = format!("{mu:.3e}");
        let is_enough = nearest.parse().is_ok_and(|shown: f64| shown >= mu);
        // Half a unit of the fourth digit is at most this share.
        format!("1 - {:.3e}", if is_enough { mu } else { mu * 1.0005 })
    } else {
        format!("{}%", ((1.0 - mu) * 1e6 + 1e-6).floor() / 1e4)
    }
}
