# This schema describes a resolved config, in which presets and `like` are already filled in.
# `make docs` copies the descriptions into config/README.md, from where their links start.
# A swept key is checked at each of its levels.
# A method's options and a file's reading options are checked by the classes that the estimators and the
# command line use too: aclasso.tuning.options.ClusterOptions and aclasso.tables.options.ReadOptions.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  format_version:
    description: The version of this format.
    const: 1
    default: 1
  seed:
    description: With the scenario and the replicate, it fixes every random number.
    type: integer
    minimum: 0
    default: 2016
  replicates:
    description: The number of replicates of each setting.
    type: integer
    minimum: 1
    maximum: 1000000
    default: 50
  batch_size:
    description: >-
      The replicates, or responses, [in one job](../docs/large-studies.md#batches-and-submissions). It changes no score,
      and batches that have begun keep their size.
    type: [integer, string]
    minimum: 1
    pattern: "^auto$"
    default: auto
  precision:
    description: >-
      [Add replicates](../docs/large-studies.md#replicates-by-precision) until each measure named here has this Monte
      Carlo standard error.
    type: object
    additionalProperties: {type: number, exclusiveMinimum: 0}
    default: {}
  max_replicates:
    description: The most replicates that `precision` may ask for.
    type: integer
    minimum: 1
    maximum: 1000000
    default: 2000
  results:
    description: The output folder. Give each config its own, and they can run side by side.
    type: string
    pattern: "^[^{}]+$"
    default: results
  riboflavin:
    description: >-
      The riboflavin data, in any [readable format](../docs/input-files.md), with the response `y`. If it is absent, the
      scenarios that need it are left out.
    type: string
    minLength: 1
    default: resources/riboflavin.RData
  tuning:
    description: >-
      `validation` tunes on an independent set of n rows, and `cv` by cross-validation. `oracle` takes the step of each
      path with the least true error. Data sets always use `cv`.
    enum: [validation, cv, oracle]
    default: validation
  folds:
    description: The number of folds for `cv`.
    type: integer
    minimum: 2
    maximum: 10000
    default: 5
  fixed_design:
    description: Draw X once, and not for each replicate.
    type: boolean
    default: false
  keep_intermediates:
    description: >-
      `false` deletes all stage files but `response`, `score` and `trial` once they are used. A later change then has to
      redo them, and all that follows from them.
    type: boolean
    default: true
  scenarios:
    description: "[The ways in which data are generated](#scenarios)."
    type: object
    default: {}
  matrices:
    description: >-
      The matrices for [planted signals](#planted-signals): a list of files, or a mapping from names to options.
    type: object
    default: {}
  methods:
    description: "[The methods that are compared](#methods)."
    type: object
    minProperties: 1
    default: [acl, lasso]
  datasets:
    description: >-
      [Real tables to analyse](#data-sets). A config that has these and no `scenarios` runs only the data sets.
    type: object
    default: {}
  scaling:
    description: >-
      The sizes for the target `scaling`: the list `p`, and `most_average` (16000) and `most_homogeneity` (4000), the
      largest p at which every column is clustered.
    type: object
    default: {}
  measures:
    description: "[Your own columns of the scores](../docs/own-code.md#a-measure)."
    type: object
    default: {}
  plots:
    description: "[Further figures](#plots-and-tables)."
    type: object
    default: {}
  tables:
    description: "[Further tables](#plots-and-tables)."
    type: object
    default: {}
  labels:
    description: "[Names for a reader](#labels)."
    type: object
    additionalProperties: {type: string, minLength: 1, maxLength: 200}
    default: {}
  aim:
    description: The study's aim, for its protocol.
    type: string
    default: ""

$defs:
  name: {type: string, pattern: "^[A-Za-z0-9][A-Za-z0-9_.+-]{0,63}$"}
  sigma:
    type: [number, array]
    minimum: 0
    minItems: 1
    uniqueItems: true
    items: {type: number, minimum: 0}
  files: {type: array, items: {type: string, minLength: 1}}
  measures: {type: [string, array], minItems: 1, uniqueItems: true, items: {type: string}}
  timeout: {type: number, exclusiveMinimum: 0, maximum: 1000000}
  family: {enum: [gaussian, binomial, multinomial, poisson, cox]}

  simulated:
    type: object
    additionalProperties: false
    properties:
      "n":
        description: &n The number of training rows.
        type: integer
        minimum: 5
        maximum: 10000000
        default: 100
      p:
        description: The number of columns.
        type: integer
        minimum: 1
        maximum: 10000000
        default: 1000
      structure:
        description: "How the columns correlate: in `blocks`, as `ar1`, or through a few shared factors (`factor`)."
        enum: [blocks, ar1, factor]
        default: blocks
      blocks:
        description: One size, which is repeated to fill p. Or a list of sizes, after which the columns are independent.
        type: [integer, array]
        minimum: 1
        items: {type: integer, minimum: 1}
        default: 10
      factors:
        description: The number of factors for `factor`. Their loadings are random.
        type: integer
        minimum: 1
        maximum: 10000
        default: 5
      correlation:
        description: >-
          The correlation within a block or between neighbours, or the share of variance that the factors explain.
        type: number
        minimum: 0
        exclusiveMaximum: 1
        default: 0.9
      active:
        description: The columns that act, and ranges of them, counted from 1. `[]` gives pure noise.
        type: array
        items: {type: [integer, string], minimum: 1, pattern: "^[1-9][0-9]*-[1-9][0-9]*$"}
        default: ["1-20"]
      n_active:
        description: "In place of `active`: the number of columns that act."
        type: integer
        minimum: 0
        maximum: 10000000
      placement:
        description: "Where the `n_active` columns lie: `first` (the default), evenly `spread`, or at `random`."
        enum: [first, spread, random]
      snr:
        description: >-
          Scale the coefficients so that βᵀΣβ / σ² is this. With three classes, half the mean variance of the
          differences between their utilities stands for βᵀΣβ.
        type: number
        exclusiveMinimum: 0
      between:
        description: The correlation between columns of different blocks, which is 0 by default.
        type: number
        minimum: 0
      active_per_block:
        description: "In place of `placement`: the first blocks get so many of the `n_active` columns each."
        type: integer
        minimum: 1
      noise:
        description: &noise >-
          `normal` by default, or `t3` for heavy tails of the same variance. A generator is given it as an argument.
        enum: [normal, t3]
      covariance:
        description: >-
          In place of `p` and the structure: a CSV file with a square matrix. It may have a header, and a first column
          of names.
        type: string
        minLength: 1
      covariance_of:
        description: >-
          In place of `p` and the structure: a table. Rows are drawn with its correlations, so n may exceed its own.
          That shows how many samples data like yours would need.
        type: string
        minLength: 1
      read:
        description: &read >-
          [Reading options](../docs/input-files.md) for the table. A `response` that is named here is left out of the
          matrix.
        type: object
      top_variance:
        description: &top_variance Keep only this many of the table's columns, those of largest variance.
        type: integer
        minimum: 1
      coefficients:
        description: >-
          A list, which is repeated over the active columns. The word `weak` stands for σ√(log p / n) / 5.7. By default
          they rise in even steps up to 2, in random order.
        type: [array, "null"]
        minItems: 1
        items: {type: [number, string], not: {const: 0}, pattern: "^weak$"}
        default: null
      family:
        description: &family >-
          `gaussian`, `binomial`, `multinomial` (three classes), `poisson` or `cox`. Outside `gaussian`, σ is the noise
          on the latent scale.
        $ref: "#/$defs/family"
        default: gaussian
      flip_signs:
        description: Negate a random half of the coefficients.
        type: boolean
        default: false
      sigma:
        description: &sigma The standard deviations of the noise. With a generator or with `snr`, the default is 1.
        $ref: "#/$defs/sigma"
        default: [3, 12]
      orthonormal_groups:
        description: &orthonormal_groups >-
          `false` leaves out methods such as `cglcor`, which fail when a cluster's rank nears n. That is the default for
          a real matrix.
        type: boolean
        default: true
      figure:
        description: &figure Scenarios with the same value share a figure. By default it is the scenario's name.
        $ref: "#/$defs/name"

  pseudo_real:
    type: object
    additionalProperties: false
    properties:
      matrix:
        description: A file, or the word `riboflavin`. Its columns are centred and scaled.
        type: string
        minLength: 1
      read:
        description: *read
        type: object
        default: {}
      top_variance:
        description: *top_variance
        type: [integer, "null"]
        minimum: 1
        default: null
      n_active:
        description: A random column and those most correlated with it get the coefficient 1, so many in all.
        type: integer
        minimum: 1
        default: 10
      rows:
        description: Keep only the first so many rows. More than the matrix has are refused.
        type: [integer, "null"]
        minimum: 5
        default: null
      planted:
        description: >-
          In place of `n_active`: so many random columns get a coefficient of random sign, and of a size between 0.5 and
          1.5.
        type: [integer, "null"]
        minimum: 1
        default: null
      r2:
        description: >-
          The planted signal explains this share of the variance. At 0, nothing acts. σ is only a unit here, so its
          default is 3 alone.
        type: number
        minimum: 0
        exclusiveMaximum: 1
        default: 0.7
      diffuse:
        description: The share of the planted signal that comes from the background. At 1, every reported set is false.
        type: number
        minimum: 0
        maximum: 1
        default: 0
      background:
        description: >-
          The background is a normal coefficient on `all` columns, on a `few` (50, which count as true), or on three
          principal `components`.
        enum: [all, few, components]
        default: all
      noise:
        description: *noise
        enum: [normal, t3]
        default: normal
      faults:
        description: "[What is wrong with the data](#planted-signals), beside a planted signal."
        type: array
        items: {enum: [typo, swaps, skewed, floor, uneven, curved, interaction, twins, batch, noisy_x, mislabelled]}
        default: []
      family:
        description: *family
        $ref: "#/$defs/family"
        default: gaussian
      permute_response:
        description: Use the file's own response, permuted and scaled to σ. Nothing is then active.
        type: boolean
        default: false
      sigma:
        description: *sigma
        $ref: "#/$defs/sigma"
        default: [3, 12]
      orthonormal_groups:
        description: *orthonormal_groups
        type: boolean
        default: false
      figure:
        description: *figure
        $ref: "#/$defs/name"

  generated:
    type: object
    additionalProperties: false
    properties:
      generator:
        description: "[Your own function](../docs/own-code.md#a-scenario), which draws the data."
        type: string
        minLength: 1
      params:
        description: &params Further arguments of the function.
        type: object
        default: {}
      noise:
        description: *noise
        enum: [normal, t3]
      files:
        description: &files Other files that the function reads.
        $ref: "#/$defs/files"
      timeout:
        description: &timeout The seconds after which one call fails.
        $ref: "#/$defs/timeout"
      "n":
        description: *n
        type: integer
        minimum: 5
        maximum: 10000000
        default: 100
      family:
        description: *family
        $ref: "#/$defs/family"
        default: gaussian
      sigma:
        description: *sigma
        $ref: "#/$defs/sigma"
        default: [1]
      orthonormal_groups:
        description: *orthonormal_groups
        type: boolean
        default: true
      figure:
        description: *figure
        $ref: "#/$defs/name"

  measure:
    type: object
    additionalProperties: false
    required: [function]
    properties:
      function:
        description: Your own function, which scores a fit.
        type: string
        minLength: 1
      params:
        description: *params
        type: object
        default: {}
      files:
        description: *files
        $ref: "#/$defs/files"
        default: []
      timeout:
        description: *timeout
        $ref: "#/$defs/timeout"
      better:
        description: Whether `higher` or `lower` is better. With it, the measure gets a headline.
        enum: [higher, lower]

  plot:
    type: object
    additionalProperties: false
    properties:
      measure:
        description: &measure >-
          [A column of the scores](../docs/workflow.md#scores), or a list of them. A plot also takes `irrepresentable`
          or `group_irrepresentable`.
        $ref: "#/$defs/measures"
      kind:
        description: >-
          `line`, or `box` for the spread of the replicates. `inclusion` shows how often each column is selected, beside
          its true coefficient, and takes no `measure` and no axes.
        enum: [line, box, inclusion]
        default: line
      scale:
        description: "`linear` or `log`, for the measure. By default it is logarithmic if the values differ thirtyfold."
        enum: [linear, log]
      width_mm:
        description: The figure's exact width. Its type then has 7.5 points, and its PNG 300 dots to the inch.
        type: number
        minimum: 40
        maximum: 1000
      x:
        description: The factor on the horizontal axis, or `scenario` or `method`.
        type: string
      "y":
        description: A second such factor, which makes the plot a heat map.
        type: [string, "null"]
        default: null
      facets:
        description: Factors whose levels get panels of their own, up to 60. The plot averages over all other factors.
        type: [string, array]
        items: {type: string}
        default: []
      where:
        description: &where "Keep only these levels, as in `{snr: 4, method: [acgl, lasso]}`."
        type: object
        default: {}
      baseline:
        description: &baseline Divide by the figure of this method.
        type: [string, "null"]
        default: null

  table:
    type: object
    additionalProperties: false
    properties:
      measure:
        description: *measure
        $ref: "#/$defs/measures"
      digits:
        description: The number of decimals. By default the standard error has two digits.
        type: integer
        minimum: 0
        maximum: 12
      statistic:
        description: "`mean` or `median`."
        enum: [mean, median]
        default: mean
      where:
        description: *where
        type: object
        default: {}
      baseline:
        description: *baseline
        type: [string, "null"]
        default: null
      published:
        description: Figures to show beside yours, by method and then by scenario or setting.
        type: object
        additionalProperties: {type: object}
        default: {}

  dataset:
    type: object
    additionalProperties: false
    required: [path]
    properties:
      path:
        description: The table.
        type: string
        minLength: 1
      clusters:
        description: >-
          A table of your own groups, with the columns `variable` and `cluster`, for the default model's method.
        type: string
        minLength: 1
      method:
        description: >-
          The method of the default model: `bayes`, or one of kind `cluster`. The model has this name in `model.json`
          and `held_out.csv`. There are findings either way, with the options of `methods.bayes`.
        type: string
        default: acl
      outer_folds:
        description: The folds, each a job of its own, that compare `method`, `lasso` and all `methods`. 0 skips them.
        type: integer
        minimum: 0
        maximum: 10000
        not: {const: 1}
        default: 5
      outer_repeats:
        description: >-
          [How often those folds are drawn](../docs/models.md#held-out-errors). Each repeat refits every compared
          method.
        type: integer
        minimum: 1
        maximum: 1000
      specificity:
        description: It sets [the cut-off](../docs/models.md#cut-offs) between two classes.
        type: number
        exclusiveMinimum: 0
        exclusiveMaximum: 1
      stability:
        description: Add [stability selection](../docs/stability.md), with the options of `methods.stability`.
        type: boolean
        default: false
      panel:
        description: The size of [the panel](../docs/models.md#the-panel), if it is not to be chosen.
        type: integer
        minimum: 1
      pages:
        description: Among [many responses](../docs/workflow.md#many-responses), those that get a page of their own.
        type: array
        items: {type: string}
        uniqueItems: true
      validate:
        description: >-
          A second cohort for [validation](../docs/models.md#validation), laid out like the first. Or a mapping with
          `path`, `model`, `response`, `event`, `event_value`, `response_file` and the options of the file's layout.
        type: [string, object]
        minLength: 1
        required: [path]
        properties:
          path: {type: string, minLength: 1}
          model: {type: string}

  scaling:
    type: object
    additionalProperties: false
    properties:
      p:
        description: The numbers of columns.
        type: array
        minItems: 1
        uniqueItems: true
        items: {type: integer, minimum: 100}
        default: [250, 500, 1000, 2000, 4000, 8000, 16000, 128000]
      most_average:
        description: The largest p at which every column is clustered with average linkage.
        type: integer
        minimum: 0
        default: 16000
      most_homogeneity:
        description: The same for homogeneity linkage.
        type: integer
        minimum: 0
        default: 4000
