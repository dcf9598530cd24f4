# limma's p-values for each kind of comparison, on an unbalanced simulated study. Run in this folder.
suppressMessages(library(limma))
set.seed(12)
s <- data.frame(
  a = rep(c("a1", "a2", "a3", "a4", "a1", "a2", "a3", "a4"), c(4, 2, 3, 2, 2, 5, 3, 1)),
  b = rep(c("b1", "b2"), c(11, 11))
)
n <- nrow(s)
s$age <- round(runif(n, 20, 70))
s$dose <- round(runif(n, 0, 3), 1)
# Eleven people with two visits each: "ward" is fixed within a person. Seven cages of unequal size: "diet" is.
s$person <- paste0("p", rep(1:11, 2))
s$ward <- rep(rep(c("w1", "w2"), c(4, 7)), 2)
s$cage <- paste0("c", rep(1:7, c(2, 5, 3, 4, 2, 3, 3)))
s$diet <- ifelse(s$cage %in% c("c1", "c4", "c6"), "fat", "chow")
rownames(s) <- sprintf("s%02d", 1:n)
genes <- 120
level <- rnorm(genes, 8, 2)
Y <- level + matrix(rnorm(genes * n), genes) * exp(rnorm(genes, -level / 10, 0.3))
Y <- round(Y + matrix(rnorm(genes * 8, sd = 0.4), genes)[, factor(paste(s$a, s$b))], 3)
dimnames(Y) <- list(sprintf("g%03d", 1:genes), rownames(s))

test <- function(formula, weights, used = TRUE, least = 0, values = Y, sheet = s) {
  X <- model.matrix(formula, sheet[used, ])
  C <- matrix(0, ncol(X), length(weights), dimnames = list(colnames(X), NULL))
  for (j in seq_along(weights)) C[names(weights[[j]]), j] <- weights[[j]]
  fit <- contrasts.fit(lmFit(values[, used], X), C)
  if (least > 0) return(treat(fit, lfc = least, trend = TRUE)$p.value[, 1])
  eBayes(fit, trend = TRUE)$F.p.value
}
cell <- function(a, b) paste0("aa", a, ":bb", b)
crossed <- function(a) setNames(c(1, -1, -1, 1), cell(c(a, 1, a, 1), c(2, 2, 1, 1)))
two <- s$a %in% c("a1", "a2")
pair <- list(c(aa2 = 1, aa1 = -1))
p <- data.frame(
  dropped = test(~ 0 + a + age, pair, two),
  kept = test(~ 0 + a + age, pair),
  pooled = test(~ 0 + a + age, list(c(aa2 = 0.5, aa3 = 0.5, aa1 = -1))),
  both_pooled = test(~ 0 + a, list(c(aa2 = 0.5, aa3 = 0.5, aa1 = -0.5, aa4 = -0.5))),
  any = test(~ a + b + age, list(c(aa2 = 1), c(aa3 = 1), c(aa4 = 1))),
  within = test(~ 0 + a:b + age, list(setNames(c(1, -1), cell(2:1, 2)))),
  within_dropped = test(~ 0 + a, pair, two & s$b == "b2"),
  interaction = test(~ 0 + a:b + age, list(crossed(2))),
  any_interaction = test(~ 0 + a:b, lapply(2:4, crossed)),
  slopes = test(~ b * dose, list(c("bb2:dose" = 1))),
  least = test(~ 0 + a + age, pair, least = 0.3),
  paired = test(~ person + b, list(c(bb2 = 1))),
  split_plot = test(~ person + b + I(b == "b2" & ward == "w2"), list(c('I(b == "b2" & ward == "w2")TRUE' = 1))),
  row.names = rownames(Y)
)
people <- s[!duplicated(s$person), ]
p$between <- test(~ ward, list(c(wardw2 = 1)), values = avearrays(Y, s$person), sheet = people)
write.csv(Y, gzfile("values.csv.gz"))
write.csv(s, "samples.csv")
write.csv(signif(p, 10), gzfile("p_values.csv.gz"))
