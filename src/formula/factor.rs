//! Factors: their levels, and the order that a formula gives them.

use super::{Expression, Function, Operator};
use crate::error::ensure;
use crate::table::{Levels, Order, Rules, as_printed, dictionary_key, list, plain_form, quote, truth_value};
use crate::{Error, Result, limits};
use std::collections::HashMap;

/// R tells the levels of a number apart by this many significant digits.
const LEVEL_DIGITS: usize = 15;
/// A note spells out the levels of a factor that has no more than this.
const MOST_LEVELS_IN_A_NOTE: usize = 12;
/// Under `.`, so few levels are a factor even in a short table, and more than so many never are.
const FEW_LEVELS: usize = 4;
const MANY_LEVELS: usize = 100;

pub struct Factor {
    /// For each row in use, the index of its level.
    pub codes: Vec<u32>,
    /// Only those that occur.
    pub levels: Vec<String>,
    pub order: Order,
    /// Whether the levels are numbers, which a formula may spell in other ways.
    is_numeric: bool,
    /// The levels that the user listed, with those that no row has. Empty if there was no list.
    listed: Vec<String>,
}

/// A value written in a formula, as a level would be spelt.
pub fn literal(expression: &Expression) -> Option<String> {
    match expression {
        Expression::Text(text) => Some(as_printed(text).into()),
        Expression::Truth(_) => Some(expression.to_string()),
        other => other.number().map(|value| value.to_string()),
    }
}

/// The values of `c(…)`, of a range of whole numbers such as `3:1`, or of a single literal.
pub fn literals(expression: &Expression) -> Result<Vec<String>> {
    let invalid = || Error::input(format!("`{expression}` is not a list of levels; write one such as c(\"a\", \"b\")"));
    match expression {
        Expression::Call(Function::Combine, arguments) => arguments.values().try_fold(Vec::new(), |mut all, part| {
            all.extend(literals(part)?);
            ensure!(
                all.len() <= limits::FACTOR_LEVELS,
                "more levels are listed than the limit of {}",
                limits::FACTOR_LEVELS
            );
            Ok(all)
        }),
        Expression::Chain(first, rest) => {
            let [(Operator::Colon, last)] = &rest[..] else { return Err(invalid()) };
            let ends = first.number().zip(last.number());
            let (first, last) =
                ends.filter(|(a, b)| (b - a).abs() < limits::FACTOR_LEVELS as f64).ok_or_else(invalid)?;
            let steps = 0..=(last - first).abs() as usize;
            Ok(steps.map(|step| (first + (step as f64).copysign(last - first)).to_string()).collect())
        }
        single => literal(single).map(|value| vec![value]).ok_or_else(invalid),
    }
}

/// The same list as numbers, in increasing order.
pub fn sorted_numbers(expression: &Expression) -> Result<Vec<f64>> {
    let invalid = || Error::input(format!("`{expression}` is not a list of numbers; write one such as c(1, 2.5)"));
    let number = |text: &String| text.parse().ok().filter(|value: &f64| !value.is_nan()).ok_or_else(invalid);
    let mut numbers: Vec<f64> =
        literals(expression).map_err(|_| invalid())?.iter().map(number).collect::<Result<_>>()?;
    numbers.sort_unstable_by(f64::total_cmp);
    Ok(numbers)
}

/// Whole numbers may be codes, in which every digit counts.
fn rounded(value: f64) -> f64 {
    if value.fract() == 0.0 { value + 0.0 } else { to_level_digits(value) }
}

fn to_level_digits(value: f64) -> f64 {
    format!("{value:.*e}", LEVEL_DIGITS - 1).parse().unwrap_or(value)
}

/// Whether it is too large for `f64` to hold each whole number, and is not a round one such as 1e20.
pub fn has_lost_digits(value: f64) -> bool {
    value.abs() >= (1_u64 << f64::MANTISSA_DIGITS) as f64 && to_level_digits(value) != value
}

impl Factor {
    /// Leaves out the names that no code refers to.
    pub fn new(mut codes: Vec<u32>, names: Vec<String>, order: Order) -> Self {
        let mut occurs = vec![false; names.len()];
        codes.iter().for_each(|&code| occurs[code as usize] = true);
        let (mut levels, mut recoded) = (Vec::new(), Vec::new());
        for (name, occurs) in names.into_iter().zip(occurs) {
            recoded.push(levels.len() as u32);
            levels.extend(occurs.then_some(name));
        }
        codes.iter_mut().for_each(|code| *code = recoded[*code as usize]);
        Self { codes, levels, order, is_numeric: false, listed: Vec::new() }
    }

    pub fn listing(self, listed: Vec<String>) -> Self {
        Self { listed, ..self }
    }

