# The R examples in the README and in docs/ run as they are printed, each page by itself.
pages <- c("README.md", Sys.glob("docs/*.md"))
scripts <- lapply(pages, function(page) {
  blocks <- strsplit(paste(readLines(page, encoding = "UTF-8"), collapse = "\n"), "```", fixed = TRUE)[[1]]
  sub("^r\n", "", blocks[seq_along(blocks) %% 2 == 0 & startsWith(blocks, "r\n")])
})
stopifnot(sum(lengths(scripts) > 0) >= 2)

# The examples write their files into a scratch folder.
invisible(file.symlink(normalizePath("examples"), tempdir()))
setwd(tempdir())
options(warn = 2)
for (script in scripts) {
  capture.output(source(exprs = parse(text = script), local = new.env(), print.eval = TRUE))
}
