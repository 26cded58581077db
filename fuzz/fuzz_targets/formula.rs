//! Any text is a model or an error.
#![no_main]

use std::sync::LazyLock;
use zbound::__internal::Dialect;
use zbound::{Model, Regression, Table};

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    Dialect::default()
        .parse(b"y,a,b,f,g,my x\n0,1.5,0,u,p,1\n1,-2,3,v,q,NA\n1,1e9,3,w,p,2\n0,4,1,u,q,3\n1,0.5,2,v,p,5\n")
        .unwrap()
});

libfuzzer_sys::fuzz_target!(|formula: &str| {
    for family in ["logistic", "ordinal", "multinomial", "cox"] {
        drop(Model::regression(&TABLE, &Regression::new(formula, family).center().prior_sd(&[1.0])));
    }
    // The same text as a hypothesis, and as each kind of prior.
    let mixed = Regression::new("y ~ a + b + f + (1 | g)", "logistic");
    for regression in [
        mixed.clone().prior_sd(&[1.0]).scale_prior("exponential(1)").hypothesis(formula),
        mixed.clone().prior(formula).scale_prior("exponential(1)"),
        mixed.prior_sd(&[1.0]).scale_prior(formula),
    ] {
        drop(Model::regression(&TABLE, &regression));
    }
    drop(Model::regression(&TABLE, &Regression::new(formula, "gaussian").weights("b").noise_sd(1.0).prior_sd(&[1.0])));
});
