//! `cut`: a number as the interval that it lies in.

use super::factor::{Factor, literals};
use super::functions::Arguments;
use super::{Expression, Frame};
use crate::error::ensure;
use crate::table::Order;
use crate::{Error, Result, limits};
use std::collections::BTreeSet;

/// Equal intervals reach beyond the values by this share of their range, as in R.
const OVERHANG: f64 = 1e-3;
/// A label has the fewest of these significant digits that tell the breaks apart.
const DIGITS: std::ops::RangeInclusive<usize> = 3..=17;

/// R would drop a row that lies in no interval, which hides a slip in the breaks.
pub fn cut(frame: Frame, arguments: &Arguments) -> Result<Factor> {
    let (name, values) = (arguments.first(), frame.evaluate(arguments.first())?);
    let breaks = breaks(&values, arguments)?;
    let (is_right, is_closed) = (arguments.switch("right", true)?, arguments.switch("include.lowest", false)?);
    let (intervals, outer) = (breaks.len() - 1, if is_right { breaks[0] } else { breaks[breaks.len() - 1] });
    let code = |(position, &value): (usize, &f64)| {
        let is_outer = is_closed && value == outer;
        let below = breaks.partition_point(|&end| if is_right != is_outer { end < value } else { end <= value });
        ensure!(
            (1..=intervals).contains(&below),
            "{}: `{name}` is {value}, which lies in no interval of cut(); widen the breaks{}",
            frame.place(position),
            if value == outer { ", or add include.lowest = TRUE" } else { ", which may be -Inf and Inf" }
        );
        Ok(below as u32 - 1)
    };
    let codes = values.iter().enumerate().map(code).collect::<Result<_>>()?;
    let labels = arguments.get("labels").map_or_else(|| Ok(labels(&breaks, is_right, is_closed)), literals)?;
    ensure!(
        labels.len() == intervals && labels.iter().collect::<BTreeSet<_>>().len() == intervals,
        "the cut() of `{name}` has {intervals} intervals, and needs a different label for each"
    );
    Ok(Factor::new(codes, labels.clone(), Order::Ranked).listing(labels))
}

fn breaks(values: &[f64], arguments: &Arguments) -> Result<Vec<f64>> {
    let is_count = arguments.get("breaks").and_then(Expression::number).is_some();
    let breaks = match is_count.then(|| arguments.count("breaks", limits::FACTOR_LEVELS)).transpose()?.flatten() {
        Some(count) => {
            let [least, most] = [f64::min, f64::max].map(|end| values.iter().copied().fold(values[0], end));
            let inner = (1..count).map(|index| least + index as f64 * ((most - least) / count as f64));
            let overhang = (most - least) * OVERHANG;
            [least - overhang].into_iter().chain(inner).chain([most + overhang]).collect()
        }
        None => arguments.sorted("breaks")?.unwrap_or_default(),
    };
    if breaks.len() > 1 && breaks.is_sorted_by(|a, b| a < b) {
        return Ok(breaks);
    }
    Err(Error::input(format!("the cut() of `{}` needs two or more breaks, all different", arguments.first())))
}

fn labels(breaks: &[f64], is_right: bool, is_closed: bool) -> Vec<String> {
    let mut written = DIGITS.map(|digits| breaks.iter().map(|&end| with_digits(end, digits)).collect::<Vec<_>>());
    let ends = written.find(|ends| ends.windows(2).all(|pair| pair[0] != pair[1])).unwrap_or_default();
    let label = |(index, pair): (usize, &[String])| {
        let opening = if !is_right || is_closed && index == 0 { '[' } else { '(' };
        let closing = if is_right || is_closed && index + 2 == ends.len() { ']' } else { ')' };
        format!("{opening}{},{}{closing}", pair[0], pair[1])
    };
    ends.windows(2).enumerate().map(label).collect()
}

/// As C's `%g` writes it.
fn with_digits(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits - 1);
    let Some((mantissa, exponent)) = scientific.split_once('e') else { return scientific.replace("inf", "Inf") };
    match exponent.parse().unwrap_or(0) {
        exponent if (-4..digits as i32).contains(&exponent) => scientific.parse().unwrap_or(value).to_string(),
        exponent => format!("{}e{exponent:+03}", mantissa.trim_end_matches('0').trim_end_matches('.')),
    }
}
