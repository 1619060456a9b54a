# Sent after each planning round.
int64 token
int64 epoch
int64 sequence

# The last ledger applied.
int64 ledger_boot
int64 ledger_revision
bool needs_whole_ledger

# One entry for each job that is assigned, hindered or refused.
int64[] job_ids
string[] job_robots
int32[] job_pickers
string[] job_reasons
bool[] job_refused

int64 room -1  # How many more shelves fit; -1 if not known.
int64 working  # Robots on a task or moving.
Alarm[] alarms
float64 planning_seconds  # Real time spent planning since the previous status.
