//! Elementary functions of an `f64`, rounded to the nearest.
//!
//! The standard library calls the C library's, whose last digits depend on its version and on the processor.
//! clippy.toml forbids those, so that equal seeds give equal bytes.

macro_rules! elementary {
    ($($name:ident($($argument:ident)?) = $function:ident;)*) => {
        /// `rn` is for "rounded to nearest".
        pub trait Elementary {
            $(fn $name(self $(, $argument: f64)?) -> f64;)*
        }

        impl Elementary for f64 {
            $(
                #[inline]
                fn $name(self $(, $argument: f64)?) -> f64 {
                    pxfm::$function(self $(, $argument)?)
                }
            )*
        }
    };
}

elementary! {
    exp_rn() = f_exp;
    exp_m1_rn() = f_expm1;
    ln_rn() = f_log;
    ln_1p_rn() = f_log1p;
    log2_rn() = f_log2;
    log10_rn() = f_log10;
    ln_gamma_rn() = f_lgamma;
    powf_rn(exponent) = f_pow;
    cbrt_rn() = f_cbrt;
    hypot_rn(other) = f_hypot;
    cosh_rn() = f_cosh;
    tanh_rn() = f_tanh;
}
