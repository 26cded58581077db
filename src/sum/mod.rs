//! Models that are not log-concave themselves, as weighted sums of log-concave pieces (docs/pieces.md).

pub mod layout;
pub mod linear;
pub mod mixed;
pub mod piece;
pub mod tiling;
mod variant;

use layout::Layout;
use linear::Linear;
use mixed::Mixed;

/// Given its scales, either is log-concave.
#[derive(Clone)]
pub enum Sum {
    /// The gaussian family, whose pieces have a closed form.
    Linear(Linear),
    Mixed(Mixed),
}

impl Sum {
    pub fn layout(&self) -> &Layout {
        match self {
            Self::Linear(linear) => &linear.layout,
            Self::Mixed(mixed) => &mixed.layout,
        }
    }

    pub fn most_scales(&self) -> usize {
        match self {
            Self::Linear(_) => crate::limits::LINEAR_SCALES,
            Self::Mixed(_) => crate::limits::MIXED_SCALES,
        }
    }

    /// The same rows under other priors.
    pub fn with_layout(&self, layout: Layout) -> Self {
        match self {
            Self::Linear(linear) => Self::Linear(linear.with_layout(layout)),
            Self::Mixed(mixed) => Self::Mixed(mixed.with_layout(layout)),
        }
    }
}
