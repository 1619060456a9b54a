# Fleet-wide facts.
int64 epoch
int64 leader      # The token of the one planner that may drive the fleet in this epoch.
bool paused
int32[] closed    # Cells that an operator has closed.
int32[] people    # Cells where a person stands.
string[] retired  # Robots taken off the floor.
string[] silent
string[] awaited  # Configured robots that have never reported. Nothing moves until they do.
