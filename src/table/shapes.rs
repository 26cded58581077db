//! Text that is not the name of a category: dates, durations, and a spreadsheet's errors.

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const TRANSLATIONS_OF_NOT_AVAILABLE: [&str; 3] = ["#NV", "#N/D", "#N/B"];

/// `#DIV/0!`, `#NAME?` and their translations, the `###` of a narrow column, and LibreOffice's `Err:502`.
pub fn is_spreadsheet_error(text: &str) -> bool {
    let code = text.strip_prefix('#').and_then(|rest| rest.strip_suffix(['!', '?']));
    code.is_some_and(|code| code.chars().any(char::is_uppercase) && !code.chars().any(char::is_lowercase))
        || (text.starts_with("###") && text.bytes().all(|byte| byte == b'#'))
        || text.strip_prefix("Err:").and_then(whole).is_some()
        || TRANSLATIONS_OF_NOT_AVAILABLE.contains(&text)
}

/// A day or a month of some year, a time of day, both, or a duration as pandas writes it.
pub fn is_date_or_duration(text: &str) -> bool {
    let Some(colon) = text.find(':') else { return is_date(text) || is_days(text) };
    let before = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let (hour_digits, after) = (colon - before.len(), &text[colon + 1..]);
    let has_minutes = after.bytes().take_while(u8::is_ascii_digit).count() == 2;
    let day = before.trim_end_matches([' ', 'T', ',', '+']);
    // On its own, 1:10 is as likely to be a ratio.
    let is_clock = hour_digits >= 2 || after.contains([':', 'M', 'm']);
    hour_digits > 0 && has_minutes && if day.is_empty() { is_clock } else { is_date(day) || is_days(day) }
}

/// A range such as 25-29, or one with an open end such as 85+.
pub fn is_range(text: &str) -> bool {
    let is_bound = |bound: &str| bound.trim().parse::<f64>().is_ok();
    let ends = text.split_once(['-', '–', '−']).or_else(|| text.split_once(" to "));
    text.strip_suffix('+').is_some_and(is_bound) || ends.is_some_and(|(low, high)| is_bound(low) && is_bound(high))
}

fn whole(digits: &str) -> Option<u32> {
    digits.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))
}

fn is_days(text: &str) -> bool {
    text.trim_start_matches('-').strip_suffix(" days").and_then(whole).is_some()
}

fn is_date(text: &str) -> bool {
    let within =
        |part: &str, most: u32| part.len() <= 2 && whole(part).is_some_and(|value| (1..=most).contains(&value));
    let is_long_year = |part: &str| part.len() == 4 && whole(part).is_some_and(|year| (1600..2300).contains(&year));
    let is_year = |part: &str| is_long_year(part) || (part.len() == 2 && whole(part).is_some());
    let is_day_and_month = |a: &str, b: &str| (within(a, 31) && within(b, 12)) || (within(a, 12) && within(b, 31));
    let in_figures = |separator: char| match text.splitn(4, separator).map(str::trim).collect::<Vec<_>>()[..] {
        [a, b, c] => (is_year(a) && within(b, 12) && within(c, 31)) || (is_day_and_month(a, b) && is_year(c)),
        [a, b] if separator != '.' => {
            (is_long_year(a) && b.len() == 2 && within(b, 12)) || (within(a, 12) && is_long_year(b))
        }
        _ => false,
    };
    let with_month_name = || {
        let mut words = text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
        let mut numbers = text.split(|c: char| !c.is_ascii_digit()).filter(|part| !part.is_empty()).peekable();
        let is_month =
            |word: &str| word.len() >= 3 && MONTHS.iter().any(|month| month.starts_with(&word.to_lowercase()));
        words.next().is_some_and(is_month)
            && words.next().is_none()
            && numbers.peek().is_some()
            && numbers.all(|part| is_year(part) || within(part, 31))
    };
    text.bytes().any(|byte| byte.is_ascii_digit()) && (['-', '/', '.'].into_iter().any(in_figures) || with_month_name())
}
