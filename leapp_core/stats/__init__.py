"""The statistics: preprocessing, the linear model, the hidden factors and the adaptive default."""
