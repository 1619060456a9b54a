# A robot's whole remaining route. It is obeyed only if boot is the robot's own and
# (epoch, revision) exceeds the last obeyed. A new (epoch, session) means: stop and forget the route.
string robot
int64 boot
int64 epoch
int64 session
int64 revision

int64 first 1    # The number of the first step below.
int64 released   # The last step that may be driven.
bool hold        # Stop as soon as possible and keep the route.
bool charge      # Charge when standing on a charger with no released step left.

# One entry for each step.
int32[] cells
float32[] due_in  # Warehouse seconds from now until the step should end. Advice only.

# One entry for each step that is not a move: its index in cells, and an action of RobotState.
uint32[] action_indices
uint8[] actions
string[] shelves
int64[] jobs
