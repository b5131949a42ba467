# Answers the requests of r_glmnet.py: one line of R in, and one number out.
# Arrays travel as files of raw doubles in the folder given on the command line.
suppressMessages(library(glmnet))
library(survival)
glmnet.control(epsnr = 1e-12, mxitnr = 500)  # only Cox fits with strata or a start use these
setwd(commandArgs(trailingOnly = TRUE)[1])
doubles <- function(name) {
  if (file.size(name) > 0) readBin(name, "double", file.size(name) / 8)
}

# Stores any table of numbers, and answers with its number of rows.
store <- function(table) {
  writeBin(as.double(as.matrix(table)), "result")
  NROW(table)
}

# Stores a column for each lambda, and answers with the processor seconds.
fit_path <- function(family, n, times = 1, ...) {
  x <- matrix(doubles("x"), n)
  y <- doubles("y")
  if (family == "cox") y <- do.call(Surv, unname(split(y, col(matrix(y, n)))))
  if (!is.null(doubles("strata"))) y <- stratifySurv(y, doubles("strata"))
  lambda <- doubles("lambda")
  folds <- doubles("folds")
  penalty <- doubles("penalty")
  weights <- doubles("weights")
  offset <- doubles("offset")
  started <- proc.time()
  for (turn in seq_len(times)) {
    fit <- suppressWarnings(if (is.null(folds)) {
      glmnet(x, y, family, weights, offset, lambda = lambda, penalty.factor = penalty, ...)
    } else {
      cv.glmnet(x, y, weights, offset, lambda, family = family, foldid = folds + 1, ...)
    })
  }
  used <- proc.time() - started
  if (is.null(folds)) {
    slopes <- if (is.list(fit$beta)) do.call(rbind, fit$beta) else fit$beta
    table <- rbind(if (is.null(fit$a0)) 0 else fit$a0, as.matrix(slopes))
  } else {
    table <- rbind(fit$cvm, fit$cvsd)
  }
  store(rbind(fit$lambda, table))
  (used[["user.self"]] + used[["sys.self"]]) / times
}

requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1)) > 0) {
  cat(eval(parse(text = line)), "\n")
  flush(stdout())
}
