# susieR as a rival, for a measured response. Each credible set is one selected set.
# docs/rivals.md has the contract of files.
folder <- commandArgs(trailingOnly = TRUE)[1]
path <- function(name) file.path(folder, paste0(name, ".csv"))
read_matrix <- function(name) {
  columns <- length(scan(path(name), "", sep = ",", nlines = 1, quiet = TRUE))
  matrix(scan(path(name), sep = ",", skip = 1, quiet = TRUE), ncol = columns, byrow = TRUE)
}
given <- read.csv(path("settings"), colClasses = "character")
settings <- modifyList(list(L = "10", coverage = "0.95"), as.list(setNames(given$value, given$name)))
train <- read.csv(path("train"))
if (settings$family != "gaussian") stop("susieR is for a measured response")
if (nzchar(settings$covariates) || any(train$weight != 1)) stop("this script takes no covariates and no weights")
X <- read_matrix("train_X")
set.seed(as.integer(settings$seed))

options <- list(L = as.integer(settings$L), coverage = as.numeric(settings$coverage))
options$unmappable_effects <- settings$unmappable_effects # "inf" adds a dense term, in versions that have one
fit <- do.call(susieR::susie, c(list(X, train$y), options))
coefficients <- coef(fit)
sets <- integer(ncol(X))
for (k in rev(seq_along(fit$sets$cs))) sets[fit$sets$cs[[k]]] <- k

write.csv(coefficients[1] + read_matrix("new_X") %*% coefficients[-1], path("predictions"), row.names = FALSE)
write.csv(coefficients[-1], path("coefficients"), row.names = FALSE)
write.csv(sets, path("selected"), row.names = FALSE)
