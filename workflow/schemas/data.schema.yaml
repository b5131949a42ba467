# The keys of one dataset that say how its files are read. docs/data.md explains them.
# Names and labels may be numbers or booleans, because YAML reads `1` and `yes` as such.
type: object
properties:
  path:
    type: string
    description: The data file, as delimited text (also compressed), Excel, Parquet or R data.
  family:
    type: string
    enum: [gaussian, binomial, cox]
    description: The kind of model, which is inferred from the outcome if left out.
  response:
    type: [string, number, boolean]
    description: The column to predict, holding numbers or two classes.
  time:
    type: [string, number, boolean]
    description: The column of follow-up times, for survival data.
  event:
    type: [string, number, boolean]
    description: The column that tells events from censored times, for survival data.
  positive:
    type: [string, number, boolean]
    description: The class of the response that is coded 1.
  event_value:
    type: [string, number, boolean]
    description: The value in the event column that means the event happened.
  id:
    type: [string, number, boolean]
    description: The column of sample ids, which is not fitted and joins the sample sheet.
  exclude:
    type: [array, string, number, boolean]
    items: {type: [string, number, boolean]}
    description: Columns to leave out.
  categorical:
    type: [array, string, number, boolean]
    items: {type: [string, number, boolean]}
    description: Columns to dummy-code, whatever they hold.
  covariates:
    type: [array, string, number, boolean]
    items: {type: [string, number, boolean]}
    description: Columns of the sample sheet, the phenotypes or the data file to fit untransformed.
  missing:
    type: string
    enum: [error, drop, median]
    description: Whether missing values stop the run (the default), drop their rows, or are imputed.
  na_values:
    type: [array, string, number, boolean]
    items: {type: [string, number, boolean]}
    description: Further values that mean missing, such as -999 or n.d.
  transform:
    type: [array, string]
    items:
      type: string
      enum: [none, log2, log2_plus_1, normal_scores, variable_normal_scores]
    pattern: ^(none|log2|log2_plus_1|normal_scores|variable_normal_scores)$
    description: >-
      What to apply to the numeric predictors, in order, out of none, log2, log2_plus_1,
      normal_scores (within each sample) and variable_normal_scores (within each variable).
  orientation:
    type: string
    enum: [samples_in_rows, variables_in_rows]
    description: Whether each row of the data file is a sample (the default) or a variable.
  samples:
    type: string
    description: A sample sheet with the outcome and covariates, joined to the data by id.
  labels:
    type: string
    description: A table with variable names in its first column and readable labels in its second.
  sheet:
    type: [string, number, boolean]
    description: The name of the worksheet to read from an Excel file.
  object:
    type: [string, number, boolean]
    description: The name of the object to read from an .RData file.
  encoding:
    type: string
    description: The encoding of text files that are not UTF-8, such as cp1250 or shift_jis.
  delimiter:
    type: string
    description: The character between cells, or the word tab or space, detected if left out.
  decimal:
    type: string
    enum: [".", ",", point, comma]
    description: The decimal mark, detected if left out.
  header_row:
    type: integer
    minimum: 1
    description: The number of the row that names the columns, from 1, detected if left out.
