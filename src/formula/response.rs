//! The left side of a formula, read as each family needs it.

use super::factor::Factor;
use super::frame::{Frame, Variable};
use crate::error::ensure;
use crate::fingerprint::Fingerprint;
use crate::formula::{Expression, Formula, Jacobian};
use crate::table::{Order, Rules, list, quote, truth_value};
use crate::{Error, Result, limits};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// A proportion times its weight may be this far from a whole number, since files round proportions.
const PROPORTION_SLACK: f64 = 1e-3;

/// What a family takes as its response.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Numbers,
    /// Successes among trials.
    Binary,
    Levels,
    RankedLevels,
    Survival,
}

pub struct Response<'a> {
    frame: Frame<'a>,
    /// One, or the two of `cbind` or `Surv`.
    sides: Vec<Side>,
    kind: Kind,
    /// Where the response is a level, their names. The values then index them.
    levels: Vec<String>,
    /// Each row's power in the likelihood.
    weights: Vec<f64>,
}

struct Side {
    written: Expression,
    values: Vec<f64>,
    /// For two levels of text, which are coded 0 and 1, the latter.
    success: Option<String>,
    note: Option<String>,
}

/// What a binary family counts as 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// The response, or the first column of `cbind`.
    pub name: String,
    /// None for `cbind`, whose first column counts the ones.
    pub level: Option<String>,
}

impl<'a> Response<'a> {
    /// `weights` names their column.
    pub fn new(frame: Frame<'a>, formula: &Formula, kind: Kind, weights: Option<&str>) -> Result<Self> {
        ensure!(!formula.is_survival || kind == Kind::Survival, "only the cox family takes Surv(time, event)");
        ensure!(
            formula.is_survival || kind != Kind::Survival,
            "the cox family needs a response such as Surv(time, event)"
        );
        let (sides, levels) = match (kind, &formula.response[..]) {
            (Kind::Levels | Kind::RankedLevels, [single]) => {
                Side::of_levels(frame, single, kind).map(|(side, levels)| (vec![side], levels))?
            }
            (Kind::Levels | Kind::RankedLevels, _) => return Err(Error::input(ONLY_BINARY)),
            (Kind::Survival, [time, event]) => {
                (vec![Side::of_numbers(time, frame.evaluate(time)?), Side::of_events(frame, event)?], Vec::new())
            }
            (_, counts @ [_, _]) if frame.rules == Rules::Current => {
                let side = |written| frame.evaluate(written).map(|values| Side::of_numbers(written, values));
                (counts.iter().map(side).collect::<Result<_>>()?, Vec::new())
            }
            (_, all) => (all.iter().map(|expression| Side::new(frame, expression)).collect::<Result<_>>()?, Vec::new()),
        };
        let mut response = Self { frame, sides, kind, levels, weights: vec![1.0; frame.rows.len()] };
        if let Some(column) = weights {
            response.weights = read_weights(frame, column)?;
            response.count_proportions(column)?;
        }
        Ok(response)
    }

    /// As in R, a binary family's proportion has its weight as the number of trials.
    fn count_proportions(&mut self, column: &str) -> Result<()> {
        let [side] = &self.sides[..] else { return Ok(()) };
        if self.kind != Kind::Binary || !side.values.iter().any(|&value| 0.0 < value && value < 1.0) {
            return Ok(());
        }
        let shares = self.ensure_all(side, |value| (0.0..=1.0).contains(&value), "a proportion from 0 to 1")?;
        let (mut successes, mut failures) = (Vec::new(), Vec::new());
        for (position, (share, &trials)) in shares.iter().zip(&self.weights).enumerate() {
            let count = (share * trials).round();
            ensure!(
                is_count(trials) && (share * trials - count).abs() <= PROPORTION_SLACK,
                "{}: `{}` is a proportion, so `{column}` counts its trials, but {share} of {trials} is not a whole number \
                 of successes among a whole number of trials",
                self.frame.place(position),
                side.written
            );
            successes.push(count);
            failures.push(trials - count);
        }
        self.sides = [successes, failures].map(|values| Side::of_numbers(&side.written, values)).into();
        self.weights.fill(1.0);
        Ok(())
    }

