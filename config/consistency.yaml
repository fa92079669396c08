# The paper's nine simulated scenarios as n grows. docs/theory.md has the table.
results: results-consistency
replicates: 100

scenarios:
  E1.1: &growing {n: [100, 200, 400, 800], sigma: 3}
  E1.2: *growing
  E1.3: *growing
  E1.4: *growing
  E2.1: *growing
  E2.2: *growing
  E2.3: *growing
  E2.4: *growing
  E3: *growing

methods: [acgl, acgl_ebic]

plots:
  consistency: {measure: block_exact, x: n}
