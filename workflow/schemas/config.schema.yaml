# The top of the config also takes the keys of study.schema.yaml and analysis.schema.yaml, and each
# dataset takes the latter and those of data.schema.yaml. pseudofsr.project.schema joins the files.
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
    description: The datasets by name. Each name becomes a folder of results.
    propertyNames: {pattern: "^(?!study$)[A-Za-z0-9][A-Za-z0-9_-]{0,99}$(?!\\n)"}
    additionalProperties:
      type: object
      additionalProperties: false
      dependentRequired: {url: [sha256, path], sha256: [url]}
      properties:
        title:
          type: string
          description: The heading of the report, in place of the dataset's name.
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