    pub fn name(&self) -> String {
        self.sides[0].written.to_string()
    }

    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    pub fn is_weighted(&self) -> bool {
        self.weights.iter().any(|&weight| weight != 1.0)
    }

    /// Densities and probabilities are not comparable, so `continuous` is part of it.
    pub fn hash(&self, continuous: bool) -> String {
        match self.kind {
            Kind::Numbers | Kind::Binary => self.hash_of(continuous, &self.sides[0].values),
            Kind::Levels | Kind::RankedLevels => self.hash_of(continuous, &self.levels_as_numbers()),
            Kind::Survival => self.hash_of(continuous, &[&self.sides[0].values[..], &self.sides[1].values].concat()),
        }
    }

    fn hash_of(&self, continuous: bool, values: &[f64]) -> String {
        let mut fingerprint = Fingerprint::default();
        fingerprint.numbers([f64::from(continuous)]).numbers(self.frame.rows.iter().map(|&row| row as f64));
        fingerprint.numbers(values.iter().copied());
        if self.is_weighted() {
            fingerprint.text("weights").numbers(self.weights.iter().copied());
        }
        fingerprint.finish()
    }

    /// Each row's level as its number, or else as its rank by name among those that occur. The order that a model
    /// gives the levels is then no part of the data.
    fn levels_as_numbers(&self) -> Vec<f64> {
        let (levels, codes) = self.levels();
        let occurring: BTreeSet<&String> = codes.iter().map(|&code| &levels[code]).collect();
        let are_numbers = occurring.iter().all(|level| level.parse().is_ok_and(f64::is_finite));
        let number = |level: &String| match level.parse() {
            Ok(number) if are_numbers => number,
            _ => occurring.range::<&String, _>(..level).count() as f64,
        };
        let numbers: Vec<f64> = levels.iter().map(number).collect();
        codes.into_iter().map(|code| numbers[code]).collect()
    }

    /// For a density, what carries it back to the scale that the response was transformed from.
    pub fn jacobian(&self) -> Option<Jacobian> {
        Jacobian::new(self.frame, &self.sides[0].written, &self.weights, |values| self.hash_of(true, values))
    }

    /// The levels of a response that is read as one, and each row's.
    pub fn levels(&self) -> (&[String], Vec<usize>) {
        (&self.levels, self.sides[0].values.iter().map(|&code| code as usize).collect())
    }

    /// Each row's time, and 1 where it ends in an event.
    pub fn survival(&self) -> Result<[&[f64]; 2]> {
        let times = self.ensure_all(&self.sides[0], |time| time >= 0.0, "a time that is not negative")?;
        let expected = format!(
            "an event that is 0 or 1{}",
            self.sides[1].as_indicator().map(|remedy| format!(". {remedy}")).unwrap_or_default()
        );
        let events = self.ensure_all(&self.sides[1], |event| event == 0.0 || event == 1.0, &expected)?;
        ensure!(
            events.iter().zip(&self.weights).any(|(event, weight)| event * weight > 0.0),
            "there are no events: `{}` is 0 in every row that counts, so the partial likelihood says nothing",
            self.sides[1].written
        );
        Ok([times, events])
    }

    /// Of each row's number of trials, which is as much a part of binomial data as the successes are.
    pub fn trials_hash(&self) -> Result<String> {
        Ok(Fingerprint::default()
            .numbers(self.trials()?.into_iter().map(|[successes, failures]| successes + failures))
            .finish())
    }

    pub fn outcome(&self) -> Outcome {
        let success = &self.sides[0].success;
        let level = (self.sides.len() == 1).then(|| success.clone().unwrap_or_else(|| "1".into()));
        Outcome { name: self.name(), level }
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.sides.iter().filter_map(|side| side.note.clone())
    }

