//! The samplers, one a file. Each advances a block of independent points, and is handed its random stream.

pub mod affine;
pub mod hamiltonian;
pub mod langevin;
pub mod law;
pub mod passes;
pub mod pool;
pub mod posterior;
pub mod proximal;
pub mod scales;
pub mod slice;
pub mod starts;
pub mod tempered;
