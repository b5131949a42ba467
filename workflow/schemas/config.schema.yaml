# The top of the config also takes the keys of analysis.schema.yaml, and each dataset takes those
# and the keys of data.schema.yaml. pseudofsr.project.schema joins the files.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
required: [datasets]
properties:
  data_mirror:
    type: string
    description: A folder that holds the files which would otherwise be downloaded.
  datasets:
    type: object
    minProperties: 1
    propertyNames: {pattern: "^(?!study$)[A-Za-z0-9][A-Za-z0-9_-]{0,99}$(?!\\n)"}
    additionalProperties:
      type: object
      additionalProperties: false
      required: [path]
      dependentRequired: {url: [sha256], sha256: [url]}
      properties:
        title:
          type: string
          description: The heading of the report and the figure, in place of the dataset's name.
        description:
          type: string
          description: A sentence or two about the data, for the report.
        on_demand:
          type: boolean
          description: Whether a plain run leaves this dataset out.
        url:
          type: string
          pattern: ^https?://
          description: Give the http or https address from which to download the file at `path`.
        sha256:
          type: string
          pattern: ^[0-9a-f]{64}$
          description: Give the downloaded file's SHA-256 as 64 lower-case hexadecimal digits.
  preset:
    type: string
    enum: [quick, standard, paper]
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
            design: {type: string, enum: [ar1, block, factor]}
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
