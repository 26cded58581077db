//! The columns or the declaration that R hands over, copied so that other threads may read them. `R/columns.R` and
//! `R/potential.R` have the other side.

use crate::link::Link;
use crate::values::{numbers, optional, texts};
use savvy::ListSexp;
use zbound::__internal as internal;
use zbound::{Declared, Model, Table};

struct Column {
    name: String,
    /// Numbers; or with labels, their positions from 1.
    values: Vec<f64>,
    labels: Vec<String>,
    is_ranked: bool,
    /// Whether a model is known to use it.
    is_used: bool,
    expansion: Vec<(String, Vec<f64>)>,
}

pub struct Subject {
    columns: Option<Vec<Column>>,
    row_numbers: Vec<f64>,
    declared: Option<(Vec<f64>, Declared)>,
}

impl Column {
    fn read(list: &ListSexp) -> savvy::Result<Self> {
        let (values, entries) = (numbers(list, "values")?, numbers(list, "expansion")?);
        let expansion =
            texts(list, "endings")?.into_iter().zip(entries.chunks(values.len().max(1)).map(Vec::from)).collect();
        let (is_ranked, is_used) =
            (optional(list, "is_ranked")? == Some(true), optional(list, "is_used")? == Some(true));
        Ok(Self {
            name: texts(list, "name")?.concat(),
            values,
            labels: texts(list, "labels")?,
            is_ranked,
            is_used,
            expansion,
        })
    }

    fn add_to(self, table: Table) -> zbound::Result<Table> {
        if self.is_used {
            internal::ensure_distinct(&self.name, &self.labels)?;
        }
        let table = if self.labels.is_empty() {
            table.with_numbers(&self.name, self.values)?
        } else {
            let codes: Vec<_> = self.values.iter().map(|&code| (code as u32).checked_sub(1)).collect();
            internal::with_categories(table, &self.name, &codes, &self.labels, self.is_ranked)?
        };
        internal::with_expansion(table, self.expansion)
    }
}

fn declared(list: &ListSexp) -> savvy::Result<Declared> {
    let mut declared = Declared::floor(&numbers(list, "floor")?);
    declared = numbers(list, "lipschitz")?.into_iter().fold(declared, Declared::lipschitz);
    declared = numbers(list, "hessian_lipschitz")?.into_iter().fold(declared, Declared::hessian_lipschitz);
    Ok(match numbers(list, "growth")?[..] {
        [rho1, rho2] => declared.growth(rho1, rho2),
        _ => declared,
    })
}

impl Subject {
    pub fn read(list: &ListSexp) -> savvy::Result<Self> {
        let read = |columns: ListSexp| columns.values_iter().map(|column| Column::read(&column.try_into()?)).collect();
        let start = numbers(list, "start")?;
        Ok(Self {
            columns: optional(list, "columns")?.map(read).transpose()?,
            row_numbers: numbers(list, "row_numbers")?,
            declared: if start.is_empty() { None } else { Some((start, declared(list)?)) },
        })
    }

    pub fn take_table(&mut self) -> zbound::Result<Option<Table>> {
        let numbered =
            internal::with_row_numbers(Table::default(), self.row_numbers.iter().map(|&row| row as u32).collect());
        self.columns
            .take()
            .map(|columns| columns.into_iter().try_fold(numbered, |table, column| column.add_to(table)))
            .transpose()
    }

    pub fn model(self, link: &Link) -> zbound::Result<Option<Model>> {
        self.declared.map(|(start, declared)| Model::custom(link.clone(), &start, declared)).transpose()
    }
}
