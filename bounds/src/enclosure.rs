//! A proven interval for log Z. Only the proofs in this crate can make one.

use crate::{Interval, Precision, Result, prove, require};
use serde::{Deserialize, Serialize};

/// One part of the failure probability, or of the width of an interval for log Z.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Charge {
    /// What the part pays for.
    pub what: String,
    /// Its size, rounded up.
    pub amount: f64,
}

impl Charge {
    pub(crate) fn new(what: impl Into<String>, amount: &Interval) -> Self {
        Self { what: what.into(), amount: amount.upper() }
    }
}

/// log Z lies in [`lower`](Self::lower), [`upper`](Self::upper), except with the probability charged to μ.
#[derive(Clone, Debug, PartialEq)]
pub struct Enclosure {
    lower: f64,
    upper: f64,
    mu_charges: Vec<Charge>,
    eps_charges: Vec<Charge>,
}

impl Enclosure {
    /// From the lower end of `lower` to the upper end of `upper`.
    pub(crate) fn new(lower: &Interval, upper: &Interval, mu_charges: Vec<Charge>, eps_charges: Vec<Charge>) -> Self {
        Self { lower: lower.lower(), upper: upper.upper(), mu_charges, eps_charges }
    }

    /// An interval whose only width is rounding.
    pub(crate) fn certain(value: &Interval) -> Self {
        let width = value.precision().of(value.upper()) - value.lower();
        Self::new(value, value, Vec::new(), vec![Charge::new("rounding", &width)])
    }

    pub fn lower(&self) -> f64 {
        self.lower
    }

    pub fn upper(&self) -> f64 {
        self.upper
    }

    pub fn mu_charges(&self) -> &[Charge] {
        &self.mu_charges
    }

    pub fn eps_charges(&self) -> &[Charge] {
        &self.eps_charges
    }

    /// Proves that the charges to μ add up to at most `mu`.
    pub(crate) fn within(self, mu: f64, precision: Precision) -> Result<Self> {
        let total = self.mu_charges.iter().fold(precision.of(0.0), |total, charge| total + charge.amount);
        prove(&total, &precision.of(mu), || "the chances of failure add up to at most mu".into())?;
        Ok(self)
    }

    pub(crate) fn charged(mut self, charge: Charge) -> Self {
        self.mu_charges.push(charge);
        self
    }

    /// The enclosure of log Z less a number that is itself only enclosed.
    pub(crate) fn less(mut self, what: &str, number: &Interval) -> Self {
        let precision = number.precision();
        self.lower = (precision.of(self.lower) - number).lower();
        self.upper = (precision.of(self.upper) - number).upper();
        self.eps_charges.push(Charge::new(what, &(precision.of(number.upper()) - number.lower())));
        self
    }

    /// The enclosure of log Z + `shift`, with `allowance` more on each side for the rounding in U.
    pub fn shifted(mut self, shift: f64, allowance: f64) -> Result<Self> {
        require(shift.is_finite() && allowance >= 0.0, || "the offset of log Z or its allowance is invalid".into())?;
        let precision = Precision::default();
        self.lower = (precision.of(self.lower) + shift - allowance).lower();
        self.upper = (precision.of(self.upper) + shift + allowance).upper();
        self.eps_charges.push(Charge::new("allowance for rounding in U", &(precision.of(allowance) * 2.0)));
        Ok(self)
    }

    /// Both claims at once. `ceiling` must hold with certainty.
    pub(crate) fn capped(mut self, ceiling: &Interval) -> Self {
        if ceiling.upper() < self.upper {
            self.upper = ceiling.upper();
            let width = ceiling.precision().of(self.upper) - self.lower;
            self.eps_charges =
                vec![Charge::new("from the forward bound to the ceiling that needs no sampling", &width)];
        }
        self
    }

    /// The estimates of log Z with (1-ε) hi ≤ Ẑ ≤ (1+ε) lo, if the interval is narrow enough to have any.
    pub fn window(&self, eps: f64) -> Option<(f64, f64)> {
        let eps = Precision::default().of(eps);
        let most = (self.lower + eps.ln_1p()).lower();
        let least = (self.upper + (-eps).ln_1p()).upper();
        (least <= most && self.lower <= self.upper).then_some((least, most))
    }
}
