# glmnet's Lasso or elastic net as a rival. docs/rivals.md has the contract of files.
# The params are arguments of glmnet or cv.glmnet, in which _ may stand for a dot, and `rule`: lambda.min or lambda.1se.
suppressMessages(library(glmnet))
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
names(params) <- chartr("_", ".", names(params))
rule <- match.arg(params[["rule"]], c("lambda.min", "lambda.1se"))
has_validation <- file.exists(path("validation")) # The study gives these rows under `validation_rows: true`.

# glmnet would pass over an argument that it does not know.
from_the_study <- c("x", "y", "family", "weights", "offset", "foldid", "nfolds", "...")
known <- c(names(formals(glmnet)), "gamma", if (!has_validation) c(names(formals(cv.glmnet)), "rule"))
refused <- c(setdiff(names(params), setdiff(known, from_the_study)), if (!isTRUE(params[["relax"]])) intersect(names(params), "gamma"))
if (length(refused)) stop("glmnet cannot take these params here: ", toString(refused))

train <- read.csv(path("train"))
X <- read_matrix("train_X")
new <- read_matrix("new_X")
set.seed(as.integer(settings$seed))

family <- settings$family
response <- function(rows) if (family == "cox") survival::Surv(rows$y, rows$event) else rows$y
offset <- function(rows) if (family == "poisson") log(rows$exposure)
is_covariate <- seq_len(ncol(X)) %in% as.integer(strsplit(settings$covariates, " ")[[1]])
used <- train$fold > 0 | all(train$fold == 0) # There are no folds with validation rows, or under `tune`.
train <- train[used, ]
defaults <- list(penalty.factor = 1 - is_covariate, type.multinomial = "grouped")
# The study's own Cox models use Breslow's ties. Versions of glmnet without this argument know no other.
if ("cox.ties" %in% known) defaults$cox.ties <- "breslow"
arguments <- c(
  list(x = X[used, ], y = response(train), family = family, weights = train$weight, offset = offset(train)),
  modifyList(defaults, params[setdiff(names(params), c("rule", if (has_validation) "gamma"))])
)

if (has_validation) {
  fit <- do.call(glmnet, arguments)
  validation <- read.csv(path("validation"))
  validation_X <- read_matrix("validation_X")
  gammas <- if (is.null(params[["gamma"]])) seq(0, 1, 0.25) else params[["gamma"]]
  blends <- if (isTRUE(params[["relax"]])) lapply(gammas, function(gamma) list(gamma = gamma)) else list(list())
  errors <- vapply(blends, function(blend) {
    predictor <- do.call(predict, c(list(fit, validation_X, newoffset = offset(validation)), blend))
    as.vector(assess.glmnet(predictor, newy = response(validation), family = family)[[1]])
  }, fit$lambda)
  best <- arrayInd(which.min(errors), c(length(fit$lambda), length(blends)))
  chosen <- c(list(s = fit$lambda[best[1]]), blends[[best[2]]])
} else {
  fit <- do.call(cv.glmnet, c(arguments, list(foldid = if (any(train$fold > 0)) train$fold)))
  chosen <- list(s = rule)
}

type <- if (family == "cox") "link" else "response"
predictions <- do.call(predict, c(list(fit, new, type = type, newoffset = numeric(nrow(new))), chosen))
coefficients <- do.call(coef, c(list(fit), chosen))
coefficients <- as.matrix(if (is.list(coefficients)) do.call(cbind, coefficients) else coefficients)
write.csv(matrix(predictions, nrow(new)), path("predictions"), row.names = FALSE)
write.csv(tail(coefficients, ncol(X)), path("coefficients"), row.names = FALSE)

# A column ranks by the last step of the path at which it is out. One that is out at the end has no rank.
steps <- (if (has_validation) fit else fit$glmnet.fit)$beta
is_out <- as.matrix(if (is.list(steps)) steps[[1]] else steps) == 0
last_out <- apply(is_out, 1, function(row) max(which(row), 0))
write.csv(ifelse(last_out < ncol(is_out), last_out + 1, 0), path("ranking"), row.names = FALSE)
