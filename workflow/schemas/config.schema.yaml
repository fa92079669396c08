# This schema describes a resolved config, in which presets and `like` are already filled in.
# config/README.md explains each key.
# A swept key is checked at each of its levels.
# A method's options and a file's reading options are checked by the classes that the estimators and the
# command line use too: aclasso.tuning.options.ClusterOptions and aclasso.tables.options.ReadOptions.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  format_version: {const: 1, default: 1}
  seed: {type: integer, minimum: 0, default: 2016}
  replicates: {type: integer, minimum: 1, maximum: 1000000, default: 50}
  batch_size: {type: [integer, string], minimum: 1, pattern: "^auto$", default: auto}
  precision: {type: object, additionalProperties: {type: number, exclusiveMinimum: 0}, default: {}}
  max_replicates: {type: integer, minimum: 1, maximum: 1000000, default: 2000}
  results: {type: string, pattern: "^[^{}]+$", default: results}
  riboflavin: {type: string, minLength: 1, default: resources/riboflavin.RData}
  tuning: {enum: [validation, cv, oracle], default: validation}
  folds: {type: integer, minimum: 2, maximum: 10000, default: 5}
  fixed_design: {type: boolean, default: false}
  keep_intermediates: {type: boolean, default: true}
  scenarios: {type: object, default: {}}
  matrices: {type: object, default: {}}
  methods: {type: object, minProperties: 1, default: [acl, lasso]}
  datasets: {type: object, default: {}}
  scaling: {type: object, default: {}}
  measures: {type: object, default: {}}
  plots: {type: object, default: {}}
  tables: {type: object, default: {}}
  labels: {type: object, additionalProperties: {type: string, minLength: 1, maxLength: 200}, default: {}}
  aim: {type: string, default: ""}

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
      "n": {type: integer, minimum: 5, maximum: 10000000, default: 100}
      p: {type: integer, minimum: 1, maximum: 10000000, default: 1000}
      structure: {enum: [blocks, ar1, factor], default: blocks}
      blocks: {type: [integer, array], minimum: 1, items: {type: integer, minimum: 1}, default: 10}
      factors: {type: integer, minimum: 1, maximum: 10000, default: 5}
      correlation: {type: number, minimum: 0, exclusiveMaximum: 1, default: 0.9}
      active:
        type: array
        items: {type: [integer, string], minimum: 1, pattern: "^[1-9][0-9]*-[1-9][0-9]*$"}
        default: ["1-20"]
      n_active: {type: integer, minimum: 0, maximum: 10000000}
      placement: {enum: [first, spread, random]}
      snr: {type: number, exclusiveMinimum: 0}
      between: {type: number, minimum: 0}
      active_per_block: {type: integer, minimum: 1}
      noise: {enum: [normal, t3]}
      covariance: {type: string, minLength: 1}
      covariance_of: {type: string, minLength: 1}
      read: {type: object}
      top_variance: {type: integer, minimum: 1}
      coefficients:
        type: [array, "null"]
        minItems: 1
        items: {type: [number, string], not: {const: 0}, pattern: "^weak$"}
        default: null
      family: {$ref: "#/$defs/family", default: gaussian}
      flip_signs: {type: boolean, default: false}
      sigma: {$ref: "#/$defs/sigma", default: [3, 12]}
      orthonormal_groups: {type: boolean, default: true}
      figure: {$ref: "#/$defs/name"}

  pseudo_real:
    type: object
    additionalProperties: false
    properties:
      matrix: {type: string, minLength: 1}
      read: {type: object, default: {}}
      top_variance: {type: [integer, "null"], minimum: 1, default: null}
      n_active: {type: integer, minimum: 1, default: 10}
      rows: {type: [integer, "null"], minimum: 5, default: null}
      planted: {type: [integer, "null"], minimum: 1, default: null}
      r2: {type: number, minimum: 0, exclusiveMaximum: 1, default: 0.7}
      diffuse: {type: number, minimum: 0, maximum: 1, default: 0}
      background: {enum: [all, few, components], default: all}
      noise: {enum: [normal, t3], default: normal}
      faults:
        type: array
        items: {enum: [typo, swaps, skewed, floor, uneven, curved, interaction, twins, batch, noisy_x, mislabelled]}
        default: []
      family: {$ref: "#/$defs/family", default: gaussian}
      permute_response: {type: boolean, default: false}
      sigma: {$ref: "#/$defs/sigma", default: [3, 12]}
      orthonormal_groups: {type: boolean, default: false}
      figure: {$ref: "#/$defs/name"}

  generated:
    type: object
    additionalProperties: false
    properties:
      generator: {type: string, minLength: 1}
      params: {type: object, default: {}}
      noise: {enum: [normal, t3]}
      files: {$ref: "#/$defs/files"}
      timeout: {$ref: "#/$defs/timeout"}
      "n": {type: integer, minimum: 5, maximum: 10000000, default: 100}
      family: {$ref: "#/$defs/family", default: gaussian}
      sigma: {$ref: "#/$defs/sigma", default: [1]}
      orthonormal_groups: {type: boolean, default: true}
      figure: {$ref: "#/$defs/name"}

  measure:
    type: object
    additionalProperties: false
    required: [function]
    properties:
      function: {type: string, minLength: 1}
      params: {type: object, default: {}}
      files: {$ref: "#/$defs/files", default: []}
      timeout: {$ref: "#/$defs/timeout"}
      better: {enum: [higher, lower]}

  plot:
    type: object
    additionalProperties: false
    properties:
      measure: {$ref: "#/$defs/measures"}
      kind: {enum: [line, box, inclusion], default: line}
      scale: {enum: [linear, log]}
      width_mm: {type: number, minimum: 40, maximum: 1000}
      x: {type: string}
      "y": {type: [string, "null"], default: null}
      facets: {type: [string, array], items: {type: string}, default: []}
      where: {type: object, default: {}}
      baseline: {type: [string, "null"], default: null}

  table:
    type: object
    additionalProperties: false
    properties:
      measure: {$ref: "#/$defs/measures"}
      digits: {type: integer, minimum: 0, maximum: 12}
      statistic: {enum: [mean, median], default: mean}
      where: {type: object, default: {}}
      baseline: {type: [string, "null"], default: null}
      published: {type: object, additionalProperties: {type: object}, default: {}}

  dataset:
    type: object
    additionalProperties: false
    required: [path]
    properties:
      path: {type: string, minLength: 1}
      clusters: {type: string, minLength: 1}
      method: {type: string, default: acl}
      outer_folds: {type: integer, minimum: 0, maximum: 10000, not: {const: 1}, default: 5}
      outer_repeats: {type: integer, minimum: 1, maximum: 1000}
      specificity: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
      stability: {type: boolean, default: false}
      panel: {type: integer, minimum: 1}
      pages: {type: array, items: {type: string}, uniqueItems: true}
      validate:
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
        type: array
        minItems: 1
        uniqueItems: true
        items: {type: integer, minimum: 100}
        default: [250, 500, 1000, 2000, 4000, 8000, 16000, 128000]
      most_average: {type: integer, minimum: 0, default: 16000}
      most_homogeneity: {type: integer, minimum: 0, default: 4000}
