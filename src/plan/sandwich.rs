//! What a sandwich run fixes beforehand. It is a sequence of independent, equal units, checked after each stage.

use super::length::Length;
use crate::geometry::mode::Mode;
use crate::sample::affine::Affine;
use crate::sample::law::Law;
use crate::sample::passes::Passes;
use serde::{Deserialize, Serialize};
use zbound_bounds::sandwich::chain::Argument;
use zbound_bounds::sandwich::dilation::Cut;
use zbound_bounds::sandwich::{Base, Ceiling, Slab};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sandwich {
    pub mode: Mode,
    /// The base is these slabs and a Student law with these degrees of freedom, moved by `base`.
    pub freedom: f64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub slabs: Vec<Slab>,
    pub base: Affine,
    pub ceiling: Option<Ceiling>,
    pub streams: Streams,
    /// Batches of independent draws, or of forward passes, in a unit.
    pub batches: u64,
    #[serde(flatten)]
    pub length: Length,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[expect(clippy::large_enum_variant, reason = "a run has only one")]
pub enum Streams {
    /// Observes the weights, and then the mass and the shell of each cut.
    Dilation {
        cuts: Vec<Cut>,
        /// Whether light draws are tested for the cores only by chance, which saves their gradients.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        spares_gradients: bool,
    },
    /// Observes the forward weights, and then the argument's streams.
    Chain {
        argument: Argument,
        passes: Passes,
        /// The forward stream's, if they are others.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        forward_passes: Option<Passes>,
        /// From the coordinates in which the floor is I, or K a ball. Without it there are no chains, and only a ceiling above.
        floor: Option<Affine>,
    },
}

impl Streams {
    pub fn count(&self) -> usize {
        match self {
            Self::Dilation { cuts, .. } => 1 + 2 * cuts.len(),
            Self::Chain { argument, .. } => 1 + argument.streams(),
        }
    }

    pub fn route(&self) -> &'static str {
        match self {
            Self::Dilation { .. } => "dilation",
            Self::Chain { .. } => "chain",
        }
    }

    /// The first stream holds the weights divided by exp of this.
    pub fn reference(&self) -> f64 {
        match self {
            Self::Dilation { cuts, .. } => cuts[0].cap,
            Self::Chain { argument, .. } => argument.forward.cap,
        }
    }
}

impl Sandwich {
    pub fn trusted_base(&self) -> Base<'_> {
        Base { freedom: self.freedom, slabs: &self.slabs, factor: &self.base.factor }
    }

    /// Whether it has anything that format 1 lacks.
    pub fn is_newer(&self) -> bool {
        match &self.streams {
            Streams::Dilation { spares_gradients, .. } => *spares_gradients || !self.slabs.is_empty(),
            Streams::Chain { argument: Argument { schedule, .. }, passes, .. } => {
                schedule.sieve.is_some() || passes.0.iter().any(|stop| stop.rotates)
            }
        }
    }

    pub fn law(&self) -> Law {
        Law::new(self.base.centre.len(), self.freedom, &self.slabs)
    }

    pub fn is_well_formed(&self, dim: usize) -> bool {
        let streams_fit = match &self.streams {
            Streams::Dilation { cuts, spares_gradients } => {
                (1..=16).contains(&cuts.len())
                    && (self.slabs.is_empty() || !spares_gradients)
                    && cuts.iter().all(|cut| cut.reach.rounding >= self.mode.rounding)
            }
            Streams::Chain { argument: Argument { schedule, bridge, .. }, passes, forward_passes, floor } => {
                forward_passes.iter().chain([passes]).all(Passes::is_well_formed)
                    && self.slabs.is_empty()
                    && floor.iter().chain([&self.base]).all(|map| map.is_triangular(dim))
                    && schedule.ball.is_none_or(|ball| ball.rounding >= self.mode.rounding)
                    && schedule.sieve.is_none_or(|sieve| sieve.rounding >= self.mode.rounding)
                    // The means that a bridge relates would depend on the steps that passes share.
                    && bridge.is_none_or(|bridge| {
                        let has_no_rungs = passes.0.is_empty() && forward_passes.is_none();
                        has_no_rungs && schedule.sieve.is_some() && bridge.rounding >= self.mode.rounding
                    })
                    && (1..=4096).contains(&schedule.kept)
                    && schedule.kept.is_multiple_of(4)
                    && [schedule.thinning, schedule.burn_in].iter().all(|steps| (1..1 << 50).contains(steps))
            }
        };
        streams_fit
            && self.base.has_dim(dim)
            && self.slabs.len() <= dim
            && self.slabs.iter().all(|slab| slab.ends[0] < slab.ends[1])
            && self.mode.point.len() == dim
            && self.ceiling.as_ref().is_none_or(|ceiling| ceiling.scales.len() == dim)
            && (1..1 << 50).contains(&self.batches)
            && self.length.is_well_formed()
    }
}
