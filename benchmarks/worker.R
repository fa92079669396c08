# glmnet's side of worker.py.
suppressMessages(library(glmnet))
glmnet.control(fdev = 0, devmax = 1)
requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1))) {
  words <- strsplit(line, "\t")[[1]]
  read <- function(name) readBin(file.path(words[2], name), "double", file.size(file.path(words[2], name)) / 8)
  X <- matrix(read("X"), as.integer(words[3]))
  y <- read("y")
  alphas <- read("alphas")
  family <- if (words[4] == "1") "binomial" else "gaussian"
  threshold <- if (words[6] == "null") 1e-7 else as.numeric(words[6])
  invisible(gc())
  start <- Sys.time()
  fit <- glmnet(X, y, family, lambda = alphas, standardize = FALSE, thresh = threshold, maxit = 1e8)
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  writeBin(as.vector(as.matrix(coef(fit))), file.path(words[2], "solution"))
  cat(seconds, "\n")
  flush(stdout())
}
