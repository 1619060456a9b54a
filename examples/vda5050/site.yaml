# yaml-language-server: $schema=../../config/site.schema.json
# Eight VDA 5050 vehicles store 32 shelves and deliver them. demo.py fills in the broker's port.
version: 1
floor:
  rows: 12
  cols: 14
motion:
  model: kiva
  turn_seconds: 0.1  # the virtual AGVs turn at once
workload:
  name: fill-empty
  items: 32
vda5050:
  broker:
    host: 127.0.0.1
  vendors:
    Virtual:
      pick:
        type: pick
        parameters: {stationType: floor, loadType: EPAL, loadId: "{shelf}", duration: 1}
      drop:
        type: drop
        parameters: {stationType: floor, loadType: EPAL, loadId: "{shelf}", duration: 1}
robots:
  - {id: agv1, driver: vda5050, manufacturer: Virtual, version: 2.0.0}
  - {id: agv2, driver: vda5050, manufacturer: Virtual, version: 2.0.0}
  - {id: agv3, driver: vda5050, manufacturer: Virtual, version: 2.0.0}
  - {id: agv4, driver: vda5050, manufacturer: Virtual, version: 2.0.0}
  - {id: agv5, driver: vda5050, manufacturer: Virtual, version: 2.0.0}
  - {id: agv6, driver: vda5050, manufacturer: Virtual, version: 2.0.0}
  - {id: agv7, driver: vda5050, manufacturer: Virtual, version: 2.0.0}
  - {id: agv8, driver: vda5050, manufacturer: Virtual, version: 2.0.0}
