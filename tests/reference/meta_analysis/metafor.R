# Random-effects models and Hedges' g of invented studies, by metafor.
library(metafor)
set.seed(2008)
genes <- 150
studies <- 6
variances <- matrix(exp(rnorm(genes * studies, -3, 1.2)), genes)
tau <- rep(c(0, 0.2, 1), length.out = genes)
effects <- 0.5 + tau * matrix(rnorm(genes * studies), genes) + sqrt(variances) * rnorm(genes * studies)
effects <- signif(effects, 6)
variances <- signif(variances, 6)
for (gene in seq_len(genes)) effects[gene, sample(studies, gene %% (studies - 1))] <- NA
pooled <- t(sapply(seq_len(genes), function(gene) {
  has <- !is.na(effects[gene, ])
  fit <- rma(effects[gene, has], variances[gene, has], control = list(threshold = 1e-10, maxiter = 5000, stepadj = 0.5))
  c(effect = fit$b[1], std_error = fit$se, ci_low = fit$ci.lb, ci_high = fit$ci.ub, i_squared = fit$I2)
}))
write.csv(data.frame(y = effects, v = variances, signif(pooled, 8)), "rma.csv", row.names = FALSE, na = "")

# Two studies of 3 against 3 and 9 against 5, as one matrix.
group <- rep(c(0, 1, 0, 1), c(3, 3, 9, 5))
study <- rep(1:2, c(6, 14))
values <- round(matrix(rnorm(40 * 20), 40) * c(1, 3)[study][col(matrix(0, 40, 20))] + outer(rnorm(40), group), 4)
standardised <- t(apply(values, 1, function(x) {
  of <- function(f, level) tapply(x[group == level], study[group == level], f)
  g <- escalc("SMD", m1i = of(mean, 1), sd1i = of(sd, 1), n1i = of(length, 1),
              m2i = of(mean, 0), sd2i = of(sd, 0), n2i = of(length, 0))
  fit <- rma(g, control = list(threshold = 1e-10))
  c(effect = fit$b[1], std_error = fit$se, i_squared = fit$I2)
}))
write.csv(data.frame(s = values, signif(standardised, 8)), "smd.csv", row.names = FALSE)