    pub fn of_truths(values: &[f64]) -> Self {
        let codes = values.iter().map(|&truth| u32::from(truth > 0.0)).collect();
        Self::new(codes, vec!["FALSE".into(), "TRUE".into()], Order::Value)
    }

    /// Values that agree to [`LEVEL_DIGITS`] are one level, under the shortest of their names.
    pub fn of_numbers(values: &[f64], rules: Rules) -> Self {
        let mut distinct = values.to_vec();
        distinct.sort_unstable_by(f64::total_cmp);
        distinct.dedup();
        let is_near = |a: f64, b: f64| b - a <= 0.1_f64.powi(LEVEL_DIGITS as i32 - 2) * b.abs();
        let groups = distinct.chunk_by(|&a, &b| rules == Rules::Current && is_near(a, b) && rounded(a) == rounded(b));
        let shortest = |group: &[f64]| group.iter().map(f64::to_string).min_by_key(String::len).unwrap_or_default();
        let (greatest, levels): (Vec<f64>, _) = groups.map(|group| (group[group.len() - 1], shortest(group))).unzip();
        let codes = values.iter().map(|value| greatest.partition_point(|level| level < value) as u32).collect();
        Self { codes, levels, order: Order::Value, is_numeric: true, listed: Vec::new() }
    }

    /// What a level and a literal that means it have in common.
    fn key(&self, text: &str) -> String {
        let number = text.parse().ok().filter(|_| self.is_numeric).map(|value| rounded(value).to_string());
        // Truth values lost their own case when they were read.
        let truth = truth_value(text).filter(|_| self.levels.iter().all(|level| truth_value(level) == Some(level)));
        number.unwrap_or_else(|| truth.unwrap_or(text).into())
    }

    fn position(&self, wanted: &str) -> Option<usize> {
        let wanted = self.key(wanted);
        self.levels.iter().position(|level| self.key(level) == wanted)
    }

    /// The index of a level of the factor `name`. A misspelt one must not pass for one that no row has.
    pub fn find(&self, wanted: &str, name: &Expression) -> Result<usize> {
        self.position(wanted).ok_or_else(|| {
            let levels = list(self.levels.iter().map(String::as_str));
            Error::input(format!("`{name}` has no level {} in the rows used; its levels are {levels}", quote(wanted)))
        })
    }

    /// For each row, whether the two have the same level.
    pub fn equals(&self, other: &Self) -> Vec<bool> {
        let keys = |levels: &[String]| levels.iter().map(|level| other.key(&self.key(level))).collect::<Vec<_>>();
        let (own, others) = (keys(&self.levels), keys(&other.levels));
        self.codes.iter().zip(&other.codes).map(|(&a, &b)| own[a as usize] == others[b as usize]).collect()
    }

    /// `sequence` has the index of each level, in the new order.
    fn rearranged(self, sequence: &[usize], order: Order) -> Self {
        let mut moved = vec![0; sequence.len()];
        sequence.iter().zip(0..).for_each(|(&level, position)| moved[level] = position);
        let codes = self.codes.iter().map(|&code| moved[code as usize]).collect();
        Self { codes, levels: sequence.iter().map(|&level| self.levels[level].clone()).collect(), order, ..self }
    }

    /// `factor(name, levels = listed)`. R would drop the rows of a level that is not listed, which hides a misspelling.
    pub fn with_levels(self, listed: &Expression, name: &Expression) -> Result<Self> {
        let (mut positions, listed) = (HashMap::new(), literals(listed)?);
        for (position, level) in listed.iter().enumerate() {
            let is_new = positions.insert(self.key(level), position).is_none();
            ensure!(is_new, "the level {} of `{name}` is listed twice", quote(level));
        }
        let position = |level: &String| {
            positions.get(&self.key(level)).copied().ok_or_else(|| {
                Error::input(format!("`{name}` has the value {}, which is not among the levels listed", quote(level)))
            })
        };
        let positions: Vec<usize> = self.levels.iter().map(position).collect::<Result<_>>()?;
        let mut sequence: Vec<usize> = (0..self.levels.len()).collect();
        sequence.sort_by_key(|&level| positions[level]);
        Ok(Self { listed, ..self.rearranged(&sequence, Order::Ranked) })
    }

    /// With the listed levels that no row has, which a response keeps.
    pub fn with_empty_levels(self) -> Self {
        let positions: HashMap<String, u32> = self.listed.iter().map(|level| self.key(level)).zip(0..).collect();
        let moved: Option<Vec<u32>> =
            self.levels.iter().map(|level| positions.get(&self.key(level)).copied()).collect();
        let Some(moved) = moved else { return self };
        Self {
            codes: self.codes.iter().map(|&code| moved[code as usize]).collect(),
            levels: self.listed.clone(),
            ..self
        }
    }

