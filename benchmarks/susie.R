# Fit susieR to the doubles in a file (X by columns, then y). Print its processor seconds, and then
# each credible set on a line, counting from 0.
arguments <- commandArgs(trailingOnly = TRUE)
n <- as.integer(arguments[2])
p <- as.integer(arguments[3])
file <- file(arguments[1], "rb")
X <- matrix(readBin(file, "double", n * p), n, p)
y <- readBin(file, "double", n)
close(file)
invisible(loadNamespace("susieR"))
spent <- system.time(fit <- susieR::susie(X, y, L = 20, coverage = 0.8))
cat(spent[["user.self"]] + spent[["sys.self"]], "\n")
for (set in fit$sets$cs) cat(set - 1, "\n")
