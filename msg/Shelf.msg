string id
Cell cell      # Where it stands.
string robot   # Who carries it.
bool missing
int64 requests # How many requests have ever called it to a picker.
Line[] lines
