# Writes risk_sets.csv and risk_set_coefficients.csv. Run it in this folder.
library(glmnet)
library(survival)
glmnet.control(epsnr = 1e-14, mxitnr = 10000)
set.seed(1)
X <- as.matrix(subset(read.csv("design.csv"), select = -c(y, label, weight)))
rows <- read.csv("responses.csv")[c("time", "event")]
rows$entry <- floor(100 * rows$time * runif(nrow(X), 0, 0.9)) / 100
rows$stratum <- sample(3, nrow(X), replace = TRUE)
write.csv(rows, "risk_sets.csv", row.names = FALSE)

answers <- NULL
for (problem in c("strata", "entry", "both")) {
  y <- if (problem == "strata") Surv(rows$time, rows$event) else Surv(rows$entry, rows$time, rows$event)
  stratum <- if (problem == "entry") rep(1, nrow(X)) else rows$stratum
  # With strata and entries together, glmnet 4.1-6 is not optimal. Moving the strata apart in time is the same model.
  apart <- 1000 * stratum
  given <- if (problem == "strata") stratifySurv(y, stratum) else Surv(rows$entry + apart, rows$time + apart, rows$event)
  fit <- glmnet(X, given, family = "cox", lambda = c(0.2, 0.1), standardize = FALSE, thresh = 1e-22, maxit = 1e8)
  plain <- coef(coxph(y ~ X[, 1:5] + strata(stratum), ties = "breslow", control = coxph.control(eps = 1e-11)))
  coefs <- rbind(t(as.matrix(fit$beta)), c(plain, rep(NA, ncol(X) - 5)))
  answers <- rbind(answers, data.frame(problem, alpha = c(fit$lambda, 0), signif(coefs, 9), row.names = NULL))
}
write.csv(answers, "risk_set_coefficients.csv", row.names = FALSE)
