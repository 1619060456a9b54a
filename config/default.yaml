# yaml-language-server: $schema=site.schema.json
# The site that runs when no other is named: 8 robots fill a 15x15 floor and empty it again.
version: 1
floor:
  rows: 15
  cols: 15
robots: 8
workload:
  name: fill-empty
