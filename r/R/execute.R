# Runs a request in Rust, and turns what comes back into a result and conditions.

condition <- function(classes, text, ...) {
  structure(class = c(classes, "condition"), list(message = text, call = NULL, ...))
}

fail <- function(kind, text, ...) {
  stop(condition(c(paste0("zbound_", kind, "_error"), "zbound_error", "error"), text, ...))
}

refuse <- function(...) {
  fail("input", paste0(...))
}

# An error of R's own, in reading the user's model, gets the class of all others.
as_input <- function(value) {
  tryCatch(value, error = function(error) refuse(conditionMessage(error)))
}

utf8 <- function(text) {
  text <- as.character(text)
  # In a C locale, enc2utf8 would spell out the bytes of text that is UTF-8 already.
  is_native <- Encoding(text) != "unknown" | !validUTF8(text)
  text[is_native] <- enc2utf8(text[is_native])
  if (!all(validUTF8(text))) refuse("some text is not valid in its encoding; convert it with iconv()")
  text
}

# The command's flags, as a message names them, are keywords here.
in_keywords <- function(text) {
  flags <- gregexpr("(?<![[:alnum:]`-])--[a-z][a-z0-9-]*", text, perl = TRUE)
  regmatches(text, flags) <- lapply(regmatches(text, flags), function(flag) chartr("-", "_", substring(flag, 3)))
  text
}

# R sees an interrupt while it runs `tick`.
progress_bar <- function(is_shown) {
  bar <- NULL
  tick <- function(counts) {
    if (is_shown && counts[2] > 0) {
      if (is.null(bar)) bar <<- utils::txtProgressBar(style = 3, file = stderr())
      utils::setTxtProgressBar(bar, min(1, counts[1] / counts[2]))
    }
    Sys.sleep(0)
  }
  finish <- function() {
    if (!is.null(bar)) close(bar)
    bar <<- NULL
  }
  list(tick = tick, finish = finish)
}

execute <- function(class, request) {
  arguments <- utf8(c(request$command, as_arguments(request$flags)))
  bar <- progress_bar(request$progress)
  on.exit(bar$finish())
  notice <- function(text) {
    bar$finish()
    message(condition(c("zbound_note", "message"), paste0(in_keywords(text), "\n")))
  }
  output <- .Call(C_execute, arguments, as.list(request$subject), utf8(request$certificates), notice, bar$tick)
  bar$finish()
  cat(output$piped)
  result <- if (!is.null(output$fields)) as_result(class, output, request)
  failure <- output$failure
  if (!is.null(result) && identical(failure$kind, "out_of_reach")) {
    warning(condition(c("zbound_not_certified", "warning"), paste("not certified:", in_keywords(failure$message))))
  } else if (!is.null(failure)) {
    # If only a file could not be written, the computation is not lost.
    fail(failure$kind, in_keywords(failure$message), result = result)
  }
  result
}

as_result <- function(class, output, request) {
  fields <- output$fields
  if (!is.null(output$draws)) {
    fields$draws <- stats::setNames(as.data.frame(do.call(rbind, output$draws$rows)), output$draws$names)
  }
  request$certificates <- NULL
  structure(
    fields,
    class = c(class, "zbound"), json = output$json, text = output$text, sheet = output$sheet, request = request
  )
}
