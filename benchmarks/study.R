# The peers of speed.py. `loop N` and `SimDesign N` run its study with N replicates.
# A method's name prints the CPU seconds of that method on data.csv, whose first column is y.
suppressMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
settings <- expand.grid(n = c(100, 300), p = c(500, 2000), correlation = c(0.5, 0.9))
active <- c(1, 2, 11, 12, 21, 22, 31, 32, 41, 42)

generate <- function(condition, fixed_objects) {
  with(condition, {
    shared <- matrix(rnorm(n * p / 10), n)[, ceiling(seq_len(p) / 10)]
    X <- sqrt(correlation) * shared + sqrt(1 - correlation) * matrix(rnorm(n * p), n)
    list(X = X, y = rowSums(X[, active]) + rnorm(n, sd = sqrt(10 * (1 + correlation) / 4)))
  })
}
analyse <- function(condition, dat, fixed_objects) {
  folds <- sample(rep_len(1:5, length(dat$y)))
  unlist(lapply(c(lasso = 1, lenet = 0.6, henet = 0.3), function(share) {
    is_selected <- coef(cv.glmnet(dat$X, dat$y, alpha = share, foldid = folds), s = "lambda.min")[-1] != 0
    c(tpr = mean(is_selected[active]), size = sum(is_selected))
  }))
}

set.seed(1)
if (arguments[1] == "loop") {
  for (row in split(settings, seq_len(nrow(settings)))) {
    print(rowMeans(replicate(as.integer(arguments[2]), analyse(row, generate(row)))))
  }
} else if (arguments[1] == "SimDesign") {
  summarise <- function(condition, results, fixed_objects) colMeans(results)
  print(SimDesign::runSimulation(settings, as.integer(arguments[2]), generate, analyse, summarise, verbose = FALSE))
} else {
  data <- as.matrix(read.csv("data.csv", header = FALSE))
  tuned <- function(...) cv.glmnet(data[, -1], data[, 1], nfolds = 5, ...)
  fit <- switch(arguments[1],
    ridge = function() tuned(alpha = 0),
    adaptive_lasso = function() tuned(penalty.factor = 1 / abs(coef(tuned(alpha = 0), s = "lambda.min")[-1])),
    relaxed_lasso = function() tuned(relax = TRUE)
  )
  tuned(nlambda = 3) # The first call loads code.
  cat(sum(system.time(fit())[1:2]))
}
