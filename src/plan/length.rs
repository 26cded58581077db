//! How long a run goes on whose bounds hold after every unit of work.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Length {
    /// The units that the pilot expects to be needed, and the most that will be run.
    pub planned_units: u64,
    pub most_units: u64,
    /// The evaluations that the planned units are expected to take.
    pub evaluations: f64,
    /// Set when the accuracy asked for is out of reach, and this run aims lower: the cause and a remedy.
    pub shortfall: Option<String>,
}

impl Length {
    /// It may go on to `reserve` times the planned units.
    pub fn new(planned_units: u64, reserve: u64, evaluations: f64) -> Self {
        Self {
            planned_units,
            most_units: planned_units * reserve,
            evaluations: evaluations.min(1e300),
            shortfall: None,
        }
    }

    /// With about this share of the planned units, and no reserve.
    pub fn cut_to(&self, share: f64) -> Self {
        let units = ((self.planned_units as f64 * share) as u64).max(2);
        Self::new(units, 1, self.evaluations * units as f64 / self.planned_units as f64)
    }

    /// The units done at the end of each stage. Even numbers keep two threads busy.
    pub fn stages(&self) -> impl Iterator<Item = u64> {
        let even = |units: u64| units.max(1).next_multiple_of(2).min(self.most_units);
        let next = move |&units: &u64| (units < self.most_units).then(|| even(units + units / 4 + 1));
        std::iter::successors(Some(even(self.planned_units * 2 / 5)), next)
    }

    pub fn is_well_formed(&self) -> bool {
        [self.planned_units, self.most_units].iter().all(|count| (1..1 << 50).contains(count))
    }
}