    /// For each row, its level in `self` where `is_own`, and otherwise that in `other`. The levels are sorted anew.
    pub fn or_else(&self, is_own: impl Fn(usize) -> bool, other: &Self) -> Self {
        let Levels { names, of_word, order } = Levels::sorted([&self.levels[..], &other.levels].concat());
        let word = |row: usize| {
            if is_own(row) { self.codes[row] as usize } else { self.levels.len() + other.codes[row] as usize }
        };
        Self::new((0..self.codes.len()).map(|row| of_word[word(row)]).collect(), names, order)
    }

    /// `relevel(name, ref = reference)`. In R a number is a level's position, but here it may be meant as its name.
    pub fn with_baseline(self, reference: &Expression, name: &Expression) -> Result<Self> {
        let not_a_level = || Error::input(format!("`{reference}` is not a level of `{name}`; write a level in quotes"));
        let wanted = literal(reference).ok_or_else(not_a_level)?;
        let is_position = |number: &f64| number.fract() == 0.0 && (1.0..=self.levels.len() as f64).contains(number);
        let first = match reference.number().filter(is_position).map(|number| number as usize - 1) {
            Some(position) => {
                ensure!(
                    self.position(&wanted).is_none_or(|named| named == position),
                    "ref = {wanted} could be a level of `{name}` or a position; write ref = \"{wanted}\" or ref = {}",
                    Expression::Text(self.levels[position].clone())
                );
                position
            }
            None => self.find(&wanted, name)?,
        };
        let sequence: Vec<usize> =
            [first].into_iter().chain((0..self.levels.len()).filter(|&level| level != first)).collect();
        let (mut listed, baseline) = (self.listed.clone(), self.key(&self.levels[first]));
        listed.sort_by_key(|level| self.key(level) != baseline);
        Ok(Self { listed, ..self.rearranged(&sequence, Order::Arranged) })
    }

    /// The levels in a dictionary's order, if they are in another only because they were sorted by code point.
    pub fn dictionary_order(&self) -> Option<Vec<&str>> {
        let mut sorted: Vec<&str> = self.levels.iter().map(String::as_str).collect();
        sorted.sort_by_cached_key(|level| dictionary_key(level));
        (self.order == Order::CodePoint && sorted != self.levels).then_some(sorted)
    }

    /// Says how R would order this predictor otherwise, and how to choose.
    pub fn note_on_order(&self, written: &Expression, has_baseline: bool) -> Option<String> {
        let (sorted, name) = (self.dictionary_order()?, written.without_factor());
        let text = |level: &&str| Expression::Text(level.to_string()).to_string();
        if has_baseline && sorted[0] != self.levels[0] {
            return Some(format!(
                "the baseline of `{name}` is {}, but a dictionary order (R's) starts with {}, which can give another \
                 evidence. For that one, write relevel(factor({name:#}), ref = {})",
                quote(&self.levels[0]),
                quote(sorted[0]),
                text(&sorted[0])
            ));
        }
        let remedy = (sorted.len() <= MOST_LEVELS_IN_A_NOTE).then(|| {
            let levels: Vec<String> = sorted.iter().map(text).collect();
            format!(". For that one, write factor({name:#}, levels = c({}))", levels.join(", "))
        });
        Some(format!(
            "the coefficients of `{name}` are not in a dictionary order (R's), which matters if each has its own prior{}",
            remedy.unwrap_or_default()
        ))
    }

    /// Names two levels that may be one, typed in two ways.
    pub fn note_on_twins(&self, name: &Expression) -> Option<String> {
        let mut seen = HashMap::new();
        let (first, second) = self
            .levels
            .iter()
            .find_map(|level| Some((seen.insert(plain_form(level).to_lowercase(), level)?, level)))?;
        Some(format!(
            "{} and {} are two levels of `{name}`; if they are one, spell them alike",
            quote(first),
            quote(second)
        ))
    }

    /// Refuses a predictor that cannot be meant as a factor.
    pub fn ensure_usable(&self, name: &Expression, implicit: bool) -> Result<()> {
        let (count, rows) = (self.levels.len(), self.codes.len());
        ensure!(
            count > 1,
            "`{name}` has the single level {} in the rows used; leave it out of the formula",
            quote(&self.levels[0])
        );
        let is_like_an_identifier =
            count == rows && rows > 2 || 2 * count > rows && count > FEW_LEVELS || count > MANY_LEVELS;
        ensure!(
            !(implicit && is_like_an_identifier),
            "column `{name}` has {count} different values in {rows} rows, like an identifier; \
             name it in the formula to use it as a factor, or to leave it out, write . - {name:#}"
        );
        ensure!(
            count <= limits::FACTOR_LEVELS,
            "`{name}` has {count} levels, above the limit of {}",
            limits::FACTOR_LEVELS
        );
        Ok(())
    }
}
