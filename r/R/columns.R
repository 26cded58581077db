# Variables as the plain columns that cross to Rust. r/native/src/subject.rs has the other side.

# A factor, a vector of doubles, or a matrix of them, as model.matrix would read it.
as_variable <- function(value, name) {
  if (is.factor(value)) return(unname(value))
  if (NCOL(value) == 1 && is.character(value)) return(factor(as.vector(value)))
  if (NCOL(value) == 1 && is.logical(value)) return(factor(as.vector(value), c(FALSE, TRUE)))
  as_doubles(value, name)
}

as_doubles <- function(value, name) {
  if (!typeof(value) %in% c("double", "integer") || length(dim(value)) > 2) {
    refuse("`", name, "` is a ", class(value)[1], ", but must be numbers, text, a factor or a numeric matrix")
  }
  if (NCOL(value) == 1) return(as.double(value))
  matrix(as.double(value), nrow(value), dimnames = list(NULL, colnames(value)))
}

with_contrasts <- function(value, contrasts) {
  if (!is.factor(value)) refuse("contrasts apply only to factors")
  as_input({
    if (is.matrix(contrasts)) {
      stats::contrasts(value, ncol(contrasts)) <- contrasts
    } else {
      stats::contrasts(value) <- contrasts
    }
    value
  })
}

# None for treatment contrasts, which zbound makes itself, and whose baseline it then names.
own_contrasts <- function(value) {
  usual <- getOption("contrasts")[[1 + is.ordered(value)]]
  if (nlevels(value) < 2 || is.null(attr(value, "contrasts")) && identical(usual, "contr.treatment")) return(NULL)
  contrasts <- as_input(stats::contrasts(value))
  if (!identical(contrasts, stats::contr.treatment(levels(value)))) contrasts
}

expansion <- function(columns) {
  if (is.null(columns)) return(NULL)
  endings <- if (is.null(colnames(columns))) seq_len(ncol(columns)) else colnames(columns)
  list(expansion = as.double(columns), endings = utf8(endings))
}

as_column <- function(name, value, is_predictor) {
  column <- if (is.factor(value)) {
    labels <- utf8(ifelse(is.na(levels(value)), "NA", levels(value)))
    contrasts <- if (is_predictor) own_contrasts(value)[as.integer(value), , drop = FALSE]
    c(list(values = as.double(value), labels = labels, is_ranked = is.ordered(value)), expansion(contrasts))
  } else if (is.matrix(value)) {
    c(list(values = ifelse(stats::complete.cases(value), value[, 1], NA_real_)), expansion(value))
  } else {
    list(values = value)
  }
  c(list(name = utf8(name)), column)
}

# Every column of a data frame that a formula could use.
plain_table <- function(data) {
  data <- Filter(function(value) is.atomic(value) && !is.complex(value) && !is.raw(value), as.list(data))
  column <- function(name, value) as_column(name, as_variable(value, name), TRUE)
  list(columns = unname(Map(column, names(data), data)))
}
