# The settings of an analysis. They stand at the top of the config, or in a dataset to override it.
type: object
properties:
  seed:
    type: integer
    minimum: 0
    maximum: 9223372036854775807
    default: 1
    description: The number that fixes every random choice.
  targets:
    type: array
    items: {type: number, minimum: 0, maximum: 1}
    minItems: 1
    maxItems: 20
    uniqueItems: true
    default: [0.1, 0.2, 0.3]
    description: The false selection rates at which to choose a model.
  replicates:
    type: integer
    minimum: 1
    maximum: 1000000
    default: 100
    description: How many sets of pseudo-variables to average over.
  replicates_per_job:
    type: [integer, "null"]
    minimum: 1
    description: How many replicates one job fits. By default the size of the data decides.
  draws_per_job:
    type: [integer, "null"]
    minimum: 1
    description: How many screening draws one job makes. By default the size of the data decides.
  chains_per_job:
    type: [integer, "null"]
    minimum: 1
    description: How many of the ranking's chains one job runs. By default the size of the data decides.
  rotation:
    type: string
    enum: [shuffle, haar]
    default: shuffle
    description: How pseudo-variables are made. The paper's is haar, which needs roughly normal data.
  ranking:
    type: boolean
    default: true
    description: Whether to rank the variables by posterior probability, and find groups of them.
  curves:
    type: string
    enum: [auto, none]
    default: auto
    description: Whether a number may act as a curve in the findings. The lasso path is always linear.
  effort:
    type: integer
    minimum: 1
    maximum: 100
    default: 1
    description: How many times the usual number of chains the ranking runs. Raise it if they disagree.
  ranking_replicates:
    type: [integer, "null"]
    minimum: 1
    maximum: 1000000
    description: The findings' sets of pseudo-variables. By default 20, and up to 200 for a close call.
  permutation:
    type: string
    enum: [add, none, max]
    default: add
    description: Whether to add permuted copies of the screened variables, or take the larger estimate.
  screenings:
    type: object
    minProperties: 1
    propertyNames: {pattern: "^[A-Za-z0-9][A-Za-z0-9_-]{0,99}$(?!\\n)"}
    default: {cv: {method: cv}, posterior: {method: posterior}}
    description: Named ways to screen. They run side by side, and the first is the headline.
    additionalProperties:
      type: object
      additionalProperties: false
      required: [method]
      properties:
        method:
          type: string
          enum: [cv, permutation, posterior, fixed]
          description: How to guess which variables matter. posterior samples even without the ranking.
        repeats:
          type: integer
          minimum: 1
          maximum: 10000
          description: How many screened sets to draw, by default 20, or 100 for posterior. Not for fixed.
        folds:
          type: integer
          minimum: 2
          maximum: 10000
          description: For cv, the number of folds, by default 10. Fewer are used if events or a class are rarer.
        rule:
          type: string
          enum: [1se, min]
          description: For cv, which model to take. The default is 1se; min keeps more and overshoots the target more.
        permutations:
          type: integer
          minimum: 1
          maximum: 10000
          description: For permutation, the fits on X beside a row-permuted X in each draw, by default 20.
        threshold:
          type: number
          minimum: 0
          maximum: 1
          description: For permutation, the highest mean ratio of permuted to real variables, by default 0.2.
        variables:
          type: array
          items: {type: [string, integer]}
          description: For fixed, the variables' names, or their positions counted from 0. It may be empty.
  calibrate:
    type: boolean
    default: false
    description: Whether to check the labels on simulated data like yours, and correct them.
  calibration_trials:
    type: integer
    minimum: 10
    maximum: 100000
    default: 200
    description: How many simulated responses the calibration uses.
  trials_per_job:
    type: integer
    minimum: 1
    default: 25
    description: How many calibration trials one job runs, which never changes the results.
  validate:
    type: boolean
    default: false
    description: Whether to cross-validate the whole procedure, to see how well its models predict.
  validation_folds:
    type: integer
    minimum: 2
    maximum: 100
    default: 5
    description: The number of folds of that cross-validation.
  validation:
    type: [string, array]
    items: {type: string}
    minItems: 1
    description: The data file of an outside cohort on which to score the models, or one for each block, in their order.
  validation_samples:
    type: [string, array]
    items: {type: string}
    minItems: 1
    description: The outside cohort's sample sheet or sheets, if its outcome is in one.
  always:
    type: [array, string]
    items: {type: [string, number]}
    default: []
    description: Variables that stay in every model, unpenalised, such as age and sex.
  l1_ratio:
    type: number
    minimum: 0.01
    maximum: 1
    default: 1
    description: The lasso's share of the penalty. Below 1 it is the elastic net.
  ties:
    type: string
    enum: [breslow, efron, grouped]
    default: breslow
    description: How a Cox model treats tied event times. For coarse times, grouped takes each for a period.
  lambdas:
    type: [array, "null"]
    items: {type: number, exclusiveMinimum: 0}
    minItems: 1
    maxItems: 10000
    description: The penalties to fit, in place of the automatic grid.
  n_lambdas:
    type: integer
    minimum: 2
    maximum: 10000
    default: 100
    description: The number of penalties in the automatic grid.
  lambda_min_ratio:
    type: [number, "null"]
    exclusiveMinimum: 0
    exclusiveMaximum: 1
    description: The automatic grid's last penalty as a share of its first. By default 0.01 with more variables than samples, and else 0.0001.
