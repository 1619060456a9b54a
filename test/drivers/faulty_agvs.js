// The demo's AGVs, with faults that a test orders on standard input, one JSON object a line.
// Every state is also written to standard output, so a test loses none while the broker is away.
"use strict";

const readline = require("node:readline");
const { VirtualAgvAdapter } = require("vda-5050-lib");
const { Agv, startAgv } = require("../../examples/vda5050/agvs.js");

const options = JSON.parse(process.argv[2]);
const running = new Map();

const tell = (message) => process.stdout.write(JSON.stringify(message) + "\n");

function strikes(controller, fault) {
  const value = controller.armed.get(fault);
  if (controller.armed.delete(fault)) tell({ struck: fault });
  return value;
}

class FaultyAgv extends Agv {
  armed = new Map();

  _publishCurrentState() {
    if (this.dead) return undefined;
    tell({ state: { ...this._currentState, serialNumber: this.agvId.serialNumber } });
    return super._publishCurrentState();
  }

  _isOrderBaseStitching(order) {
    if (!options.stitchesOnHorizon) return super._isOrderBaseStitching(order);
    return this.currentOrder.nodes.at(-1).sequenceId === order.nodes[0].sequenceId;
  }
}

class FaultyAdapter extends VirtualAgvAdapter {
  executeAction(context) {
    const { actionType, actionParameters } = context.action;
    if (actionType === "pick") this.code = actionParameters.find((p) => p.key === "loadId").value;
    if (strikes(this.controller, `failed ${actionType}`)) {
      context.updateActionStatus({ actionStatus: "FAILED", errorDescription: "the lift jammed" });
    } else {
      super.executeAction(context);
    }
  }

  _loadAdded() {
    const state = super._loadAdded();
    if (options.readsCodes) state.loads[0].loadId = strikes(this.controller, "wrong shelf") ?? this.code;
    return state;
  }

  stopTraverse(context) {
    if (this.stopping) return;
    const seconds = strikes(this.controller, "slow cancel");
    if (!seconds) return super.stopTraverse(context);
    this.stopping = setTimeout(() => {
      this.stopping = undefined;
      super.stopTraverse(context);
    }, (1000 * seconds) / options.timeLapse);
  }
}

// A shelf stays aboard through a reboot, and a load sensor finds it there.
async function boot(vehicle, loads) {
  class Adapter extends FaultyAdapter {
    attach(context) {
      if (loads) this.controller.updatePartialState({ loads });
      super.attach(context);
      this.vehicleState.currentLoad = loads?.[0];
    }
  }
  const controller = await startAgv(options, vehicle, FaultyAgv, Adapter);
  running.set(vehicle.serialNumber, { vehicle, controller });
}

// The power fails: the broker sends the last will, and the vehicle forgets all but its place.
function reboot({ vehicle, controller }, { seconds, position, loseLoad }) {
  const { position: here, currentLoad } = controller._agvAdapter.vehicleState;
  controller.dead = true;
  clearInterval(controller._agvAdapter._tickIntervalId);
  controller._mqtt.end(true);
  const moved = { ...vehicle, position: { ...here, lastNodeId: "", ...position } };
  const restart = () => boot(moved, loseLoad || !currentLoad ? [] : [currentLoad]);
  setTimeout(() => restart().then(() => tell({ struck: "reboot" })), (1000 * seconds) / options.timeLapse);
}

const commands = {
  arm: ({ controller }, { fault, value }) => controller.armed.set(fault, value ?? true),
  report: ({ controller }, { state }) => controller.updatePartialState(state, true),
  reboot,
};

readline
  .createInterface({ input: process.stdin })
  .on("line", (line) => {
    const command = JSON.parse(line);
    commands[command.command](running.get(command.robot), command);
  })
  .on("close", () => process.exit(0));
options.vehicles.forEach((vehicle) => boot(vehicle));
