# A request and how far it has come.
string id
string kind
Line[] lines
int64 priority

string WAITING=waiting
string ASSIGNED=assigned
string CARRYING=carrying
string AT_PICKER=at_picker
string CANCELLING=cancelling
string DONE=done
string FAILED=failed
string CANCELLED=cancelled
string state
bool ended      # The state is done, failed or cancelled.
string reason   # Why it waits or failed.

string shelf    # The shelf that is furthest on its way.
string robot
Cell picker
Line[] moved    # The goods picked or put so far.

# Warehouse seconds.
float64 submitted
float64 finished
