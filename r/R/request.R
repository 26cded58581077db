# What a command is run with: its flags, and a table or a potential in place of files.

# The keywords that R acts on itself are kept apart, and the first three unevaluated, as in glm.
keywords <- function(..., subset = NULL, weights = NULL, offset = NULL, contrasts = NULL,
                     na.action = getOption("na.action"), progress = interactive()) { # nolint: object_name_linter.
  flags <- list(...)
  if (length(flags) > 0 && (is.null(names(flags)) || !all(nzchar(names(flags))))) {
    refuse("each further argument needs a name, such as eps = 0.01")
  }
  list(
    flags = Filter(Negate(is.null), flags), subset = substitute(subset), weights = substitute(weights),
    offset = substitute(offset), contrasts = contrasts, na_action = na.action, progress = isTRUE(progress)
  )
}

request <- function(command, settings, subject = NULL) {
  list(command = command, flags = settings$flags, progress = settings$progress, subject = subject)
}

is_result <- function(model) {
  inherits(model, "zbound") || is.character(model) && length(model) == 1 && !grepl(".~", model)
}

saved_request <- function(command, results, settings, subject = NULL) {
  text <- function(result) {
    if (!is.character(result)) return(attr(result, "json"))
    if (!utils::file_test("-f", result)) refuse("there is no saved result `", result, "`")
    as_input(paste(readLines(result, warn = FALSE, encoding = "UTF-8"), collapse = "\n"))
  }
  c(request(command, settings, subject), list(certificates = vapply(results, text, "")))
}

# With the path of a file, zbound reads both it and the formulas, as the command does.
file_request <- function(command, models, path, family, settings) {
  has_own_action <- !identical(settings$na_action, getOption("na.action"))
  if (has_own_action || !is.null(c(settings$subset, settings$offset, settings$contrasts))) {
    refuse("subset, offset, contrasts and na.action need a data frame, not a path")
  }
  written <- function(model) if (is.character(model)) model else deparse1(model)
  own <- list(
    data = path.expand(path), formula = vapply(models, written, ""), family = family_name(family),
    weights = if (!is.null(settings$weights)) written(settings$weights)
  )
  settings$flags <- c(own, settings$flags)
  request(command, settings)
}

regression_request <- function(command, models, data, family, settings) {
  if (is.character(data)) return(file_request(command, models, data, family, settings))
  design <- build_design(models, data, family, settings)
  rebuild <- if (!is.null(data)) rebuilder(models, family, settings)
  settings$flags[names(design$flags)] <- design$flags
  c(request(command, settings, design$subject), rebuild = rebuild)
}

# In a function of its own, so that a result does not keep the whole data frame.
rebuilder <- function(models, family, settings) {
  force(list(models, family, settings))
  function(data) build_design(models, data, family, settings)$subject
}

reading_flags <- c("data", "separator", "decimal", "encoding", "na", "sheet")
writing_flags <- c("out", "report", "plot", "csv", "checkpoint", "draws_out")
