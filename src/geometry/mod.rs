//! What is learnt about a density without sampling it: its mode, and floors on its curvature.

pub mod floor;
pub mod mode;
