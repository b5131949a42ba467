# The settings of `snakemake study`. They stand at the top of the config.
type: object
properties:
  preset:
    type: string
    enum: [quick, standard, paper, skewed, ranking]
    description: Which cells `snakemake study` runs, and on how many data sets.
  study:
    type: object
    additionalProperties: false
    properties:
      datasets: {type: integer, minimum: 2, maximum: 100000}
      datasets_per_job: {type: integer, minimum: 1}
      replicates: {type: integer, minimum: 1, maximum: 1000000}
      cells:
        type: array
        minItems: 1
        items:
          type: object
          additionalProperties: false
          # A list in place of one number sweeps that setting.
          properties:
            sweep:
              type: string
              pattern: ^[A-Za-z0-9][A-Za-z0-9_.-]{0,99}$
              description: It names a file, so use letters, digits, dots, - and _.
            value: {type: number}
            family: {type: string, enum: [gaussian, binomial, cox]}
            design:
              type: string
              enum: [ar1, block, factor, rare, lognormal, counts, mutations, genotypes]
            dataset: {type: string}
            n: {type: [integer, array], minimum: 10, items: {type: integer, minimum: 10}}
            p: {type: [integer, array], minimum: 1, items: {type: integer, minimum: 1}}
            rho:
              type: [number, array]
              minimum: 0
              exclusiveMaximum: 1
              items: {type: number, minimum: 0, exclusiveMaximum: 1}
            amplitude:
              type: [number, array]
              exclusiveMinimum: 0
              items: {type: number, exclusiveMinimum: 0}
            signals: {type: [integer, array], minimum: 0, items: {type: integer, minimum: 0}}
            intercept: {type: [number, array], items: {type: number}}
            noise_df:
              type: [number, array]
              exclusiveMinimum: 2
              items: {type: number, exclusiveMinimum: 2}
            noise: {type: string, enum: [normal, skewed, uneven]}
            prevalence: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
            batches: {type: integer, minimum: 0}
            datasets: {type: integer, minimum: 2, maximum: 100000}
            methods:
              type: array
              minItems: 1
              uniqueItems: true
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
                  - forest
                  - pyblip
