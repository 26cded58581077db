//! B-splines and natural cubic splines, with the knots and the columns of R's `bs` and `ns`.

use super::frame::ensure_size;
use super::functions::Arguments;
use crate::error::ensure;
use crate::numeric::linalg::{dot, norm};
use crate::{Error, Result, limits};

const CUBIC: usize = 3;

struct Splines {
    /// Each end stands degree + 1 times.
    knots: Vec<f64>,
    degree: usize,
    /// 1 where the first spline is left out, since an intercept would make it redundant.
    skipped: usize,
}

impl Splines {
    /// Without inner knots or an intercept, the call gives `fewest` columns.
    fn new(values: &[f64], arguments: &Arguments, degree: usize, fewest: usize) -> Result<Self> {
        let mut sorted = values.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let ends = arguments.sorted("Boundary.knots")?.unwrap_or_else(|| vec![sorted[0], sorted[sorted.len() - 1]]);
        let [low, high] = ends[..] else { return Err(Error::input("Boundary.knots must be two numbers")) };
        sorted.retain(|x| (low..=high).contains(x));
        ensure!(
            low < high && (high - low).is_finite() && !sorted.is_empty(),
            "the values must vary, and the boundary knots must be finite with values between them"
        );
        let has_intercept = arguments.switch("intercept", false)?;
        let fewest = fewest + usize::from(has_intercept);
        let inner = match (arguments.sorted("knots")?, arguments.count("df", limits::COEFFICIENTS)?) {
            (Some(_), Some(_)) => return Err(Error::input("give df or knots, but not both")),
            (Some(knots), None) => knots,
            (None, df) => {
                let count = df.unwrap_or(fewest).checked_sub(fewest);
                let count = count.ok_or_else(|| Error::input(format!("df must be at least {fewest}")))?;
                (1..=count).map(|knot| quantile(&sorted, knot as f64 / (count + 1) as f64)).collect()
            }
        };
        ensure!(
            inner.iter().all(|&knot| low < knot && knot < high),
            "each knot must lie strictly between {low} and {high}; where many values are equal, lower df or list the knots"
        );
        ensure_size(inner.len() + fewest, values.len())?;
        let knots = [vec![low; degree + 1], inner, vec![high; degree + 1]].concat();
        Ok(Self { knots, degree, skipped: usize::from(!has_intercept) })
    }

    fn ends(&self) -> [f64; 2] {
        [self.knots[0], self.knots[self.knots.len() - 1]]
    }

    /// A derivative of each spline at x, by the recurrence of Cox and de Boor. Beyond an end, its last piece goes on.
    fn at(&self, x: f64, derivative: usize) -> Vec<f64> {
        let (knots, count) = (&self.knots, self.knots.len() - self.degree - 1);
        let piece = knots.partition_point(|&knot| knot <= x).clamp(self.degree + 1, count) - 1;
        let mut row = vec![0.0; count];
        row[piece] = 1.0;
        for degree in 1..=self.degree {
            let is_derived = degree + derivative > self.degree;
            for index in piece + 1 - degree..=piece {
                let (from, to) = (knots[index], knots[index + degree]);
                let [down, up] = if is_derived { [-(degree as f64), degree as f64] } else { [to - x, x - from] };
                let share = row[index] / (to - from);
                (row[index - 1], row[index]) = (row[index - 1] + down * share, up * share);
            }
        }
        row.split_off(self.skipped)
    }
}

/// By linear interpolation between the order statistics, as R's default is.
fn quantile(sorted: &[f64], share: f64) -> f64 {
    let position = share * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[position.floor() as usize], sorted[position.ceil() as usize]);
    below + position.fract() * (above - below)
}

fn as_columns(rows: impl Iterator<Item = Vec<f64>>) -> Vec<Vec<f64>> {
    let mut columns = Vec::new();
    for row in rows {
        columns.resize(row.len(), Vec::new());
        columns.iter_mut().zip(row).for_each(|(column, entry)| column.push(entry));
    }
    columns
}

pub fn plain(values: &[f64], arguments: &Arguments) -> Result<Vec<Vec<f64>>> {
    let degree = arguments.count("degree", limits::DEGREE)?.unwrap_or(CUBIC);
    let splines = Splines::new(values, arguments, degree, degree)?;
    Ok(as_columns(values.iter().map(|&x| splines.at(x, 0))))
}

/// The cubic splines with no curvature at either end, and straight beyond. The prior sees which basis is taken for
/// them, so it is R's: what two Householder reflections leave once they have taken out those curvatures.
pub fn natural(values: &[f64], arguments: &Arguments) -> Result<Vec<Vec<f64>>> {
    let splines = Splines::new(values, arguments, CUBIC, 1)?;
    let [low, high] = splines.ends();
    let first = Reflection::new(splines.at(low, 2));
    let second = Reflection::new(first.rest(splines.at(high, 2)));
    Ok(as_columns(values.iter().map(|&x| {
        let inside = x.clamp(low, high);
        let row = splines.at(inside, 0).into_iter().zip(splines.at(inside, 1));
        second.rest(first.rest(row.map(|(value, slope)| value + (x - inside) * slope).collect()))
    })))
}

/// Takes a vector onto the first axis, on the side away from its own first entry.
struct Reflection(Vec<f64>);

impl Reflection {
    fn new(vector: Vec<f64>) -> Self {
        let length = if vector[0] < 0.0 { -norm(&vector) } else { norm(&vector) };
        let mut normal: Vec<f64> = vector.into_iter().map(|entry| entry / length).collect();
        normal[0] += 1.0;
        Self(normal)
    }

    /// A vector's image, without its first entry.
    fn rest(&self, vector: Vec<f64>) -> Vec<f64> {
        let share = dot(&self.0, &vector) / self.0[0];
        vector.into_iter().zip(&self.0).skip(1).map(|(entry, normal)| entry - share * normal).collect()
    }
}
