# Sent after every finished step, on any other change, and as a heartbeat.

uint8 MOVE=0
uint8 RECEIVE=1
uint8 LIFT=2
uint8 PRESENT=3
uint8 DROP=4
uint8 DELIVER=5
uint8 GOAL=6

uint8 FAULT_NONE=0
uint8 FAULT_UNEXPECTED_CODE=1
uint8 FAULT_NO_SHELF=2
uint8 FAULT_WRONG_SHELF=3
uint8 FAULT_LIFT_FAILED=4
uint8 FAULT_DROP_FAILED=5
uint8 FAULT_ROUTE_LOST=6
uint8 FAULT_OUT_OF_SERVICE=7

string robot
int64 boot       # Grows with each start of the robot's process.
int64 sequence   # Grows with each state in a boot.

string code      # The QR code that the robot read last.
int32 cell       # The cell that bears it, or -1 if the floor has no such code.
uint8 heading    # 0 east, 1 south, 2 west, 3 north.
string load      # The shelf on the robot.

# The last command obeyed.
int64 epoch
int64 session
int64 revision

# The last finished step: its number, action and job.
int64 done
uint8 action
int64 job

float64 charge 1.0  # From 0 to 1.
bool charging
uint8 fault
string detail
