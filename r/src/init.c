/* Registers the one entry point of r/native, and turns its failures into R's. */

#include <stdint.h>

#include <Rinternals.h>
#include <R_ext/Rdynload.h>

SEXP savvy_execute__ffi(SEXP args, SEXP subject, SEXP certificates, SEXP notice, SEXP tick);

/* savvy sets a pointer's lowest bit for a failure: either a message, or a jump of R's that Rust has held back. */
static SEXP execute(SEXP args, SEXP subject, SEXP certificates, SEXP notice, SEXP tick) {
  uintptr_t address = (uintptr_t)savvy_execute__ffi(args, subject, certificates, notice, tick);
  SEXP value = (SEXP)(address & ~(uintptr_t)1);
  if (address % 2 == 0) return value;
  if (TYPEOF(value) == CHARSXP) Rf_error("%s", CHAR(value));
  R_ContinueUnwind(value);
}

void R_init_zbound(DllInfo *library) {
  static const R_CallMethodDef calls[] = {{"execute", (DL_FUNC)&execute, 5}, {NULL, NULL, 0}};
  R_registerRoutines(library, NULL, calls, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
}
