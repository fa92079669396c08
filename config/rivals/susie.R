# susieR as a rival, for a measured response. Each credible set is one selected set.
# The params are arguments of susie. docs/rivals.md has the contract of files.
folder <- commandArgs(trailingOnly = TRUE)[1]
path <- function(name) file.path(folder, paste0(name, ".csv"))
read_matrix <- function(name) {
  columns <- length(scan(path(name), "", sep = ",", nlines = 1, quiet = TRUE))
  matrix(scan(path(name), sep = ",", skip = 1, quiet = TRUE), ncol = columns, byrow = TRUE)
}
read_text <- function(name) read.csv(path(name), colClasses = "character", na.strings = NULL)
settings <- with(read_text("settings"), as.list(setNames(value, name)))
given <- read_text("params")
params <- lapply(split(given, given$name), function(rows) {
  if (length(unique(rows$type)) > 1 || rows$type[1] == "json") stop(rows$name[1], " must be one value, or a list of like values")
  switch(rows$type[1], number = as.numeric(rows$value), logical = as.logical(rows$value), text = rows$value)
})
refused <- setdiff(names(params), setdiff(names(formals(susieR::susie)), c("X", "y", "...")))
if (length(refused)) stop("susieR cannot take these params: ", toString(refused))
train <- read.csv(path("train"))
if (settings$family != "gaussian") stop("susieR is for a measured response")
if (nzchar(settings$covariates) || any(train$weight != 1)) stop("this script takes no covariates and no weights")
X <- read_matrix("train_X")
set.seed(as.integer(settings$seed))

fit <- do.call(susieR::susie, c(list(X, train$y), params))
if (!isTRUE(fit$converged)) warning("susieR did not converge in ", fit$niter, " iterations", call. = FALSE)
coefficients <- coef(fit)
sets <- integer(ncol(X))
for (k in rev(seq_along(fit$sets$cs))) sets[fit$sets$cs[[k]]] <- k

write.csv(coefficients[1] + read_matrix("new_X") %*% coefficients[-1], path("predictions"), row.names = FALSE)
write.csv(coefficients[-1], path("coefficients"), row.names = FALSE)
write.csv(sets, path("selected"), row.names = FALSE)
