# How the fleet and its work stand.
float64 time  # Warehouse seconds.
Controls controls
Alarm[] alarms

uint64 open_requests
Request[] requests  # The 50 oldest that are open, then the 20 latest to end.
Pick[] picks

# The workload. A total of 0 means that it has no end.
int64 work_done
int64 work_total
bool finished
string stall  # If work cannot advance: the robots and cells involved.
string note   # What could not be done as asked.

# The results so far, such as makespan and planning_ms.p99.
string[] result_names
float64[] result_values
