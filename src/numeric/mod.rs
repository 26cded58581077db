//! Vector arithmetic and random numbers. Lanes are independent points, and every vector path gives the same bits.

pub mod block;
pub mod linalg;
pub mod math;
pub mod nearest;
pub mod panels;
pub mod random;
pub mod vector;
mod ziggurat;
