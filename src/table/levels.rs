//! The levels of a text column, and their order.

use super::spelling::as_printed;

/// How a table's cells become a model. A saved result is rebuilt by the rules that it was made by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rules {
    /// Those of files that do not name their factors: levels are distinct unless their bytes or bits are equal, and
    /// are always sorted. No column is doubted, since the saved hash shows whether it is the one that was accepted.
    Original,
    Current,
}

/// Where an order of levels comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    CodePoint,
    /// Of numbers, or of no and yes.
    Value,
    /// The user chose what comes first, but did not say that the levels are ranked.
    Arranged,
    /// The user ranked the levels.
    Ranked,
}

/// Read in any case, and given these spellings.
const TRUTH_VALUES: [[&str; 2]; 2] = [["no", "yes"], ["FALSE", "TRUE"]];

/// The usual spelling of a truth value.
pub fn truth_value(word: &str) -> Option<&'static str> {
    TRUTH_VALUES.into_iter().flatten().find(|value| value.eq_ignore_ascii_case(word))
}

/// Distinct names in order, for some words.
#[derive(Clone, Debug)]
pub struct Levels {
    pub names: Vec<String>,
    /// The index of each word's name.
    pub of_word: Vec<u32>,
    pub order: Order,
}

impl Levels {
    /// Sorted by code point, or by value if all are numbers.
    pub fn sorted(mut words: Vec<String>) -> Self {
        let holds = |pair: &[&str; 2], word: &str| truth_value(word).is_some_and(|value| pair.contains(&value));
        let are_truths = TRUTH_VALUES.iter().any(|pair| words.iter().all(|word| holds(pair, word)));
        if are_truths {
            words.iter_mut().for_each(|word| *word = truth_value(word).unwrap_or_default().into());
        }
        let mut words: Vec<(String, usize)> = words.into_iter().zip(0..).collect();
        words.sort_unstable();
        let value = |word: &str| word.parse::<f64>().ok().filter(|value| value.is_finite());
        let are_numbers = words.iter().all(|(word, _)| value(word).is_some());
        if are_numbers {
            words.sort_by(|(a, _), (b, _)| value(a).partial_cmp(&value(b)).unwrap_or(std::cmp::Ordering::Equal));
        }
        let (mut names, mut of_word) = (Vec::<String>::new(), vec![0; words.len()]);
        for (word, index) in words {
            if names.last() != Some(&word) {
                names.push(word);
            }
            of_word[index] = names.len() as u32 - 1;
        }
        Self { names, of_word, order: if are_truths || are_numbers { Order::Value } else { Order::CodePoint } }
    }

    /// Sorted, with one level for the words that print alike.
    pub fn as_printed(words: &[String]) -> Self {
        Self::sorted(words.iter().map(|word| as_printed(word).into_owned()).collect())
    }

    /// The same levels, in the order of their words' positions.
    pub fn rearranged(self, positions: &[u32], order: Order) -> Self {
        let mut words: Vec<usize> = (0..self.of_word.len()).collect();
        words.sort_by_key(|&word| positions[word]);
        let (mut names, mut moved) = (Vec::new(), vec![None; self.names.len()]);
        let mut of_word = vec![0; words.len()];
        for word in words {
            let level = self.of_word[word] as usize;
            of_word[word] = *moved[level].get_or_insert_with(|| {
                names.push(self.names[level].clone());
                names.len() as u32 - 1
            });
        }
        Self { names, of_word, order }
    }
}