    /// The values of a single numeric response.
    pub fn measurements(&self) -> Result<&[f64]> {
        match &self.sides[..] {
            [Side { values, success: None, .. }] => Ok(values),
            [Side { written, .. }] => Err(Error::input(format!(
                "the response `{written}` is text, which only the binary, ordinal and multinomial families take"
            ))),
            _ => Err(Error::input(ONLY_BINARY)),
        }
    }

    pub fn counts(&self) -> Result<&[f64]> {
        self.measurements()?;
        self.ensure_all(&self.sides[0], is_count, COUNT)
    }

    /// Each row's successes and failures.
    pub fn trials(&self) -> Result<Vec<[f64; 2]>> {
        let [successes, failures] = &self.sides[..] else {
            let expected = format!("0 or 1. {}", self.sides[0].remedy_for_binary());
            let values = self.ensure_all(&self.sides[0], |value| value == 0.0 || value == 1.0, &expected)?;
            return Ok(values.iter().map(|&value| [value, 1.0 - value]).collect());
        };
        let pairs =
            self.ensure_all(successes, is_count, COUNT)?.iter().zip(self.ensure_all(failures, is_count, COUNT)?);
        Ok(pairs.map(|(&successes, &failures)| [successes, failures]).collect())
    }

    fn ensure_all<'s>(&self, side: &'s Side, fits: fn(f64) -> bool, expected: &str) -> Result<&'s [f64]> {
        let Some(position) = side.values.iter().position(|&value| !fits(value)) else { return Ok(&side.values) };
        let (place, name, value) = (self.frame.place(position), &side.written, side.values[position]);
        Err(Error::input(format!("{place}: the response `{name}` is {value}, but this family needs {expected}")))
    }
}

const ONLY_BINARY: &str = "only the cloglog, logistic and probit families take cbind(successes, failures)";
const COUNT: &str = "a count: a whole number from 0 to 1e12";

fn is_count(value: f64) -> bool {
    (0.0..=limits::COUNT).contains(&value) && value.fract() == 0.0
}

fn read_weights(frame: Frame, column: &str) -> Result<Vec<f64>> {
    let (weights, least) = (frame.numbers(column)?, limits::LEAST);
    for (position, &weight) in weights.iter().enumerate() {
        ensure!(
            weight >= 0.0,
            "{}: the weight `{column}` is {weight}, but must not be negative",
            frame.place(position)
        );
        ensure!(
            weight == 0.0 || (least..=limits::COUNT).contains(&weight),
            "{}: the weight `{column}` is {weight:e}, but must be 0 or lie between {least:e} and {:e}",
            frame.place(position),
            limits::COUNT
        );
    }
    ensure!(weights.iter().any(|&weight| weight > 0.0), "the weight `{column}` is 0 in every row used");
    Ok(weights)
}

/// The response that is 1 where `written` has this value.
fn indicator(written: &Expression, value: &Expression) -> String {
    format!("I({written:#} == {value})")
}

impl Side {
    fn of_numbers(written: &Expression, values: Vec<f64>) -> Self {
        Self { written: written.clone(), values, success: None, note: None }
    }

    /// Only a truth value says by itself which level is the event.
    fn of_events(frame: Frame, written: &Expression) -> Result<Self> {
        if let Variable::Factor(Factor { codes, levels, .. }) = frame.variable(written)?
            && let Some(position) = codes.iter().position(|&code| truth_value(&levels[code as usize]).is_none())
        {
            let level = &levels[codes[position] as usize];
            return Err(Error::input(format!(
                "{}: the event `{written}` is {}, but must be 0 or 1. To say which level is the event, write it as in {}",
                frame.place(position),
                quote(level),
                indicator(written, &Expression::Text(level.clone()))
            )));
        }
        Ok(Self::of_numbers(written, frame.evaluate(written)?))
    }

