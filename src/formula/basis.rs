//! The calls that turn one variable into several columns: `poly`, `ns` and `bs`.

use super::frame::{Named, ensure_size};
use super::functions::Arguments;
use super::{Expression, Frame, Function, splines};
use crate::error::ensure;
use crate::numeric::linalg::{dot, norm};
use crate::{Result, limits};
use zbound_bounds::Elementary;

/// A power with less than this share of its length off the lower ones is only rounding.
const LEAST_INDEPENDENCE: f64 = 1e-9;

/// With R's names. None if the expression is no such call, nor a matrix that the caller built.
pub fn columns(frame: Frame, written: &Expression) -> Result<Option<Vec<Named>>> {
    let (function, arguments) = match written {
        Expression::Call(function, arguments) if function.is_basis() => (function, arguments),
        _ if frame.expansion(written).is_empty() || frame.is_categorical(written)? => return Ok(None),
        _ => return Ok(Some(frame.expanded(written))),
    };
    let values = frame.evaluate(arguments.first())?;
    let columns = match function {
        Function::Poly => polynomials(&values, arguments),
        Function::NaturalSpline => splines::natural(&values, arguments),
        _ => splines::plain(&values, arguments),
    };
    let columns = columns.map_err(|error| error.within(format!("in `{written}`")))?;
    let is_alone = columns.len() == 1;
    let name = |number: usize| if is_alone { written.to_string() } else { format!("{written}{number}") };
    Ok(Some((1..).map(name).zip(columns).collect()))
}

/// Orthonormal over the rows and to the constant, with positive leading coefficients; or the raw powers.
fn polynomials(values: &[f64], arguments: &Arguments) -> Result<Vec<Vec<f64>>> {
    let degree = arguments.count("degree", limits::DEGREE)?.unwrap_or(1);
    ensure_size(degree, values.len())?;
    if arguments.switch("raw", false)? {
        return Ok((1..=degree).map(|power| values.iter().map(|x| x.powf_rn(power as f64)).collect()).collect());
    }
    let count = values.len() as f64;
    let (mean, mut basis) = (values.iter().sum::<f64>() / count, vec![vec![count.sqrt().recip(); values.len()]]);
    for lower in 0..degree {
        let mut next: Vec<f64> = basis[lower].iter().zip(values).map(|(entry, x)| entry * (x - mean)).collect();
        let whole = norm(&next);
        // The second pass removes what the first one rounded.
        for known in basis.iter().chain(&basis) {
            let share = dot(&next, known);
            next.iter_mut().zip(known).for_each(|(entry, known)| *entry -= share * known);
        }
        let length = norm(&next);
        ensure!(
            length > LEAST_INDEPENDENCE * whole,
            "the degree must be below the number of distinct values in the rows used, which is {}",
            lower + 1
        );
        basis.push(next.into_iter().map(|entry| entry / length).collect());
    }
    Ok(basis.split_off(1))
}
