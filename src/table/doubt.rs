//! What makes a text column unsafe to use.

use super::cell::resembles_number;
use super::quote;
use super::shapes::{is_date_or_duration, is_range, is_spreadsheet_error};
use super::spelling::as_printed;
use std::collections::HashMap;

/// More different values than this, each starting with a digit, are unlikely to be categories.
const MOST_NUMERALS: usize = 12;

/// A reason not to use a column as it stands.
#[derive(Clone, Debug)]
pub struct Doubt {
    pub row: usize,
    pub cause: String,
    /// Whether writing `factor(name)` settles it.
    pub factor_settles: bool,
}

impl Doubt {
    /// Those that `factor` does not settle come first, so that it cannot hide them.
    pub fn of_text(codes: &[Option<u32>], levels: &[String], guessed_encoding: bool) -> Option<Self> {
        spreadsheet_error(codes, levels)
            .or_else(|| guessed_encoding.then(|| unsure_order(codes, levels)).flatten())
            .or_else(|| mostly_dates(codes, levels))
            .or_else(|| mostly_numbers(codes, levels))
            .or_else(|| many_numerals(codes, levels))
            .or_else(|| differing_in_case(codes, levels))
    }

    pub fn date(row: usize, text: &str) -> Self {
        let cause = format!("{} is a date or a duration; convert such values to plain numbers", quote(text));
        Self { row, cause, factor_settles: true }
    }
}

fn first_row(codes: &[Option<u32>], wanted: impl Fn(usize) -> bool) -> Option<(usize, usize)> {
    codes.iter().enumerate().find_map(|(row, code)| Some((row, (*code)? as usize)).filter(|&(_, level)| wanted(level)))
}

fn spreadsheet_error(codes: &[Option<u32>], levels: &[String]) -> Option<Doubt> {
    let error = levels.iter().any(|level| is_spreadsheet_error(level));
    let (row, level) = first_row(codes, |level| error && is_spreadsheet_error(&levels[level]))?;
    let cause = format!("{} is a spreadsheet's error; correct it, or list it in --na", quote(&levels[level]));
    Some(Doubt { row, cause, factor_settles: false })
}

fn mostly_dates(codes: &[Option<u32>], levels: &[String]) -> Option<Doubt> {
    let dated: Vec<bool> = levels.iter().map(|level| is_date_or_duration(level)).collect();
    // Of the levels, since a range such as 2010-11 can pass for a date.
    let are_most = 3 * dated.iter().filter(|&&dated| dated).count() >= 2 * levels.len();
    let (row, level) = first_row(codes, |level| are_most && dated[level])?;
    Some(Doubt::date(row, &levels[level]))
}

fn mostly_numbers(codes: &[Option<u32>], levels: &[String]) -> Option<Doubt> {
    let numeric: Vec<bool> = levels.iter().map(|level| resembles_number(level)).collect();
    let filled = || codes.iter().flatten();
    if 3 * filled().filter(|&&code| numeric[code as usize]).count() < filled().count() {
        return None;
    }
    let stray = first_row(codes, |level| !super::cell::Cell::is_number(&levels[level]));
    let (row, level) = stray.or_else(|| first_row(codes, |_| true))?;
    let cause = match stray {
        Some(_) => format!(
            "{} is not a plain number, but the column looks numeric; correct it, or write NA",
            quote(&levels[level])
        ),
        None => format!("{} is a number stored as text; convert the column", quote(&levels[level])),
    };
    Some(Doubt { row, cause, factor_settles: true })
}

/// Numbers with a unit, and dates of an unusual form.
fn many_numerals(codes: &[Option<u32>], levels: &[String]) -> Option<Doubt> {
    let are_numerals = levels.iter().filter(|level| !is_range(level)).count() > MOST_NUMERALS
        && levels.iter().all(|level| level.trim_start_matches('-').starts_with(char::is_numeric));
    let (row, level) = first_row(codes, |_| are_numerals)?;
    let cause = format!(
        "{} looks like a date or a quantity, and there are {} such values; convert them to plain numbers",
        quote(&levels[level]),
        levels.len()
    );
    Some(Doubt { row, cause, factor_settles: true })
}

fn differing_in_case(codes: &[Option<u32>], levels: &[String]) -> Option<Doubt> {
    let mut folded = HashMap::new();
    let (first, second) = levels.iter().enumerate().find_map(|(index, level)| {
        let other = folded.insert(as_printed(level).to_lowercase(), index)?;
        (as_printed(&levels[other]) != as_printed(level)).then_some((other, index))
    })?;
    let cause =
        format!("{} and {} differ only in case; spell them alike", quote(&levels[second]), quote(&levels[first]));
    Some(Doubt { row: first_row(codes, |level| level == second)?.0, cause, factor_settles: true })
}

/// The first level is the baseline, and the order of two letters beyond ASCII depends on the code page.
fn unsure_order(codes: &[Option<u32>], levels: &[String]) -> Option<Doubt> {
    let [first, second, ..] = levels else { return None };
    first.chars().zip(second.chars()).find(|(a, b)| a != b).filter(|(a, _)| !a.is_ascii())?;
    let cause = format!(
        "whether {} sorts before {} depends on the file's code page; name it with --encoding",
        quote(first),
        quote(second)
    );
    Some(Doubt { row: first_row(codes, |level| level == 0)?.0, cause, factor_settles: false })
}
