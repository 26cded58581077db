//! Results for a person. Each command builds one [`Page`](page::Page), which becomes plain text or HTML.

mod accounts;
pub mod chart;
pub mod check;
pub mod comparison;
pub mod forecast;
mod labels;
pub mod page;
pub mod posterior;
pub mod run;
pub mod selection;
mod sensitivity;
pub mod sheet;
mod words;

/// A user's text without control characters, which could drive a terminal or break XML.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if (c.is_control() && c != '\n') || matches!(c, '\u{FFFE}' | '\u{FFFF}') { '\u{FFFD}' } else { c })
        .collect()
}
