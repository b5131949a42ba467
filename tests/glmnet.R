# Answers the requests of r_glmnet.py: one line of R arguments in, the processor seconds out.
# Arrays travel as files of raw doubles in the folder given on the command line.
suppressMessages(library(glmnet))
library(survival)
glmnet.control(epsnr = 1e-12, mxitnr = 500)  # only stratified Cox fits use these
setwd(commandArgs(trailingOnly = TRUE)[1])
doubles <- function(name) readBin(name, "double", file.size(name) / 8)

answer <- function(family, n, folds = FALSE, times = 1, coxph_ties = NULL, ...) {
  x <- matrix(doubles("x"), n)
  y <- doubles("y")
  if (family == "cox") y <- matrix(y, n, dimnames = list(NULL, c("time", "status")))
  strata <- doubles("strata")
  if (!is.null(coxph_ties)) {
    model <- coxph(Surv(y[, 1], y[, 2]) ~ x + strata(strata), ties = coxph_ties)
    writeBin(c(0, 0, coef(model)), "result")
    return(0)
  }
  if (length(strata) > 0) y <- stratifySurv(Surv(y[, 1], y[, 2]), strata)
  lambda <- doubles("lambda")
  if (length(lambda) == 0) lambda <- NULL
  foldid <- doubles("folds") + 1
  weights <- doubles("weights")
  started <- proc.time()
  for (turn in seq_len(times)) {
    fit <- suppressWarnings(if (folds) {
      cv.glmnet(x, y, family = family, lambda = lambda, foldid = foldid, ...)
    } else {
      glmnet(x, y, family = family, lambda = lambda, penalty.factor = weights, ...)
    })
  }
  used <- proc.time() - started
  intercept <- if (is.null(fit$a0)) 0 * fit$lambda else fit$a0
  table <- if (folds) rbind(fit$cvm, fit$cvsd) else rbind(intercept, as.matrix(fit$beta))
  writeBin(as.vector(rbind(fit$lambda, table)), "result")
  (used[["user.self"]] + used[["sys.self"]]) / times
}

requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1)) > 0) {
  cat(eval(parse(text = paste0("answer(", line, ")"))), "\n")
  flush(stdout())
}
