# Keywords as the command's flags. Rust checks their values.

# Each value is joined to its flag, so none can be read as a flag itself.
as_arguments <- function(flags) {
  flags <- Filter(Negate(is.null), flags)
  as.character(unlist(Map(as_flag, names(flags), flags)))
}

as_flag <- function(name, value) {
  flag <- paste0("--", chartr("_", "-", name))
  if (is.list(value)) value <- unlist(value)
  if (!is.atomic(value) || length(value) == 0 || anyNA(value)) {
    refuse("`", name, "` must be numbers, text, TRUE or FALSE, with nothing missing")
  }
  if (is.logical(value) && length(value) == 1) return(flag[value])
  paste0(flag, "=", flag_values(name, value))
}

flag_values <- function(name, value) {
  texts <- if (is.numeric(value)) exact_text(value) else as.character(value)
  targets <- if (is.null(names(value))) "" else names(value)
  if (name %in% c("prior", "scale_prior")) {
    paste0(targets, ifelse(nzchar(targets), "=", ""), texts)
  } else if (name %in% c("formula", "hypothesis", "keep")) {
    texts
  } else if (name %in% c("prior_sd", "prior_precision", "prior_mean") && any(nzchar(targets))) {
    if (anyDuplicated(targets) || !all(nzchar(targets))) refuse(name, " must name each coefficient once")
    paste0("{", paste0(json_text(targets), ":", json_text(texts), collapse = ","), "}")
  } else if (name %in% writing_flags) {
    path.expand(texts)
  } else {
    paste(texts, collapse = ",")
  }
}

# 17 digits give every double back.
exact_text <- function(numbers) {
  sprintf("%.17g", as.double(numbers))
}

json_text <- function(text) {
  paste0("\"", gsub("([\"\\\\])", "\\\\\\1", text), "\"")
}
