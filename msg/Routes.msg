# Where every robot is going, for display.
string[] robots

# Robot i owns the next lengths[i] cells, from the last one it reported. It may drive the first
# released[i] of them.
uint32[] lengths
uint32[] released
int32[] cells
