//! The steps from a table, a formula and a prior to a model.

use super::description::Effects;
use super::prior::{NamedPriors, Priors, Resolved};
use super::sketch::Sketch;
use super::{Description, Model, Regression, Target, restriction, rows};
use crate::family::beliefs::Beliefs;
use crate::family::sweep::Sweep;
use crate::family::{self, Entry, Integrand, Parts, Prior, Spread, jzs};
use crate::formula::{Contrasts, Design, Formula, Frame, Grouping, Kind, Response, Scaling};
use crate::table::Rules;
use crate::{Error, Result, Table};
use std::collections::BTreeSet;

/// A response whose mean is so many of its sds from 0 suffers visibly from a g-prior.
const FAR_SDS: f64 = 3.0;

pub struct Built {
    pub model: Model,
    /// The priors' names that fit nothing in it, each with its refusal.
    pub unused: Vec<(String, String)>,
    /// A quick way to its subsets' evidences, where all its terms were asked for as a subset and there is one.
    pub sweep: Option<Sweep>,
}

impl Built {
    /// For a model that no other shares its priors with.
    pub fn alone(self) -> Result<Model> {
        self.unused.first().map_or(Ok(self.model), |(_, refusal)| Err(Error::input(refusal)))
    }
}

/// With a `subset`, the model has only the terms whose bits are set, on the rows of the whole.
pub fn build(rules: Rules, table: &Table, regression: &Regression, subset: Option<u64>) -> Result<Built> {
    let family = family::named(&regression.family)?;
    let mut formula = Formula::parse(&regression.formula, table)?;
    formula.intercept |= !family.has_intercept;
    let (columns, terms) = (regression.columns(&formula, table)?, formula.terms.len());
    if let Some(subset) = subset {
        let chosen = std::mem::take(&mut formula.terms).into_iter().zip(0..u64::BITS);
        formula.terms = chosen.filter(|(_, bit)| subset >> bit & 1 == 1).map(|(term, _)| term).collect();
    }
    let (rows, dropping) = rows::complete(table, columns.iter().chain(&regression.also_complete).map(String::as_str))?;
    let frame = Frame { table, rows: &rows, rules };
    let response = Response::new(frame, &formula, family.response, regression.weights.as_deref())?;
    let design = design(frame, &formula, regression, family, &response)?;
    let groups: Vec<Grouping> =
        formula.random.iter().map(|term| Grouping::new(frame, term, regression.scaling)).collect::<Result<_>>()?;
    let mut offsets = vec![0.0; rows.len()];
    for offset in &formula.offsets {
        offsets.iter_mut().zip(frame.evaluate(offset)?).for_each(|(sum, value)| *sum += value);
    }
    let priors = regression.named_priors.listed(regression.priors.clone(), &design.names)?;
    let regression = Regression {
        priors,
        named_priors: NamedPriors::default(),
        has_newer_formula: formula.is_newer,
        ..regression.clone()
    };
    let Resolved { prior, spreads, noise, unused } = regression.priors.resolve(frame, &design, &groups)?;
    let effects = |(grouping, (_, prior)): (&Grouping, &(Spread, String))| Effects {
        name: grouping.name(),
        levels: grouping.levels,
        prior: prior.clone(),
    };
    let random = groups.iter().zip(&spreads).map(effects).collect();
    let groups = groups.into_iter().zip(spreads).map(|(grouping, (spread, _))| (grouping, spread)).collect();
    let mut parts = Parts { design, response, offsets, groups, prior, noise };
    let description = Description { random, ..describe(frame, &regression, &parts, &columns, family)? };
    let notes = dropping.into_iter().chain(notes(table, &regression, &formula, &parts)).collect();

    let mut sweep = None;
    if matches!(parts.prior, Prior::Default(_)) && family.name == "gaussian" {
        jzs::ensure_applies(&parts)?;
        if subset.is_some() && formula.terms.len() == terms {
            sweep = Sweep::new(&parts)?;
        }
        jzs::orthonormalise(&mut parts.design)?;
    }
    let beliefs = Beliefs::new(&parts);
    // First, since a prior that the family refuses may not fit its coefficients.
    let mut integrand = (family.build)(parts)?;
    let restriction =
        regression.hypothesis.as_ref().map(|text| restriction::read(text, &description.coefficients, &beliefs));
    let restriction = restriction.transpose()?;
    if let Some(restriction) = &restriction {
        integrand = restriction::apply(restriction, integrand)?;
    }
    let restriction = restriction.map(|[on_variables, _]| on_variables);
    let Integrand { density, sum, closed_form } = integrand;
    let model = Model { description, density, sum, closed_form, notes, beliefs: Some(beliefs.into()), restriction };
    Ok(Built { model, unused, sweep })
}

