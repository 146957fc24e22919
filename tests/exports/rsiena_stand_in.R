# Takes the place of RSiena, which neither Debian nor conda-forge has. Its functions accept only
# arguments of RSiena's manual and check what they get. Its "estimates" are counts of the data.
library <- function(package) stopifnot(deparse(substitute(package)) == "RSiena")

sienaDependent <- function(netarray, type = "oneMode", allowOnly = TRUE) {
  stopifnot(is.numeric(netarray), netarray %% 1 == 0, netarray >= 0)
  if (type == "oneMode") stopifnot(dim(netarray) == c(90, 90, 3), netarray %in% c(0, 1, 10, 11))
  if (type == "behavior") stopifnot(dim(netarray) == c(90, 3))
  netarray
}

coCovar <- function(val) {
  stopifnot(is.numeric(val), length(val) == 90)
  val
}

sienaDataCreate <- function(...) setNames(list(...), sapply(substitute(list(...))[-1], deparse))

getEffects <- function(x) structure(c("ties", "behaviour"), known = names(x))

includeEffects <- function(myeff, ..., name, interaction1 = "") {
  stopifnot(c(name, interaction1) %in% c(attr(myeff, "known"), ""))
  added <- paste(name, sapply(substitute(list(...))[-1], deparse), interaction1)
  structure(c(myeff, trimws(added)), known = attr(myeff, "known"))
}

sienaAlgorithmCreate <- function(projname, MaxDegree = NULL, n3, cond, seed) list(seed = seed)

# No data set converges at the first try, and the second never does.
siena07 <- function(x, batch, silent, data, effects, prevAns) {
  counts <- c(sum(data[[1]][, , 3] == 1), sum(data[[2]][, 2]))
  hopeless <- x$seed %/% 100 == 2
  list(
    OK = TRUE, tmax = 0.05, tconv.max = matrix(if (is.null(prevAns) || hopeless) 0.4 else 0.1),
    theta = rep_len(counts, length(effects)), se = seq_along(effects),
    effects = data.frame(effectName = c(effects))
  )
}
