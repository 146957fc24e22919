# Writes from_lme4.json: lme4 on each data set of simulated.py, pooled by mitml. Also Kenward and
# Roger's degrees of freedom from lmerTest, and clubSandwich's clustered standard errors.
suppressMessages(library(lme4))
sets <- lapply(1:4, function(k) read.csv(sprintf("for_r/pupils%d.csv", k)))

mixed <- function(formula, family) {
  fits <- lapply(sets, function(data) {
    if (family == "gaussian") return(lmer(as.formula(formula), data))
    glmer(as.formula(formula), data, binomial, glmerControl("bobyqa", tolPwrss = 1e-12))
  })
  pooled <- mitml::testEstimates(fits, extra.pars = TRUE)
  found <- list(
    formula = formula, family = family, terms = rownames(pooled$estimates),
    estimate = pooled$estimates[, "Estimate"], std_error = pooled$estimates[, "Std.Error"],
    riv = pooled$estimates[, "RIV"], extra = as.list(setNames(c(pooled$extra.pars), rownames(pooled$extra.pars)))
  )
  if (family == "gaussian") {
    df <- rowMeans(sapply(sets, function(data) {
      coef(summary(lmerTest::lmer(as.formula(formula), data), ddf = "Kenward-Roger"))[, "df"]
    }))
    found$df <- mitml::testEstimates(fits, df.com = df)$estimates[, "df"]
  }
  found
}

clustered <- sapply(sets, function(data) {
  sqrt(diag(clubSandwich::vcovCR(lm(y ~ x + treated, data), data$room, "CR3")) * 17 / 18)
})
jsonlite::write_json(list(
  versions = sapply(c("lme4", "mitml"), function(x) paste(x, packageVersion(x))),
  mixed = list(
    mixed("y ~ x + treated + (1 | room)", "gaussian"),
    mixed("y ~ poly(x, 2) * treated + (1 | room)", "gaussian"),
    mixed("passed ~ x + treated + (1 | room)", "binomial")
  ),
  clustered_variance = rowMeans(clustered^2)
), "from_lme4.json", auto_unbox = TRUE, digits = 9, pretty = TRUE)
