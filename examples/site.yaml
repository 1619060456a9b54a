# The tutorial's site: four robots that wait for requests, and people who confirm picks.
version: 1
floor:
  text: |
    -P-...-P-
    ---...---
    .........
    ....@....
    .........
    .........
    C-.....-C
robots: 4
workload:
  name: none
picking:
  automatic: false
