//! The subsets of a regression's terms that respect its interactions, and the model of each.

use super::building::build;
use super::laws::Written;
use super::naming::{Aliases, key, of_term, unknown};
use super::prior::ByName;
use super::{Model, Regression};
use crate::error::ensure;
use crate::family::sweep::Sweep;
use crate::formula::{Formula, Term};
use crate::table::Rules;
use crate::{Error, Result, Table, limits};
use serde::{Deserialize, Serialize};

/// Which subsets of a formula's terms [`select`](crate::select) weighs, and their prior. The default is all of them,
/// with equal prior probabilities.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[must_use]
pub struct Subsets {
    keep: Vec<String>,
    model_prior: Option<String>,
}

impl Subsets {
    /// Only the subsets with this term. Call it once for each.
    pub fn keep(mut self, term: &str) -> Self {
        self.keep.push(term.into());
        self
    }

    /// `uniform`, or `beta-binomial(a, b)` for the number of terms that are not kept.
    pub fn model_prior(self, prior: &str) -> Self {
        Self { model_prior: Some(prior.into()), ..self }
    }
}

/// A subset is a whole number, with one bit for each term.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Space {
    pub names: Vec<String>,
    /// For each term, the others that it is an interaction of.
    pub needs: Vec<u64>,
    pub kept: u64,
    /// Of a beta-binomial prior. Without them it is uniform.
    pub shapes: Option<[f64; 2]>,
}

fn bits(chosen: impl Iterator<Item = bool>) -> u64 {
    chosen.zip(0..).map(|(is_chosen, bit)| u64::from(is_chosen) << bit).sum()
}

impl Space {
    fn new(formula: &Formula, Subsets { keep, model_prior }: &Subsets) -> Result<Self> {
        let terms = &formula.terms;
        ensure!(terms.len() <= limits::SELECTED_TERMS, "{}", too_many(terms.len(), limits::SELECTED_TERMS, "in all"));
        let names: Vec<String> = terms.iter().map(|term| formula.term_name(term)).collect();
        let within = |term: &Term| bits(terms.iter().map(|other| other != term && other.is_subset(term)));
        let (needs, mut kept): (Vec<u64>, u64) = (terms.iter().map(within).collect(), 0);
        let variables = |term: &Term| term.iter().map(|&index| formula.variables[index].clone()).collect::<Vec<_>>();
        let aliases: Vec<Aliases> = terms.iter().map(|term| of_term(&variables(term))).collect();
        for name in keep {
            let called = |alias: usize| aliases.iter().position(|aliases| key(&aliases[alias]) == key(name));
            let term =
                called(0).or_else(|| called(1)).ok_or_else(|| Error::input(unknown("--keep", name, &aliases)))?;
            kept |= 1 << term | needs[term];
        }
        let shapes =
            model_prior.as_deref().map_or(Ok(None), |text| Written::new("--model-prior", text)?.model_prior())?;
        let space = Self { names, needs, kept, shapes };
        let free = space.free().len();
        ensure!(free > 0, "there is nothing to select: the formula has no term that may be left out");
        ensure!(free <= limits::FREE_TERMS, "{}", too_many(free, limits::FREE_TERMS, "that may be left out"));
        Ok(space)
    }

    pub fn is_well_formed(&self) -> bool {
        self.names.len() <= limits::SELECTED_TERMS
            && self.needs.len() == self.names.len()
            && self.free().len() <= limits::FREE_TERMS
            && self.shapes.into_iter().flatten().all(|shape| shape > 0.0)
    }

    /// The terms that may be left out.
    pub fn free(&self) -> Vec<usize> {
        (0..self.names.len()).filter(|term| self.kept >> term & 1 == 0).collect()
    }

    /// In a fixed order, which saved selections depend on. A term comes after those that it needs.
    pub fn subsets(&self) -> Vec<u64> {
        let mut subsets = vec![self.kept];
        for term in self.free() {
            let possible = subsets.iter().filter(|&subset| self.needs[term] & !subset == 0);
            subsets.extend(possible.map(|subset| subset | 1 << term).collect::<Vec<_>>());
        }
        subsets
    }

    pub fn names_in(&self, subset: u64) -> Vec<String> {
        self.names.iter().zip(0..).filter(|(_, bit)| subset >> bit & 1 == 1).map(|(name, _)| name.clone()).collect()
    }
}

fn too_many(count: usize, limit: usize, which: &str) -> String {
    format!(
        "the formula has {count} terms {which}, and the limit of `select` is {limit}. Leave some out, or keep them with --keep"
    )
}

/// Makes the model of any subset, on the rows of the whole.
pub struct Candidates<'a> {
    table: &'a Table,
    regression: Regression,
    pub space: Space,
    pub whole: Model,
    pub sweep: Option<Sweep>,
}

impl<'a> Candidates<'a> {
    pub fn new(table: &'a Table, regression: &Regression, subsets: &Subsets) -> Result<Self> {
        ensure!(regression.hypothesis.is_none(), "`select` takes no hypothesis; `compare` does");
        let formula = Formula::parse(&regression.formula, table)?;
        let space = Space::new(&formula, subsets)?;
        let mut built = build(Rules::Current, table, regression, Some(u64::MAX))?;
        let (sweep, whole) = (built.sweep.take(), built.alone()?);
        // Lists of priors are in the order of the whole model's coefficients, so the subsets take them by name.
        let mut regression = whole.description.regression.clone().unwrap_or_else(|| regression.clone());
        let named = |values: &mut Vec<f64>| -> ByName {
            let listed = if values.len() > 1 { std::mem::take(values) } else { Vec::new() };
            whole.description.coefficients.iter().cloned().zip(listed).collect()
        };
        let (sd, mean) = (named(&mut regression.priors.prior_sd), named(&mut regression.priors.prior_mean));
        ensure!(
            formula.intercept
                || sd.is_empty() && mean.is_empty()
                || whole.description.factors.iter().flatten().count() < 2,
            "without an intercept, a subset may have a coefficient that the whole model lacks, so a list of priors cannot \
             serve; give each term its own with --prior TERM=DIST"
        );
        Ok(Self { table, regression: regression.priors_by_name(sd, mean), space, whole, sweep })
    }

    pub fn model(&self, subset: u64) -> Result<Model> {
        build(Rules::Current, self.table, &self.regression, Some(subset)).map(|built| built.model)
    }
}
