// Runs virtual AGVs of vda-5050-lib until standard input closes.
// The one argument is JSON: {broker, interfaceName, timeLapse, speed, randomSpeeds, vehicles}.
"use strict";

const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

class Agv extends AgvController {
  // Version 1.4.0 looks for instant actions under their VDA 5050 1.1 name.
  _processInstantActions(message) {
    super._processInstantActions({ ...message, instantActions: message.actions });
  }
}

async function startAgv(options, vehicle, Controller = Agv, Adapter = VirtualAgvAdapter) {
  const { speed } = options;
  const controller = new Controller(
    { manufacturer: vehicle.manufacturer, serialNumber: vehicle.serialNumber },
    {
      interfaceName: options.interfaceName,
      vdaVersion: "2.0.0",
      transport: { brokerUrl: options.broker, reconnectPeriod: 250 },
    },
    { agvAdapterType: Adapter, publishVisualizationInterval: 0 },
    {
      initialPosition: vehicle.position,
      initialBatteryCharge: vehicle.charge,
      vehicleSpeed: speed,
      // Each edge is driven at 30% to 170% of the speed that the planner expects.
      vehicleSpeedDistribution: options.randomSpeeds
        ? () => [speed * (0.3 + 1.4 * Math.random()), speed]
        : undefined,
      fullBatteryChargeTime: options.chargeHours,
      timeLapse: options.timeLapse,
      tickRate: Math.min(100, 10 * options.timeLapse),
    },
  );
  await controller.start();
  return controller;
}

if (require.main === module) {
  const options = JSON.parse(process.argv[2]);
  process.stdin.on("end", () => process.exit(0)).resume();
  options.vehicles.forEach((vehicle) => startAgv(options, vehicle));
}

module.exports = { Agv, startAgv };