fn design(
    frame: Frame,
    formula: &Formula,
    regression: &Regression,
    family: Entry,
    response: &Response,
) -> Result<Design> {
    let mut design = match (regression.priors.default_prior()?, regression.scaling) {
        (Some(_), Scaling::None) => Design::new(frame, formula, Scaling::Center, Contrasts::Orthonormal)?,
        (Some(_), scaling) => Design::new(frame, formula, scaling, Contrasts::Orthonormal)?,
        (None, scaling) => Design::new(frame, formula, scaling, Contrasts::Treatment)?,
    };
    (family.arrange)(&mut design, response).map(|()| design)
}

fn describe(
    frame: Frame,
    regression: &Regression,
    parts: &Parts,
    columns: &BTreeSet<String>,
    family: Entry,
) -> Result<Description> {
    let (Parts { design, response, noise, prior, .. }, columns) = (parts, || columns.iter().map(String::as_str));
    let (is_default, is_binary) = (matches!(prior, Prior::Default(_)), family.response == Kind::Binary);
    Ok(Description {
        regression: Some(regression.clone()),
        coefficients: design.names.clone(),
        cutpoints: design.cutpoints.len(),
        prior: Some(regression.priors.to_string()),
        rows: Some(frame.rows.len()),
        dropped_rows: frame.table.rows() - frame.rows.len(),
        data_hash: Some(frame.hash(columns())?),
        response_hash: Some(response.hash(noise.is_some() || is_default)),
        jacobian: noise.as_ref().and_then(|_| response.jacobian()),
        trials_hash: is_binary.then(|| response.trials_hash()).transpose()?,
        factors: (frame.rules == Rules::Current).then(|| design.factors.clone()),
        outcome: is_binary.then(|| response.outcome()),
        sketch: Some(Sketch::new(frame, columns())?),
        relative_to: is_default.then(|| "the intercept alone".into()),
        ..Description::new(Target::Regression, design.names.len())
    })
}

fn notes(table: &Table, regression: &Regression, formula: &Formula, parts: &Parts) -> Vec<String> {
    let mut notes: Vec<String> = parts.response.notes().chain(parts.design.notes.clone()).collect();
    notes.extend(parts.groups.iter().flat_map(|(grouping, _)| grouping.notes.clone()).collect::<BTreeSet<_>>());
    for (role, column) in [("weights", &regression.weights), ("noise sds", &regression.priors.noise_column)] {
        notes.extend(column.as_ref().and_then(|column| formula.note_on_role(role, column, table)));
    }
    notes.extend(formula.note_on_constants(&regression.formula));
    notes.extend(note_on_g_prior(&regression.priors, formula, &parts.response));
    let is_widened = regression.priors.g_prior.and(regression.priors.factor).is_some() && parts.design.has_intercept();
    notes.extend(
        is_widened.then(|| "a g-prior cannot leave the intercept aside, so each factor widens its prior too".into()),
    );
    notes.extend(parts.groups.iter().filter(|(grouping, _)| grouping.levels == 1).map(|(grouping, _)| {
        format!(
            "`{}` has a single level in the rows used, so the data say almost nothing about the sd of {}",
            grouping.factor,
            grouping.name()
        )
    }));
    notes
}

fn note_on_g_prior(priors: &Priors, formula: &Formula, response: &Response) -> Option<String> {
    let values = priors.g_prior.filter(|_| formula.intercept).and(priors.noise).and(response.measurements().ok())?;
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let is_far =
        (mean / FAR_SDS).powi(2) > values.iter().map(|y| (y - mean).powi(2)).sum::<f64>() / values.len() as f64;
    is_far.then(|| {
        let typical: f64 = format!("{mean:.2e}").parse().unwrap_or(mean);
        let shifted = format!("I({:#} {} {})", formula.response[0], if mean < 0.0 { '+' } else { '-' }, typical.abs());
        format!("the g-prior also shrinks the intercept to 0, and the response is far from 0; as the response, write {shifted}")
    })
}
