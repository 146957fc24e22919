# Writes from_ergm.json: R's ergm on each completed network of simulated.py. Beside the standard
# errors that it reports are those from a further sample at its estimates.
suppressMessages(library(ergm))
read <- function(case, name) unname(as.matrix(read.table(sprintf("for_r/%s_%s.txt", case, name))))

fit <- function(case, terms, constraints = "~ .") {
  people <- read.csv(sprintf("for_r/%s.csv", case))
  advice <- read(case, "advice")
  impossible <- network(1 - read(case, "possible") - diag(nrow(people)), directed = case != "mutual")
  fits <- lapply(1:2, function(k) {
    friends <- network(read(case, paste0("friends", k)), directed = case != "mutual")
    for (name in names(people)) friends %v% name <- people[[name]]
    friends %n% "advice" <- advice
    control <- control.ergm(seed = k, MCMLE.effectiveSize = 400)
    ergm(as.formula(paste("friends ~", terms)), constraints = as.formula(constraints),
         eval.loglik = FALSE, control = control)
  })
  list(
    case = case, formula = paste("friends ~", terms), terms = names(coef(fits[[1]])),
    estimates = t(sapply(fits, coef)), std_errors = t(sapply(fits, function(x) sqrt(diag(vcov(x))))),
    simulated_errors = t(sapply(fits, function(x) {
      sqrt(diag(solve(cov(simulate(x, nsim = 1500, output = "stats", seed = 1)))))
    }))
  )
}

jsonlite::write_json(list(
  version = paste("ergm", packageVersion("ergm")),
  fits = suppressMessages(list(
    fit("open", 'edges + nodeofactor("team") + nodecov("age") + absdiff("age") + edgecov("advice")'),
    fit("open", paste('edges + mutual + gwesp(0.5, fixed = TRUE) + gwidegree(0.5, fixed = TRUE)',
                      '+ gwodegree(0.7, fixed = TRUE) + nodematch("team") + nodeicov("age")')),
    fit("classes", paste('edges + mutual + gwesp(0.5, fixed = TRUE) + nodeifactor("team")',
                         '+ nodeocov("age") + edgecov("advice")'),
        "~ bd(maxout = 5) + fixedas(absent = impossible)"),
    fit("mutual", paste('edges + gwesp(0.25, fixed = TRUE) + gwdsp(0.25, fixed = TRUE)',
                        '+ gwdegree(0.5, fixed = TRUE) + nodefactor("team") + edgecov("advice")'))
  ))
), "from_ergm.json", auto_unbox = TRUE, digits = 7, pretty = TRUE)
