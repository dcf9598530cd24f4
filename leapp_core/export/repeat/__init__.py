"""The zip with which an analysis is repeated outside the app, in R or Python."""
