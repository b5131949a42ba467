# The settings of `snakemake study`. They stand at the top of the config.
type: object
properties:
  preset:
    type: string
    enum: [quick, gate, standard, paper, skewed, ranking, families, designs, hard_designs, gaps, curves, outcomes, clusters, modifiers]
    description: Which cells `snakemake study` runs, and on how many data sets.
  earlier_study:
    type: string
    description: A copy of an earlier study's `summary.parquet`, to set beside this one's rates.
  study:
    type: object
    additionalProperties: false
    description: Changes to the preset, or cells of your own.
    properties:
      datasets:
        type: integer
        minimum: 2
        maximum: 100000
        description: The data sets in every cell, in place of the preset's numbers.
      datasets_per_job:
        type: integer
        minimum: 1
        description: How many data sets one job analyses, by default 20, or 100 for `paper`.
      replicates:
        type: integer
        minimum: 1
        maximum: 1000000
        description: The sets of pseudo-variables for each data set, by default 20.
      cells:
        type: array
        minItems: 1
        description: Cells in place of the preset's. In each, one number may be a list to sweep.
        items:
          type: object
          additionalProperties: false
          properties:
            sweep:
              type: string
              pattern: ^[A-Za-z0-9][A-Za-z0-9_.-]{0,99}$
              description: It names a file, so use letters, digits, dots, - and _.
            value: {type: number, description: The cell's place on its sweep's axis.}
            family:
              type: string
              enum: [gaussian, binomial, cox, poisson, multinomial, competing, proportion]
              description: The kind of outcome, by default gaussian.
            design:
              type: string
              enum: [ar1, block, factor, rare, lognormal, counts, mutations, genotypes, riboflavin]
              description: How the columns are made, by default ar1.
            dataset: {type: string, description: A configured dataset whose columns are drawn.}
            n:
              type: [integer, array]
              minimum: 10
              items: {type: integer, minimum: 10}
              description: The samples, or with `repeats` the subjects, by default 200.
            p:
              type: [integer, array]
              minimum: 1
              items: {type: integer, minimum: 1}
              description: The variables, by default 50.
            rho:
              type: [number, array]
              minimum: 0
              exclusiveMaximum: 1
              items: {type: number, minimum: 0, exclusiveMaximum: 1}
              description: The correlation of neighbouring columns, by default 0.5.
            amplitude:
              type: [number, array]
              exclusiveMinimum: 0
              items: {type: number, exclusiveMinimum: 0}
              description: Each true coefficient, by default 1.
            signals:
              type: [integer, array]
              minimum: 0
              items: {type: integer, minimum: 0}
              description: The true variables, by default 5.
            intercept:
              type: [number, array]
              items: {type: number}
              description: What a binomial cell takes off the log odds.
            noise_df:
              type: [number, array]
              exclusiveMinimum: 2
              items: {type: number, exclusiveMinimum: 2}
              description: The degrees of freedom of a gaussian cell's noise, if it is Student's t.
            noise:
              type: string
              enum: [normal, skewed, uneven, arms, overdispersed, zeros, hurdle]
              description: Skewed, uneven or arms (twice as large in the treated) for a gaussian cell, overdispersed, zeros or hurdle for counts, overdispersed or skewed for a proportion.
            prevalence:
              type: number
              exclusiveMinimum: 0
              exclusiveMaximum: 1
              description: The share of cases or of events.
            batches:
              type: integer
              minimum: 0
              description: The number of strata, which shift both X and the response.
            weights:
              type: number
              minimum: 0
              description: The standard deviation of the logarithms of survey weights.
            offset: {type: boolean, description: Whether the samples have an offset.}
            entry: {type: boolean, description: Whether a Cox cell has delayed entry.}
            repeats:
              type: string
              enum: [varying, constant, pairs, intervals, replicates, split, periods, recurrent]
              description: What a subject's rows are, and how the outcome goes over them.
            within:
              type: [number, array]
              minimum: 0
              exclusiveMaximum: 1
              items: {type: number, minimum: 0, exclusiveMaximum: 1}
              description: The correlation of a subject's rows, in each column and in the noise.
            clinical:
              type: integer
              minimum: 0
              description: So many columns are a block of their own, and hold all the signals.
            factors: {type: boolean, description: Whether every other variable has four levels.}
            levels:
              type: integer
              minimum: 2
              description: The first variable is a factor of so many levels, and one of any signals.
            lasting:
              type: integer
              minimum: 0
              description: So many noise columns are constant within subjects.
            sampling:
              type: string
              enum: [cases, spread]
              description: Weights that follow the outcome. With spread, the columns follow them too.
            gaps:
              type: string
              enum: [random, outcome, predictor]
              description: What decides the 30 % of missing values in the signals and in every third variable.
            shape:
              type: string
              enum: [line, ranks, scores, u]
              description: How the signals act. With ranks or scores, through their ranks or normal scores. With u, through their ranks, and the first as a U.
            people:
              type: integer
              minimum: 10
              maximum: 10000000
              description: So many people share the n rows of X, and equal ones are counted in a frequency.
            periods:
              type: integer
              minimum: 1
              description: Times are known only by which of so many periods they fall in, and are fitted as grouped.
            module:
              type: string
              enum: [real, planted]
              description: The signals act through their mean. They are the columns most like one of them, or are given a common factor that correlates them at rho.
            treated:
              type: number
              minimum: 0.05
              maximum: 0.95
              description: The share of the samples that get a treatment, which is a further column.
            modifiers:
              type: integer
              minimum: 0
              description: How many variables change the treatment's effect. The first is one of the signals.
            modifying:
              type: number
              description: What one standard deviation of each modifier adds to that effect, by default 1.
            confounding:
              type: number
              description: The log odds of treatment for one normal score of the first signal. With 0 the arms are randomised.
            filling:
              type: string
              enum: [impute, median]
              description: How the gaps are filled, by default impute.
            datasets:
              type: integer
              minimum: 2
              maximum: 100000
              description: The cell's data sets, by default 100.
            methods:
              type: array
              minItems: 1
              uniqueItems: true
              description: What to run, by default the paper's methods and their rivals.
              items:
                type: string
                enum:
                  - pseudo-1
                  - pseudo-1-none
                  - pseudo-2-1se
                  - pseudo-2-1se-none
                  - pseudo-2-min
                  - pseudo-2-min-none
                  - knockoff
                  - knockoff+
                  - pseudo-wu
                  - cv-lasso-1se
                  - cv-lasso-min
                  - calibrated
                  - lasso-haar
                  - lasso-shuffle
                  - lasso-posterior
                  - ranking
                  - groups
                  - groups-one-row
                  - groups-narrow
                  - forest
                  - pyblip
                  - modifiers
                  - interaction-tests
                  - adjusted-tests
