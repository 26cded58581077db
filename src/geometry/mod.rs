//! What is learnt about a density without sampling it: its mode, floors on its curvature, and its rounding.

pub mod floor;
pub mod mode;
pub mod proper;
pub mod rounding;
mod softened;
