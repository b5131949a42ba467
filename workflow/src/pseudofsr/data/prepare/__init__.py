"""Step 4: the outcome is coded, and the predictors are transformed, filled and encoded."""
