//! The algebra of a formula's right side.

use super::{Expression, Formula, Function, Operator, Term};
use crate::error::ensure;
use crate::{Error, Result, Table, limits};
use std::collections::{BTreeSet, HashMap, HashSet};

/// Unions of terms that one formula may ask for. It bounds the time that expansion takes.
const MOST_WORK: usize = 2_000_000;

pub fn expand(response: Vec<Expression>, right: &Expression, table: &Table) -> Result<Formula> {
    let (variables, implicit, terms, offsets) = Default::default();
    let formula = Formula { response, intercept: true, variables, implicit, terms, offsets };
    let mut expander = Expander { formula, table, known: HashMap::new(), explicit: BTreeSet::new(), work: 0 };
    let mut terms = expander.terms(right, Some(true))?;
    terms.sort_by_key(Term::len);
    let Expander { mut formula, explicit, .. } = expander;
    formula.implicit = (0..formula.variables.len()).filter(|variable| !explicit.contains(variable)).collect();
    for &variable in terms.iter().flatten() {
        let variable = &formula.variables[variable];
        ensure!(!formula.response.contains(variable), "the response `{variable}` cannot also be a predictor");
    }
    ensure!(formula.intercept || !terms.is_empty(), "the formula has neither an intercept nor a predictor");
    Ok(Formula { terms, ..formula })
}

struct Expander<'a> {
    formula: Formula,
    table: &'a Table,
    known: HashMap<String, usize>,
    explicit: BTreeSet<usize>,
    work: usize,
}

impl Expander<'_> {
    /// `sign` says whether the expression is added or removed, and is None inside a product.
    fn terms(&mut self, expression: &Expression, sign: Option<bool>) -> Result<Vec<Term>> {
        let misplaced =
            || Error::input(format!("`{expression}` cannot stand there in a formula; for arithmetic write I(…)"));
        match expression {
            Expression::Number(value) if *value == 0.0 || *value == 1.0 => {
                self.formula.intercept = sign.ok_or_else(misplaced)? == (*value == 1.0);
                Ok(Vec::new())
            }
            Expression::Number(_) | Expression::Truth(_) | Expression::Call(Function::Cbind | Function::Combine, _) => {
                Err(misplaced())
            }
            Expression::Text(name) => Err(Error::input(format!(
                "{expression} is a text, and cannot be a predictor; for the column, write {:#}",
                Expression::Column(name.clone())
            ))),
            Expression::Negative(inner) => self.terms(inner, Some(!sign.ok_or_else(misplaced)?)).map(|_| Vec::new()),
            Expression::Group(inner) => self.terms(inner, sign),
            Expression::Call(Function::Offset, arguments) => {
                sign.filter(|&added| added).ok_or_else(misplaced)?;
                if !self.formula.offsets.contains(arguments.first()) {
                    self.formula.offsets.push(arguments.first().clone());
                }
                Ok(Vec::new())
            }
            Expression::Dot => {
                let response: Vec<String> =
                    self.formula.response.iter().flat_map(Expression::columns).map(String::from).collect();
                let others = self.table.columns().iter().filter(|column| !response.contains(&column.name));
                let terms = others
                    .map(|column| Term::from([self.variable(&Expression::Column(column.name.clone()))]))
                    .collect();
                self.distinct(terms)
            }
            Expression::Chain(..) if expression.is_comparison() => Err(Error::input(format!(
                "`{expression}` cannot stand there in a formula; a comparison goes inside I(…)"
            ))),
            Expression::Chain(first, rest) => self.chain(first, rest, sign),
            Expression::Column(_) | Expression::Call(..) => {
                let variable = self.variable(expression);
                self.explicit.insert(variable);
                Ok(vec![Term::from([variable])])
            }
        }
    }

    fn chain(&mut self, first: &Expression, rest: &[(Operator, Expression)], sign: Option<bool>) -> Result<Vec<Term>> {
        let sign = sign.filter(|_| matches!(rest[0].0, Operator::Plus | Operator::Minus));
        let mut left = self.terms(first, sign)?;
        for (operator, next) in rest {
            if *operator == Operator::Power {
                left = self.power(first, left, next)?;
                continue;
            }
            let right = self.terms(next, sign.map(|added| added == (*operator == Operator::Plus)))?;
            let combined = match operator {
                Operator::Minus => {
                    let removed: HashSet<Term> = right.into_iter().collect();
                    left.into_iter().filter(|term| !removed.contains(term)).collect()
                }
                Operator::Colon => self.products(&left, &right)?,
                Operator::Times => [&left[..], &right, &self.products(&left, &right)?].concat(),
                Operator::Over => {
                    let nested = self.products(&[left.iter().flatten().copied().collect()], &right)?;
                    [left, nested].concat()
                }
                _ => [left, right].concat(),
            };
            left = self.distinct(combined)?;
        }
        Ok(left)
    }

    /// (a + b + c)^2 is the main effects and all pairs.
    fn power(&mut self, written: &Expression, base: Vec<Term>, exponent: &Expression) -> Result<Vec<Term>> {
        ensure!(
            base.len() > 1,
            "in a formula `{written}^{exponent}` is just `{written}`; for a power write I({written:#}^{exponent:#})"
        );
        let order = if let Expression::Number(order) = exponent { *order } else { 0.0 };
        ensure!(
            order >= 1.0 && order.fract() == 0.0,
            "the order of interactions must be a whole number, not `{exponent}`"
        );
        let mut terms = base.clone();
        for _ in 1..(order as usize).min(base.len()) {
            let products = self.products(&base, &terms)?;
            terms = self.distinct(products)?;
        }
        Ok(terms)
    }

    fn variable(&mut self, expression: &Expression) -> usize {
        *self.known.entry(format!("{expression:?}")).or_insert_with(|| {
            self.formula.variables.push(expression.clone());
            self.formula.variables.len() - 1
        })
    }

    fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        ensure!(
            self.work <= MOST_WORK,
            "the formula is too large to expand; the limit is {} terms",
            limits::FORMULA_TERMS
        );
        Ok(())
    }

    fn products(&mut self, left: &[Term], right: &[Term]) -> Result<Vec<Term>> {
        let size = |terms: &[Term]| terms.iter().map(Term::len).sum::<usize>();
        self.spend(size(left) * right.len() + left.len() * size(right))?;
        Ok(left.iter().flat_map(|left| right.iter().map(move |right| left | right)).collect())
    }

    fn distinct(&mut self, mut terms: Vec<Term>) -> Result<Vec<Term>> {
        self.spend(terms.iter().map(Term::len).sum())?;
        let mut seen = HashSet::new();
        terms.retain(|term| seen.insert(term.clone()));
        ensure!(
            terms.len() <= limits::FORMULA_TERMS,
            "the formula has more than the limit of {} terms",
            limits::FORMULA_TERMS
        );
        Ok(terms)
    }
}
