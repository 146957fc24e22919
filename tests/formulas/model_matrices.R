# Writes model_matrices.json. Run in this folder: Rscript model_matrices.R
people <- data.frame(
  y = 1:6, a = c(1.5, 2, NA, 4, 0.5, 3), b = c(2, -1, 3, 0.5, 1, 7), c = c(3, 1, 4, 1, 5, 9),
  f = factor(c("u", "v", "w", "u", NA, "w")), g = factor(c("p", "q", "q", "p", "q", "p")),
  `my var` = c(2, 7, 1, 8, 2, 8), größe = c(1, 2, 4, 8, 5, 7), sex = factor(c(1, 2, 2, 1, 2, 1)),
  check.names = FALSE
)
formulas <- c(
  "y ~ a + b", "y ~ a * f", "y ~ f * g", "y ~ f:g", "y ~ a:f", "y ~ a + a:f", "y ~ f + a:f",
  "y ~ f + f:g", "y ~ g:f + f", "y ~ b:a + a + b", "y ~ (a + b + c)^2", "y ~ (a + f + g)^3",
  "y ~ (a + b + f)^2 - a:b", "y ~ a*b*f - a:b:f", "y ~ a*f - a", "y ~ a*f - f", "y ~ f - 1",
  "y ~ 0 + a + f + g", "y ~ a + f + 0", "y ~ -1 + f:g + g", "y ~ a:f - 1", "y ~ a + f:g - 1",
  "y ~ f - 1 + 1", "y ~ f - 0", "y ~ a:b + a:f", "y ~ (a + b):(f + c)", "y ~ (a + b)*(c + g)",
  "y ~ a + a + a:a", "y ~ a + b - (a + c)", "y ~ a + -b", "y ~ I(a^2) + I(-b^2) + I(2^-b)",
  "y ~ I(a+b*c) + I((a+b)*c)", "y ~ I(a/b/c) + I(a-b-c)", "y ~ I(c^b^2/1000)",
  "y ~ log(a) + log1p(c) + sqrt(c) + exp(b) + abs(b)", "y ~ scale(a) * f",
  "y ~ log(abs(b) + 1):g", "y ~ sqrt(scale(c)^2)", "y ~ I(c**2 * 0.50)",
  "y ~ `my var` * g + log(`my var`)", "y ~ größe:`a`", "y ~ (a + b:c + g)^2",
  "y ~ c + (f + g)^2:a", "y ~ a:b*f", "y ~ (a*b - 1)*g", "y ~ factor(c)", "y ~ as.factor(c) * b",
  "y ~ factor(f) + factor(sex)", "y ~ 0 + factor(b)", "y ~ factor(abs(c - 3)):b",
  "y ~ poly(b, 2)", "y ~ poly(c, degree = 4) + poly(b, 1)", "y ~ poly(b, 3) * g",
  "y ~ f:poly(log(c), 2)", "y ~ poly(b, 3, raw = TRUE)",
  "y ~ log10(c) + log2(c) + log(c, 3) + log(a, base = 10)",
  "y ~ scale(b, scale = FALSE) * scale(c, center = TRUE, scale = TRUE)"
)
lines <- sapply(formulas, function(text) {
  frame <- model.frame(as.formula(text), people, na.action = na.pass)
  x <- model.matrix(terms(frame), frame)
  term <- attr(x, "assign")
  jsonlite::toJSON(list(
    formula = text, intercept = any(term == 0), names = I(colnames(x)[term > 0]),
    terms = I(labels(terms(frame))[term]), columns = unname(t(x[, term > 0, drop = FALSE]))
  ), auto_unbox = TRUE, digits = NA, na = "null")
})
writeLines(c("[", paste(lines, collapse = ",\n"), "]"), "model_matrices.json")
