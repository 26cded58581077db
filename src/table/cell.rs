//! What one field holds.

/// The character between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Decimal {
    /// 12.5
    Point,
    /// 12,5
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Missing,
    Number(f64, Option<Decimal>),
    Word,
}

impl Cell {
    pub fn parse(field: &str) -> Self {
        let number = |text: &str| text.parse::<f64>().ok().filter(|value| value.is_finite());
        if let Some(value) = number(field) {
            Self::Number(value, field.bytes().any(|byte| byte == b'.').then_some(Decimal::Point))
        } else if matches!(
            field,
            "" | "NA" | "N/A" | "n/a" | "na" | "#N/A" | "<NA>" | "NaN" | "nan" | "NULL" | "null" | "."
        ) {
            Self::Missing
        } else if let Some(value) = field.contains(',').then(|| number(&field.replace(',', "."))).flatten() {
            Self::Number(value, Some(Decimal::Comma))
        } else {
            Self::Word
        }
    }

    pub fn is_number(field: &str) -> bool {
        matches!(Self::parse(field), Self::Number(..))
    }
}

/// Whether the mark in a number could also separate thousands, as in 1,234 and 1.234.
pub fn could_be_thousands(number: &str) -> bool {
    let digits = number.trim_start_matches(['-', '+']).as_bytes();
    (5..=7).contains(&digits.len())
        && (b'1'..=b'9').contains(&digits[0])
        && matches!(digits[digits.len() - 4], b'.' | b',')
        && digits[digits.len() - 3..].iter().all(u8::is_ascii_digit)
}

/// Whether a person would take the text for a number: 1,234.5, 12%, $3 and the like, but not the ranges 25-29 and 50+.
pub fn resembles_number(field: &str) -> bool {
    let is_decoration = |c: char| c.is_whitespace() || ".,'’%$€£¥()".contains(c);
    let unsigned = field.trim_start_matches(|c| is_decoration(c) || "-−+".contains(c));
    Cell::is_number(field)
        || (unsigned.chars().any(char::is_numeric) && unsigned.chars().all(|c| c.is_numeric() || is_decoration(c)))
}
