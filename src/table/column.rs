//! A column of numbers or text.

use super::doubt::Doubt;
use super::levels::{Levels, Order, Rules};
use std::collections::HashMap;

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub cells: Cells,
    pub doubt: Option<Doubt>,
    /// How the file spells this column's missing values.
    pub missing_spellings: Vec<String>,
    /// The columns that stand for it in a model matrix, if the caller built them: a matrix's own, or a factor's
    /// contrasts. Each has the ending of its name.
    pub expansion: Vec<(String, Vec<f64>)>,
}

#[derive(Clone, Debug)]
pub enum Cells {
    /// NaN is a missing value.
    Numbers(Vec<f64>),
    Text(Text),
}

#[derive(Clone, Debug)]
pub struct Text {
    /// Indices into the words.
    pub codes: Vec<Option<u32>>,
    /// As they are spelt, and sorted.
    pub words: Vec<String>,
    /// Each word's position among a data frame's categories, and what that order means.
    pub categories: Option<(Vec<u32>, Order)>,
    /// The categories if they are ranked, with those that no row has.
    pub ranks: Vec<String>,
}

impl Column {
    pub fn new(name: &str, cells: Cells, doubt: Option<Doubt>) -> Self {
        Self { name: name.into(), cells, doubt, missing_spellings: Vec::new(), expansion: Vec::new() }
    }

    pub fn of_text(name: &str, text: Text, guessed_encoding: bool) -> Self {
        let doubt = Doubt::of_text(&text.codes, &text.words, guessed_encoding);
        Self::new(name, Cells::Text(text), doubt)
    }

    pub fn len(&self) -> usize {
        match &self.cells {
            Cells::Numbers(values) => values.len(),
            Cells::Text(text) => text.codes.len(),
        }
    }

    pub fn is_missing(&self, row: usize) -> bool {
        match &self.cells {
            Cells::Numbers(values) => values[row].is_nan(),
            Cells::Text(text) => text.codes[row].is_none(),
        }
    }
}

impl Text {
    pub fn new<'a>(values: impl IntoIterator<Item = Option<&'a str>>) -> Self {
        let mut words = Words::default();
        values.into_iter().for_each(|value| words.push(value));
        words.finish()
    }

    /// The levels, and for each of these rows that has a value, the index of its level.
    pub fn levels(&self, rows: &[usize], rules: Rules) -> (Levels, Vec<u32>) {
        let levels = match (rules, &self.categories) {
            (Rules::Original, _) => Levels::sorted(self.words.clone()),
            (Rules::Current, None) => Levels::as_printed(&self.words),
            (Rules::Current, Some((positions, order))) => Levels::as_printed(&self.words).rearranged(positions, *order),
        };
        let codes = rows.iter().filter_map(|&row| self.codes[row]).map(|word| levels.of_word[word as usize]).collect();
        (levels, codes)
    }
}

/// A text column being collected.
#[derive(Clone, Debug, Default)]
pub struct Words {
    codes: Vec<Option<u32>>,
    seen: HashMap<String, u32>,
}

impl Words {
    pub fn push(&mut self, word: Option<&str>) {
        let code = word.map(|word| {
            self.seen.get(word).copied().unwrap_or_else(|| {
                let code = self.seen.len() as u32;
                self.seen.insert(word.into(), code);
                code
            })
        });
        self.codes.push(code);
    }

    pub fn finish(self) -> Text {
        let mut words = vec![String::new(); self.seen.len()];
        self.seen.into_iter().for_each(|(word, code)| words[code as usize] = word);
        let Levels { names, of_word, .. } = Levels::sorted(words);
        let codes = self.codes.iter().map(|code| code.map(|code| of_word[code as usize])).collect();
        Text { codes, words: names, categories: None, ranks: Vec::new() }
    }
}
