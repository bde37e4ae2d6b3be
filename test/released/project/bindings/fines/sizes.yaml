# The sizes that the contract leaves open. Change any, and import again: what you change is kept.
# A size that the contract states can be set too, by adding its path.

format: 1
defaults:
  length: 8
  count: 10
  digits: 18
  decimals: 6
  depth: 3
sizes:
  charge.response.receipt: { length: 8 }
