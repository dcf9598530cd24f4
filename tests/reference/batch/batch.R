# A simulated study with unequal batches, and what sva's ComBat and lme4 make of it.
suppressMessages({library(sva); library(lme4)})
set.seed(1)
n <- 24
genes <- 40
sheet <- data.frame(
  batch = rep(c("a", "b", "c", "d"), c(9, 7, 5, 3)),
  donor = paste0("d", rep(sample(12), 2)),
  row.names = paste0("s", 1:n)
)
sheet$sex <- ifelse(sheet$donor %in% paste0("d", 1:5), "f", "m")
sheet$lone <- replace(sheet$batch, n, "e")
effect <- function(column, sd) matrix(rnorm(genes * n, sd = sd), genes)[, as.integer(factor(column))]
values <- 8 + effect(sheet$batch, 1) + effect(sheet$donor, 0.7) + effect(sheet$sex, 0.5) +
  matrix(rnorm(genes * n, sd = 0.5), genes) * exp(effect(sheet$batch, 0.3))
values <- round(values, 3)
dimnames(values) <- list(paste0("g", 1:genes), rownames(sheet))
values[1, sheet$batch == "c"] <- 5
gaps <- values
gaps[cbind(c(2, 2, 3, 4, 5, 5), c(1, 10, 24, 17, 2, 3))] <- NA

save <- function(table, name) write.csv(table, paste0(name, ".csv"), na = "", quote = FALSE)
save(sheet, "samples")
save(gaps, "gaps")
save(values, "complete")
save(round(ComBat(values, sheet$batch), 6), "combat_complete_batch")
save(round(ComBat(gaps, sheet$batch), 6), "combat_gaps_batch")
save(round(ComBat(values, sheet$lone), 6), "combat_complete_lone")
save(round(ComBat(replace(gaps, cbind(3, 24), values[3, 24]), sheet$lone), 6), "combat_gaps_lone")

# Each component counts for the variance that it gives these samples.
shares <- t(apply(gaps, 1, function(y) {
  seen <- cbind(sheet, y)[!is.na(y), ]
  fit <- suppressMessages(lmer(y ~ (1 | batch) + (1 | donor) + (1 | sex), seen))
  components <- with(as.data.frame(VarCorr(fit)), setNames(vcov, grp))
  spreads <- sapply(seen[c("batch", "donor", "sex")], function(x) sum(apply(model.matrix(~ 0 + x), 2, var)))
  parts <- components[names(spreads)] * spreads
  parts / (sum(parts) + components["Residual"])
}))
save(round(shares, 5), "lme4")
