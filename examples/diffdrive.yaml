# yaml-language-server: $schema=../config/site.schema.json
# Four differential-drive robots fill a small floor and empty it. With no hardware:
#   warehouse-fleet up --config examples/diffdrive.yaml --simulate-bases --exit-when-done
version: 1
floor:
  text: |
    -P--P-
    ------
    ......
    ......
    ......
motion:
  model: kiva
workload:
  name: fill-empty
robots:
  - {id: ada, driver: diffdrive}
  - {id: bob, driver: diffdrive}
  - {id: cyd, driver: diffdrive}
  - {id: dan, driver: diffdrive}
