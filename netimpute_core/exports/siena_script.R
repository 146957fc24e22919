# Fits a stochastic actor-oriented model to each completed data set, and pools the estimates by
# Rubin's rules. Written by netimpute.
#
# Once: install.packages("RSiena"). Then make this script's folder the working directory (in
# RStudio: Session, Set Working Directory, To Source File Location), and run all of it.
library(RSiena)

imputations <- @M@
tries <- 5 # for each data set, each going on from the one before

read_waves <- function(stems, k) {
  waves <- lapply(stems, function(stem) as.matrix(read.table(sprintf("%s_%d.dat", stem, k))))
  array(unlist(waves), c(dim(waves[[1]]), length(waves)))
}

# The model. To change it, add or remove lines of includeEffects().
specify <- function(k) {
  people <- read.csv(sprintf("variables_%d.csv", k))
@MODEL@
  list(data = data, effects = effects)
}

# By the rule of RSiena's manual.
converged <- function(fit) {
  isTRUE(fit$OK && fit$tconv.max < 0.25 && fit$tmax < 0.1 && all(is.finite(fit$se)))
}

estimate <- function(k) {
  model <- specify(k)
  fit <- NULL
  for (try in seq_len(tries)) {
    algorithm <- sienaAlgorithmCreate(
      projname = NULL, cond = FALSE, n3 = 3000, seed = @SEED@ + 100 * k + try@LIMIT@
    )
    fit <- siena07(
      algorithm, data = model$data, effects = model$effects, prevAns = fit,
      batch = TRUE, silent = TRUE
    )
    if (converged(fit)) {
      term <- make.unique(fit$effects$effectName)
      return(data.frame(imputation = k, term = term, estimate = fit$theta, se = fit$se))
    }
  }
  stop(sprintf("it did not converge in %d tries", tries))
}

results <- lapply(seq_len(imputations), function(k) {
  message(sprintf("Data set %d of %d", k, imputations))
  tryCatch(estimate(k), error = conditionMessage)
})
failed <- which(!vapply(results, is.data.frame, TRUE))
for (k in failed) message(sprintf("Imputation %d is NOT pooled, because %s", k, results[[k]]))
m <- imputations - length(failed)
if (m < 2 || m <= length(failed)) stop("Too few fits are left to pool. Try a simpler model.")
each <- do.call(rbind, Filter(is.data.frame, results))
write.csv(each, "estimates.csv", row.names = FALSE)

pooled <- do.call(rbind, lapply(unique(each$term), function(term) {
  rows <- each[each$term == term, ]
  if (nrow(rows) != m) stop(sprintf("'%s' is not in the model of every data set.", term))
  extra <- (1 + 1 / m) * var(rows$estimate)
  total <- mean(rows$se^2) + extra
  df <- (m - 1) / max(extra / total, 1e-4)^2
  p <- 2 * pt(-abs(mean(rows$estimate)) / sqrt(total), df)
  data.frame(term, estimate = mean(rows$estimate), se = sqrt(total), df, p, imputations = m)
}))
write.csv(pooled, "pooled.csv", row.names = FALSE)
print(pooled, digits = 3, row.names = FALSE)
if (length(failed)) warning(sprintf("Only %d of %d imputations were pooled.", m, imputations))
message("For a Word table, drop estimates.csv on netimpute's Analyse page, as another program's model.")
