//! When two texts are the same to a reader, and how a dictionary sorts them.

use std::borrow::Cow;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// The soft hyphen, the zero-width space, the direction marks, the word joiner and a stray byte-order mark.
const INVISIBLE: [char; 6] = ['\u{AD}', '\u{200B}', '\u{200E}', '\u{200F}', '\u{2060}', '\u{FEFF}'];

/// One spelling for all that print alike: accents are composed, every space is plain, and nothing is invisible.
pub fn as_printed(text: &str) -> Cow<'_, str> {
    if text.bytes().all(|byte| byte.is_ascii_graphic()) {
        return text.into();
    }
    let visible = text.chars().filter(|c| !INVISIBLE.contains(c)).map(|c| if c.is_whitespace() { ' ' } else { c });
    visible.nfc().collect::<String>().trim().to_string().into()
}

/// What is left of a text without a final full stop and without variant forms, such as full-width letters.
pub fn plain_form(text: &str) -> String {
    text.trim_end_matches('.').nfkc().collect()
}

/// Sorts as R does in an English locale: symbols, digits and then letters, with accents and case only breaking ties.
pub fn dictionary_key(text: &str) -> impl Ord + use<> {
    let lower = || text.nfd().flat_map(char::to_lowercase);
    let letters: Vec<_> =
        lower().filter(|&c| !is_combining_mark(c)).map(|c| (c.is_alphabetic(), c.is_numeric(), c)).collect();
    (letters, lower().collect::<String>(), text.chars().map(char::is_uppercase).collect::<Vec<_>>())
}
