//! The algebra of a formula's right side.

use super::{Expression, Formula, Function, Operator, Random, Term};
use crate::error::ensure;
use crate::{Error, Result, Table, limits};
use std::collections::{BTreeSet, HashMap, HashSet};

/// Unions of terms that one formula may ask for. It bounds the time that expansion takes.
const MOST_WORK: usize = 2_000_000;

pub fn expand(response: Vec<Expression>, right: &Expression, table: &Table) -> Result<Formula> {
    let formula = side(response, right, table)?;
    let terms = &formula.terms;
    for &variable in terms.iter().flatten() {
        let variable = &formula.variables[variable];
        ensure!(!formula.response.contains(variable), "the response `{variable}` cannot also be a predictor");
    }
    Ok(formula)
}

/// The right side, or one side of a random term's bar.
fn side(response: Vec<Expression>, expression: &Expression, table: &Table) -> Result<Formula> {
    let (variables, implicit, terms, offsets, random) = Default::default();
    let formula = Formula {
        response,
        is_survival: false,
        is_newer: false,
        intercept: true,
        variables,
        implicit,
        terms,
        offsets,
        random,
    };
    let mut expander = Expander { formula, table, known: HashMap::new(), explicit: BTreeSet::new(), work: 0 };
    let mut terms = expander.terms(expression, Some(true))?;
    terms.sort_by_key(Term::len);
    let Expander { mut formula, explicit, .. } = expander;
    formula.implicit = (0..formula.variables.len()).filter(|variable| !explicit.contains(variable)).collect();
    Ok(Formula { terms, ..formula })
}

fn is_bar(operator: Operator) -> bool {
    matches!(operator, Operator::Bar | Operator::DoubleBar)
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
            Expression::Number(_)
            | Expression::Truth(_)
            | Expression::Call(Function::Cbind | Function::Combine | Function::Surv, _) => Err(misplaced()),
            Expression::Text(name) => Err(Error::input(format!(
                "{expression} is a text, and cannot be a predictor; for the column, write {:#}",
                Expression::Column(name.clone())
            ))),
            Expression::Negative(inner) => self.terms(inner, Some(!sign.ok_or_else(misplaced)?)).map(|_| Vec::new()),
            Expression::Group(inner) => match &**inner {
                Expression::Chain(left, rest) if is_bar(rest[0].0) => {
                    ensure!(
                        sign == Some(true) && rest.len() == 1,
                        "`{expression}` can only be added to a formula, as in y ~ x + (1 | g)"
                    );
                    self.random(left, rest[0].0, &rest[0].1).map(|()| Vec::new())
                }
                _ => self.terms(inner, sign),
            },
            Expression::Chain(_, rest) if is_bar(rest[0].0) => Err(Error::input(format!(
                "`{expression}` has a bar outside parentheses; a random term is written as in y ~ x + (1 | g)"
            ))),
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
            Expression::Chain(first, rest) if rest[0].0 == Operator::In => self.chain(first, rest, sign),
            Expression::Chain(..) | Expression::Not(_) if expression.is_comparison() => Err(Error::input(format!(
                "`{expression}` cannot stand there in a formula; a comparison goes inside I(…)"
            ))),
            Expression::Chain(first, rest) => self.chain(first, rest, sign),
            Expression::Column(_) | Expression::Call(..) | Expression::Not(_) => {
                let variable = self.variable(expression);
                self.explicit.insert(variable);
                Ok(vec![Term::from([variable])])
            }
        }
    }

    /// `(left | right)` or `(left || right)`, as lme4 reads them.
    fn random(&mut self, left: &Expression, bar: Operator, right: &Expression) -> Result<()> {
        let products = |side_of_bar: &Expression| -> Result<(bool, Vec<Vec<Expression>>)> {
            let side = side(self.formula.response.clone(), side_of_bar, self.table)?;
            ensure!(side.offsets.is_empty() && side.random.is_empty(), "`{side_of_bar}` cannot stand beside a bar");
            let variables = |term: &Term| term.iter().map(|&index| side.variables[index].clone()).collect();
            Ok((side.intercept, side.terms.iter().map(variables).collect()))
        };
        let ((has_intercept, slopes), (_, groups)) = (products(left)?, products(right)?);
        let slopes: Vec<Vec<Expression>> = has_intercept.then(Vec::new).into_iter().chain(slopes).collect();
        ensure!(
            !slopes.is_empty() && !groups.is_empty(),
            "({left} | {right}) has no effects; a random term is written as in (1 | g)"
        );
        ensure!(
            slopes.len() == 1 || bar == Operator::DoubleBar,
            "({left} | {right}) has correlated effects, which zbound cannot prove anything about; for independent ones, write ({left:#} || {right:#})"
        );
        for (factors, slope) in groups.iter().flat_map(|factors| slopes.iter().map(move |slope| (factors, slope))) {
            let is_same =
                |a: &[Expression], b: &[Expression]| a.len() == b.len() && a.iter().all(|part| b.contains(part));
            let is_response = slope.iter().chain(factors).any(|variable| self.formula.response.contains(variable));
            ensure!(!is_response, "the response cannot also stand in ({left} | {right})");
            ensure!(
                !self
                    .formula
                    .random
                    .iter()
                    .any(|known| is_same(&known.slope, slope) && is_same(&known.factors, factors)),
                "({left} | {right}) repeats effects that the formula has already; a slope alone is written (0 + x | g)"
            );
            ensure!(
                self.formula.random.len() < limits::RANDOM_TERMS,
                "the formula has more than the limit of {} random terms",
                limits::RANDOM_TERMS
            );
            self.formula.random.push(Random { slope: slope.clone(), factors: factors.clone() });
        }
        Ok(())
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
                Operator::In => self.products(&left, &[right.iter().flatten().copied().collect()])?,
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
