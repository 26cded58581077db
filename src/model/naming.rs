//! Gives each coefficient and each random term the prior that names it, or else the one for all.

use super::laws::Written;
use crate::Result;
use crate::error::ensure;
use crate::formula::{Design, Expression, Grouping, plainly};
use crate::table::{list, quote};

/// The names that one thing goes by, from the most to the least specific.
pub type Aliases = Vec<String>;

/// Without spaces, back-quotes, outer parentheses and a leading `0 +`, and with the parts of a product in any order.
pub fn key(name: &str) -> Vec<Vec<String>> {
    let plain: String = name.chars().filter(|c| !c.is_whitespace() && *c != '`').collect();
    let bare = plain.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(&plain);
    let sorted = |product: &str| {
        let mut parts: Vec<String> = product.split(':').map(String::from).collect();
        parts.sort();
        parts
    };
    bare.strip_prefix("0+").unwrap_or(bare).split('|').map(sorted).collect()
}

/// A term goes by its own name, and by that without `factor()`.
pub fn of_term(variables: &[Expression]) -> Aliases {
    let joined = |name: fn(&Expression) -> String| variables.iter().map(name).collect::<Vec<_>>().join(":");
    vec![joined(Expression::to_string), joined(|variable| variable.without_factor().to_string())]
}

/// A coefficient goes by its own name, one that it shares, and its term's.
pub fn of_coefficients(design: &Design) -> Vec<Aliases> {
    let mut aliases: Vec<Aliases> = design.names.iter().map(|name| vec![name.clone()]).collect();
    for (&column, shared) in &design.shared_names {
        aliases[column].extend([plainly(&design.names[column]), shared.clone()]);
    }
    for span in &design.spans {
        aliases[span.columns.clone()].iter_mut().for_each(|aliases| aliases.extend(of_term(&span.variables)));
    }
    aliases
}

/// A random term goes by its own name, and by its factor's.
pub fn of_groups(groups: &[Grouping]) -> Vec<Aliases> {
    groups.iter().map(|grouping| vec![grouping.name(), grouping.factor.clone()]).collect()
}

/// Which of a flag's values applies to each of some things.
pub struct Assignment<'a> {
    pub chosen: Vec<Option<&'a Written<'a>>>,
    /// The names that fit none of them.
    pub unused: Vec<&'a str>,
}

impl<'a> Assignment<'a> {
    pub fn new(flag: &str, values: &'a [Written<'a>], things: &[Aliases]) -> Result<Self> {
        let keys: Vec<_> = values.iter().map(|value| value.target.map(key)).collect();
        for (index, value) in values.iter().enumerate() {
            let whom = value.target.map_or_else(|| "all".into(), quote);
            ensure!(
                !keys[..index].contains(&keys[index]),
                "{flag} is given twice for {whom}; a prior for one alone is written NAME=DIST"
            );
        }
        for name in values.iter().filter_map(|value| value.target) {
            let owners = things.iter().filter(|aliases| key(&aliases[0]) == key(name)).count();
            ensure!(
                owners <= 1,
                "{flag} names {}, which {owners} coefficients are called; rename a column",
                quote(name)
            );
        }
        let mut is_used = vec![false; values.len()];
        let mut choose = |aliases: &Aliases| {
            let wanted = aliases.iter().map(|alias| Some(key(alias))).chain([None]);
            let fitting: Vec<usize> = wanted.filter_map(|wanted| keys.iter().position(|key| *key == wanted)).collect();
            fitting.iter().for_each(|&index| is_used[index] = true);
            fitting.first().map(|&index| &values[index])
        };
        let chosen = things.iter().map(&mut choose).collect();
        let unused =
            values.iter().zip(is_used).filter(|(_, is_used)| !is_used).filter_map(|(value, _)| value.target).collect();
        Ok(Self { chosen, unused })
    }
}

/// Why a name is refused.
pub fn unknown(flag: &str, name: &str, things: &[Aliases]) -> String {
    let known = if things.is_empty() { "none".into() } else { list(things.iter().map(|aliases| aliases[0].as_str())) };
    format!("{flag} names {}, which is not in the model; it has {known}", quote(name))
}
