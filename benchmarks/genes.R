# Tune glmnet's Cox ridge and lasso on the doubles in a file: X by columns, then time, event and
# whether a row is held out. Print each model's risk scores for the held-out rows on a line.
arguments <- commandArgs(trailingOnly = TRUE)
n <- as.integer(arguments[2])
p <- as.integer(arguments[3])
values <- matrix(readBin(arguments[1], "double", n * (p + 3)), n)
held_out <- values[, p + 3] == 1
y <- survival::Surv(values[!held_out, p + 1], values[!held_out, p + 2])
X <- values[, 1:p]
X <- scale(X, colMeans(X[!held_out, ]), pmax(apply(X[!held_out, ], 2, sd), 1e-9))
scores <- function(X, ...) {
  set.seed(1)
  fit <- glmnet::cv.glmnet(X[!held_out, ], y, family = "cox", standardize = FALSE, ...)
  cat(predict(fit, X[held_out, ], s = "lambda.min"), "\n")
}
# A ridge is the same in the principal components, and far quicker.
scores(X %*% svd(X[!held_out, ], nu = 0)$v, alpha = 0, lambda.min.ratio = 1e-5)
scores(X, alpha = 1, lambda.min.ratio = 0.15, nlambda = 30)