    /// Also returns the levels.
    fn of_levels(frame: Frame, written: &Expression, kind: Kind) -> Result<(Self, Vec<String>)> {
        let factor = frame.factor(written, false)?.with_empty_levels();
        let (name, levels) = (written.without_factor(), &factor.levels);
        ensure!(
            levels.len() > 1,
            "the response `{written}` has the single level {} in the rows used",
            quote(&levels[0])
        );
        ensure!(
            levels.len() <= limits::FACTOR_LEVELS,
            "the response `{written}` has {} levels, above the limit of {}",
            levels.len(),
            limits::FACTOR_LEVELS
        );
        ensure!(
            kind == Kind::Levels || matches!(factor.order, Order::Value | Order::Ranked),
            "the levels of the response `{written}` have no order: {}. List them from the lowest up, as in \
             factor({name:#}, levels = c(\"low\", \"high\"))",
            list(levels.iter().map(String::as_str))
        );
        let on_order = (kind == Kind::Levels).then(|| factor.note_on_order(written, true)).flatten();
        let occurring: BTreeSet<u32> = factor.codes.iter().copied().collect();
        let empty = (0..).zip(levels).filter(|(code, _)| !occurring.contains(code)).map(|(_, level)| level.as_str());
        let on_empty = (occurring.len() < levels.len())
            .then(|| format!("no row used has the response {}, but the model keeps each listed level", list(empty)));
        let note = factor.note_on_twins(written).or(on_empty).or(on_order);
        let side = Self::of_numbers(written, factor.codes.iter().map(|&code| code.into()).collect());
        Ok((Self { note, ..side }, factor.levels))
    }

    fn new(frame: Frame, expression: &Expression) -> Result<Self> {
        let written = expression.clone();
        let factor = match frame.variable(expression)? {
            Variable::Numeric(values) => return Ok(Self::of_numbers(expression, values)),
            Variable::Factor(factor) => factor,
        };
        // A lone level says which outcome it is only if it is a yes or a no.
        let (lowest, success) = match (&factor.levels[..], &factor.levels[0][..]) {
            ([_, last], _) => (0, last.as_str()),
            ([_], "no") => (0, "yes"),
            ([_], "FALSE") => (0, "TRUE"),
            ([_], lone @ ("yes" | "TRUE")) => (1, lone),
            _ => return Err(not_two_levels(frame, &factor, expression)),
        };
        let note = factor.dictionary_order().map(|sorted| {
            format!(
                "{} counts as 1 in `{written}`, but in a dictionary order (R's) {} would. For that, write {}",
                quote(success),
                quote(sorted[1]),
                indicator(expression, &Expression::Text(sorted[1].into()))
            )
        });
        let values = factor.codes.iter().map(|code| f64::from(code + lowest)).collect();
        Ok(Self { written, values, success: Some(success.into()), note })
    }

    fn remedy_for_binary(&self) -> String {
        self.as_indicator().unwrap_or_else(|| {
            "For counts, write cbind(successes, failures); for a proportion, pass its trials as --weights".into()
        })
    }

    /// How to recode it, if it has two values.
    fn as_indicator(&self) -> Option<String> {
        let least = self.values.iter().copied().fold(f64::INFINITY, f64::min);
        let greatest = self.values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        (least < greatest && self.values.iter().all(|&value| value == least || value == greatest)).then(|| {
            format!("To count {greatest} as 1, write {}", indicator(&self.written, &Expression::Number(greatest)))
        })
    }
}

/// Points to the rarest level, which is the likeliest to be a slip.
fn not_two_levels(frame: Frame, Factor { codes, levels, .. }: &Factor, written: &Expression) -> Error {
    let mut counts = vec![0_usize; levels.len()];
    codes.iter().for_each(|&code| counts[code as usize] += 1);
    let rarest = (0..codes.len()).min_by_key(|&position| (counts[codes[position] as usize], codes[position]));
    let remedy = levels.last().filter(|_| levels.len() > 2).map(|last| {
        format!(". To count one against the rest, write {}", indicator(written, &Expression::Text(last.clone())))
    });
    Error::input(format!(
        "{}: a text response needs exactly two levels, but `{written}` has {}{}",
        frame.place(rarest.unwrap_or(0)),
        list(levels.iter().map(String::as_str)),
        remedy.unwrap_or_default()
    ))
}
