# The keys of one dataset that say how its files are read. docs/data.md explains them.
# Names and labels may be numbers or booleans, because YAML reads `1` and `yes` as such.
type: object
properties:
  path:
    type: string
    description: The data file, as text, Excel, Parquet, R, SPSS, Stata, SAS, h5ad or an omics download.
  blocks:
    type: object
    minProperties: 1
    maxProperties: 50
    propertyNames: {pattern: "^[A-Za-z0-9][A-Za-z0-9_-]{0,99}$(?!\\n)"}
    description: >-
      In place of `path`, several data files by name, joined by sample id. Each is a path, or has a
      `path` and any of the keys for one file: id, exclude, missing, na_values, not_missing,
      detection_limit, value_labels, min_present, transform, orientation, variable_names, values,
      assay, sheet, object, encoding, delimiter, decimal, header_row and extra_headers.
    additionalProperties:
      type: [object, string]
      additionalProperties: false
      required: [path]
  family:
    type: string
    enum: [gaussian, binomial, multinomial, poisson, cox]
    description: The kind of model, which is inferred from the outcome if left out. Counts need poisson.
  response:
    type: [string, number, boolean]
    description: The column to predict, holding numbers, counts, classes or an R Surv object.
  time:
    type: [string, number, boolean]
    description: The column of follow-up times, for survival data.
  event:
    type: [string, number, boolean]
    description: The column that tells events from censored times, for survival data.
  start:
    type: [string, number, boolean]
    description: The column of times at which rows come under observation, for delayed entry or (start, stop] rows.
  horizon:
    type: number
    exclusiveMinimum: 0
    description: For survival data, the time at which follow-up is cut. Whoever is followed longer is censored there.
  positive:
    type: [string, number, boolean]
    description: The class of a two-class response that is coded 1. By default its words or their order decide.
  event_value:
    type: [array, string, number, boolean]
    items: {type: [string, number, boolean]}
    description: The values in the event column that mean the event happened, where * is any text. Any that is not competing then means censored.
  competing:
    type: [array, string, number, boolean]
    items: {type: [string, number, boolean]}
    description: The values in the event column that rule the event out, such as a death from another cause, or none.
  exclude_classes:
    type: [array, string, number, boolean]
    items: {type: [string, number, boolean]}
    description: Classes of the response whose samples are left out.
  id:
    type: [string, number, boolean]
    description: The column of sample ids, which is not fitted and joins the files, detected if left out.
  strata:
    type: [string, number, boolean]
    description: The column of centres or batches, each of which gets a baseline of its own.
  subject:
    type: [string, number, boolean]
    description: The column of patients or other units that have several rows each.
  subject_pattern:
    type: string
    description: A regular expression that finds the subject at the start of `subject`, or else of the sample's id, as (.+)_ does in P01_V2.
  weights:
    type: [string, number, boolean]
    description: The column of survey or inverse-probability weights. Rows of weight 0 are left out.
  frequency:
    type: [string, number, boolean]
    description: The column that says how many people each row stands for. Rows of 0 are left out.
  trials:
    type: [string, number, boolean]
    description: The column of totals, if the response counts successes among them or is their share.
  offset:
    type: [string, number, boolean]
    description: The column that is added to the linear predictor with a coefficient of 1. Not for several classes.
  exposure:
    type: [string, number, boolean]
    description: For counts, the column of times or populations at risk, whose logarithm is the offset.
  exclude:
    type: [array, string, number, boolean]
    items: {type: [string, number, boolean]}
    description: Columns to leave out, where * is any text.
  keep:
    type: [array, string, number, boolean]
    items: {type: [string, number, boolean]}
    description: Columns to fit although they look like ids, other endpoints, decoys or the like, or fail `min_present`.
  categorical:
    type: [array, string, number, boolean]
    items: {type: [string, number, boolean]}
    description: Columns to dummy-code whatever they hold, with a level for each spelling.
  reference:
    type: object
    additionalProperties: {type: [string, number, boolean]}
    description: >-
      The level of a factor that its others are compared with, as {stage: I}, or as a flag stage=I. A column of numbers becomes a factor.
  covariates:
    type: [array, string, number, boolean]
    items: {type: [string, number, boolean]}
    description: Columns of the sample sheet, the phenotypes or the data file to fit untransformed. They are penalised unless they are also under `always`.
  treatment:
    type: [string, number, boolean]
    description: The column of a trial's two arms. It stays in every model, and the variables that change its effect are found with an FSR of their own.
  dependent_rows:
    type: string
    enum: [error, keep]
    description: Whether repeated patients without `subject`, and entry times without `start`, stop the run (the default) or are fitted as independent rows.
  missing:
    type: string
    enum: [error, impute, drop, median]
    description: Whether missing values stop the run (the default), become their expected values given the other predictors, drop their rows, or become medians.
  uneven_loss:
    type: string
    enum: [error, keep]
    description: Whether dropping most of one class, of the events or of the censored stops the run (the default) or draws a warning.
  detection_limit:
    type: string
    enum: [error, half, limit]
    description: Whether a value such as <0.8 stops the run (the default), or becomes half the limit, or the limit. A value above a limit becomes the limit.
  na_values:
    type: [array, object, string, number, boolean]
    items: {type: [string, number, boolean]}
    additionalProperties: {type: [array, string, number, boolean], items: {type: [string, number, boolean]}}
    description: >-
      Further values that mean missing, such as -999 or n.d. For single columns, write
      {drinks: [77, 99]}, or as a flag drinks=77,99.
  not_missing:
    type: [array, string, number, boolean]
    items: {type: [string, number, boolean]}
    description: Values to read as they are, although they usually mean missing.
  value_labels:
    type: boolean
    description: Whether SPSS's and Stata's value labels and missing codes apply, as by default.
  min_present:
    type: number
    minimum: 0
    maximum: 1
    description: Leave out variables that are present and not zero in less than this share of samples.
  transform:
    type: [array, object, string]
    additionalProperties: {type: [array, string], items: {type: string}}
    items:
      type: string
      enum: [none, log2, log2_plus_1, log_cpm, normal_scores, variable_normal_scores]
    pattern: ^(none|log2|log2_plus_1|log_cpm|normal_scores|variable_normal_scores)$
    description: >-
      What to apply to the numeric predictors, in order, out of none, log2, log2_plus_1, log_cpm,
      normal_scores (within each sample) and variable_normal_scores (within each variable). For single
      columns, write {bili: log2}, or as a flag bili=log2.
  orientation:
    type: string
    enum: [samples_in_rows, variables_in_rows, long]
    description: Whether each row of the data file is a sample, a variable, or one value of one sample (long), detected if left out.
  variable_names:
    type: [string, number, boolean]
    description: With variables in rows or in a long table, the column that names them.
  values:
    type: [string, number, boolean]
    description: The column of measurements in a long table, detected if left out.
  assay:
    type: [string, number, boolean]
    description: Which matrix to read of a file that has several, such as counts or iBAQ, by default the first.
  samples:
    type: [string, array]
    items: {type: string}
    minItems: 1
    description: A sample sheet with the outcome and covariates, or several, joined to the data by id or by subject.
  exact_ids:
    type: boolean
    description: Whether to join equal ids alone, and not those with a suffix, a path or R's renaming.
  labels:
    type: string
    description: A table with variable names in its first column and readable labels in its second.
  sheet:
    type: [string, number, boolean]
    description: The name of the worksheet to read from an Excel file, detected if left out.
  object:
    type: [string, number, boolean]
    description: The name of the object to read from an .RData file, detected if left out.
  encoding:
    type: string
    description: The encoding of text files that are not UTF-8, such as cp1250 or shift_jis, by default cp1252.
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
  extra_headers:
    type: string
    enum: [error, skip]
    description: Whether rows of text below the header, such as units, stop the run (the default) or are skipped.
  samples_id:
    type: [string, number, boolean]
    description: The sample sheet's column of ids, if it is named otherwise than `id`.
  samples_orientation:
    type: string
    enum: [samples_in_rows, variables_in_rows]
    description: Whether each row of the sample sheet is a sample (the default) or a variable.
  samples_sheet:
    type: [string, number, boolean]
    description: As `sheet`, for the sample sheet.
  samples_object:
    type: [string, number, boolean]
    description: As `object`, for the sample sheet.
  samples_encoding:
    type: string
    description: The sample sheet's encoding, if it is not the data file's.
  samples_delimiter:
    type: string
    description: As `delimiter`, for the sample sheet.
  samples_decimal:
    type: string
    enum: [".", ",", point, comma]
    description: The sample sheet's decimal mark, if it is not the data file's.
  samples_header_row:
    type: integer
    minimum: 1
    description: As `header_row`, for the sample sheet.
  samples_na_values:
    type: [array, string, number, boolean]
    items: {type: [string, number, boolean]}
    description: Further values that mean missing in the sample sheet, in place of `na_values`.
