# glmnet's Lasso or elastic net as a rival. docs/rivals.md has the contract of files.
suppressMessages(library(glmnet))
folder <- commandArgs(trailingOnly = TRUE)[1]
path <- function(name) file.path(folder, paste0(name, ".csv"))
read_matrix <- function(name) {
  columns <- length(scan(path(name), "", sep = ",", nlines = 1, quiet = TRUE))
  matrix(scan(path(name), sep = ",", skip = 1, quiet = TRUE), ncol = columns, byrow = TRUE)
}
given <- read.csv(path("settings"), colClasses = "character")
settings <- modifyList(list(alpha = "1", rule = "lambda.min"), as.list(setNames(given$value, given$name)))
train <- read.csv(path("train"))
X <- read_matrix("train_X")
new <- read_matrix("new_X")
set.seed(as.integer(settings$seed))

family <- settings$family
response <- function(rows) if (family == "cox") cbind(time = rows$y, status = rows$event) else rows$y
offset <- function(rows) if (family == "poisson") log(rows$exposure)
has_validation <- file.exists(path("validation"))
is_covariate <- seq_len(ncol(X)) %in% as.integer(strsplit(settings$covariates, " ")[[1]])
used <- has_validation | train$fold > 0
train <- train[used, ]
arguments <- list(
  X[used, ], response(train),
  family = family, weights = train$weight, offset = offset(train),
  alpha = as.numeric(settings$alpha), penalty.factor = 1 - is_covariate, type.multinomial = "grouped"
)
if (!is.null(settings$lambda_min_ratio)) arguments$lambda.min.ratio <- as.numeric(settings$lambda_min_ratio)

if (has_validation) { # The study gives these rows under `validation_rows: true`.
  fit <- do.call(glmnet, arguments)
  validation <- read.csv(path("validation"))
  errors <- assess.glmnet(
    fit, read_matrix("validation_X"), response(validation),
    family = family, newoffset = offset(validation)
  )[[1]]
  lambda <- fit$lambda[which.min(errors)]
} else {
  fit <- do.call(cv.glmnet, c(arguments, list(foldid = train$fold)))
  lambda <- settings$rule
}

type <- if (family == "cox") "link" else "response"
predictions <- predict(fit, new, s = lambda, type = type, newoffset = numeric(nrow(new)))
coefficients <- coef(fit, s = lambda)
coefficients <- as.matrix(if (is.list(coefficients)) do.call(cbind, coefficients) else coefficients)
write.csv(matrix(predictions, nrow(new)), path("predictions"), row.names = FALSE)
write.csv(tail(coefficients, ncol(X)), path("coefficients"), row.names = FALSE)
