//! The sizes beyond which input is refused. docs/input.md lists them; dimension and precision are limited in `bounds`.

pub const FILE_BYTES: u64 = 2 << 30;
pub const ROWS: usize = 20_000_000;
pub const COLUMNS: usize = 20_000;
/// Of a table, and of a model's matrix.
pub const CELLS: usize = 250_000_000;
pub const FACTOR_LEVELS: usize = 1_000;
pub const FORMULA_BYTES: usize = 50_000;
pub const FORMULA_NESTING: usize = 50;
pub const FORMULA_TERMS: usize = 2_000;
/// Of a polynomial or a spline, which takes degree² operations for each row.
pub const DEGREE: usize = 30;
/// Of anything that needs a dense matrix.
pub const COEFFICIENTS: usize = 1_000;
/// The closed form takes d³/3 operations on intervals.
pub const EXACT_COEFFICIENTS: usize = 400;
/// The pieces grow about fivefold with each unknown scale, and those of the gaussian family need no draws.
pub const MIXED_SCALES: usize = 3;
pub const LINEAR_SCALES: usize = 5;
/// Those with a fixed scale included.
pub const RANDOM_TERMS: usize = 32;
/// Of the numbers in a model, so that their squares and sums stay far from overflow.
pub const MAGNITUDE: f64 = 1e50;
/// Of a scale or a weight, so that the same holds of its reciprocal.
pub const LEAST: f64 = 1e-50;
/// Each unit of a count adds about 2⁻⁵⁰ to the rounding of U.
pub const COUNT: f64 = 1e12;
pub const SWEEP_SETTINGS: usize = 1_000;
/// Of dimension × precision/128, summed over a sweep: the number of phases grows with the dimension.
pub const SWEEP_DIMENSIONS: usize = 200_000;
/// In one hypothesis.
pub const INEQUALITIES: usize = 64;
pub const PRIOR_FACTORS: usize = 25;
pub const PRIOR_FACTOR: std::ops::RangeInclusive<f64> = 1e-6..=1e6;
/// Of the terms that `select` may leave out, and of those with the ones that it keeps.
pub const FREE_TERMS: usize = 20;
pub const SELECTED_TERMS: usize = 64;
/// Of the numbers in a file of posterior draws.
pub const DRAWN_CELLS: usize = 50_000_000;
pub const COMPARED_MODELS: usize = 200;
pub const SAVED_FILE_BYTES: u64 = 512 << 20;
pub const THREADS: usize = 1_024;
pub const SHARDS: u64 = 100_000;
