//! The data or the potential that Python hands over. `zbound/_subject.py` and `_frames.py` have the other side.

use crate::Stop;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use zbound::__internal as internal;
use zbound::{Declared, Model, Observer, Potential, PotentialError, Table};

#[derive(FromPyObject)]
pub struct Subject {
    columns: Option<Vec<(String, Cells)>>,
    potential: Option<Supplied>,
}

#[derive(FromPyObject)]
enum Cells {
    Numbers(PyBackedBytes),
    Text(Vec<Option<String>>),
    Categories { codes: Vec<Option<u32>>, labels: Vec<String>, is_ranked: bool },
    Dates { dates: Vec<Option<String>> },
}

#[derive(FromPyObject)]
struct Supplied {
    evaluate: Py<PyAny>,
    batched: bool,
    start: Vec<f64>,
    floor: Vec<f64>,
    lipschitz: Option<f64>,
    hessian_lipschitz: Option<f64>,
    growth: Option<(f64, f64)>,
}

fn numbers(bytes: &[u8]) -> impl Iterator<Item = f64> {
    bytes.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes))
}

impl Subject {
    pub fn table(&self) -> zbound::Result<Option<Table>> {
        let add = |table: Table, (name, cells): &(String, Cells)| match cells {
            Cells::Numbers(bytes) => table.with_numbers(name, numbers(bytes)),
            Cells::Text(words) => table.with_text(name, words.iter().map(Option::as_deref)),
            Cells::Categories { codes, labels, is_ranked } => {
                internal::with_categories(table, name, codes, labels, *is_ranked)
            }
            Cells::Dates { dates } => internal::with_dates(table, name, dates),
        };
        self.columns.as_ref().map(|columns| columns.iter().try_fold(Table::default(), add)).transpose()
    }

    pub fn model(&self, stop: &Stop) -> zbound::Result<Option<Model>> {
        let Some(supplied) = &self.potential else { return Ok(None) };
        let mut declared = Declared::floor(&supplied.floor);
        declared = supplied.lipschitz.into_iter().fold(declared, Declared::lipschitz);
        declared = supplied.hessian_lipschitz.into_iter().fold(declared, Declared::hessian_lipschitz);
        declared = supplied.growth.into_iter().fold(declared, |declared, (rho1, rho2)| declared.growth(rho1, rho2));
        let evaluate = Python::attach(|py| supplied.evaluate.clone_ref(py));
        Model::custom(Callable { evaluate, batched: supplied.batched, stop: stop.clone() }, &supplied.start, declared)
            .map(Some)
    }
}

/// Maps the bytes of some points to the bytes of their values and then their gradients.
struct Callable {
    evaluate: Py<PyAny>,
    batched: bool,
    stop: Stop,
}

impl Potential for Callable {
    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> Result<f64, PotentialError> {
        let mut value = [0.0];
        self.evaluate_many(x, &mut value, gradient).map(|()| value[0])
    }

    fn evaluate_many(&self, points: &[f64], values: &mut [f64], gradients: &mut [f64]) -> Result<(), PotentialError> {
        let (dim, count) = (points.len() / values.len(), if self.batched { values.len() } else { 1 });
        Python::attach(|py| {
            for ((points, values), gradients) in
                points.chunks(count * dim).zip(values.chunks_mut(count)).zip(gradients.chunks_mut(count * dim))
            {
                // A slow callable should not hold up Ctrl-C for a whole batch.
                if self.stop.interrupted() {
                    return Err("interrupted".into());
                }
                let bytes: Vec<u8> = points.iter().flat_map(|x| x.to_ne_bytes()).collect();
                let answer: PyBackedBytes =
                    self.evaluate.call1(py, (PyBytes::new(py, &bytes),))?.extract(py).map_err(PyErr::from)?;
                values.iter_mut().chain(gradients).zip(numbers(&answer)).for_each(|(slot, number)| *slot = number);
            }
            Ok(())
        })
    }
}
