# What the item manager has stored: all of it if whole, else the change since revision - 1.
int64 boot
int64 revision
bool whole
float64 time  # Warehouse seconds.
Controls controls
RobotState[] robots

# One entry for each shelf. With neither cell nor robot, it has left the warehouse or is missing.
string[] shelf_ids
int32[] shelf_cells
string[] shelf_robots
int64[] shelf_requests

# One entry for each job.
uint8 STORE=0
uint8 DELIVER=1
uint8 PRESENT=2
uint8 ERRAND=3
int64[] job_ids
uint8[] job_kinds
string[] job_shelves
int32[] job_cells
string[] job_robots
int64[] job_priorities
int64[] job_picks

int64[] closed_jobs
