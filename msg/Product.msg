string id
int64 quantity
int64 reserved
int64 available  # What a new order could have.
string[] shelves
